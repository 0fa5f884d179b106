"""The form in which parameters go to a board, and the reasons why some cannot."""

from typing import Any

from quakewarden import kernels
from quakewarden.board.setup import BATCH
from quakewarden.detector.parameter_file import Parameters
from quakewarden.detector.steps import Steps
from quakewarden.errors import InputError
from quakewarden_host.flashing.stored_form import arrays_of, stays_in_flash

# Of one step's trained values: those that a board holds in RAM, and those that stay in flash.
MOST_BYTES = 32 * 1024
MOST_WEIGHTS = 128 * 1024


def _check_size(step: str, given: dict[str, Any]) -> None:
    size = weights = 0
    for name, values in arrays_of(given).items():
        if stays_in_flash(name, values):
            weights += len(bytes(values))
        else:
            size += len(bytes(values))
    typecode = getattr(given.get("weights"), "typecode", "")
    for needed, most in ((size, MOST_BYTES), (weights, MOST_WEIGHTS)):
        if needed > most:
            cure = (
                "run 'quakewarden quantize' first" if typecode == "f" else "train a smaller model"
            )
            raise InputError(
                f"its step '{step}' is too large for a board, at {needed} bytes of {most}; {cure}"
            )


def for_board(parameters: Parameters) -> Parameters:
    """What a board runs of these parameters. Raises `InputError` if it cannot."""
    if "direction_network" in parameters.steps:  # the direction step stands in for it
        kept = {
            step: each for step, each in parameters.steps.items() if step != "direction_network"
        }
        parameters = Parameters(parameters.name, kept, parameters.provenance)
    typing = parameters.steps.get("type", {})
    # Behind a verdict, 20 s of the horizontals would take the last of a Pico's memory.
    if typing.get("claim_cutoff") and typing.get("components") == "vertical":
        parameters = parameters.changed("type", components="vertical_alone")
    for step, given in parameters.steps.items():
        _check_size(step, given)
    steps = Steps(kernels.load("plain"), parameters)
    steps.build("trigger", steps.bands, BATCH)  # which refuses features that these kernels lack
    return parameters
