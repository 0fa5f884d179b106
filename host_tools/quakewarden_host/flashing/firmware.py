"""Links the program that a board needs, and compiles it small: all code takes RAM there."""

import subprocess
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mpy_cross

from quakewarden.board import PROGRAM_NAME
from quakewarden.detector import RATE
from quakewarden.detector.parameter_file import Parameters
from quakewarden.detector.pipeline import Detector
from quakewarden.detector.steps import locate
from quakewarden.parameter_files.presets import defaults_of
from quakewarden_host.flashing.board_config import Settings
from quakewarden_host.flashing.linker import link
from quakewarden_host.flashing.linker.joining import Known

MPY_VERSION = 6
NATIVE_SUBVERSION = 3
_OLDEST_MPY_CROSS = (1, 28)
# By the number in `sys.implementation._mpy`.
_ARCHITECTURES = [None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp"]
_ARCHITECTURES += ["armv7emdp", "xtensa", "xtensawin", "rv32imc"]
_EXPORTS = ["quakewarden.board.program.Program", "quakewarden.board.event_log.note_failure"]
_EXPORTS += ["quakewarden.board.self_test.SelfTest"]
# Of `Program` and `Block`, for driving the program by hand.
_KEPT = ["run", "step", "take", "wind_up", "starttime", "samples"]


def architecture_of(mpy: int) -> str | None:
    """From `sys.implementation._mpy`. None for a board that cannot load our machine code."""
    number = mpy >> 10 & 15
    known = number < len(_ARCHITECTURES) and mpy >> 8 & 3 == NATIVE_SUBVERSION
    return _ARCHITECTURES[number] if known else None


def _chooser(signature: str, key: str, choices: dict[str, tuple[str, str]]) -> str:
    """A function that picks among classes, each given as its module and name."""
    lines = [f"def {signature}:"]
    for number, (choice, (module, name)) in enumerate(choices.items()):
        lines.append(f"    from {module} import {name} as choice_{number}")
        lines.append(f"    if {key} == {choice!r}: return choice_{number}")
    return "\n".join(lines) + "\n"


def _steps_in_use(parameters: Parameters) -> list[str]:
    """The file's own, and those that a detector takes the defaults of."""
    asked = set(parameters.steps)

    class Watched(dict[str, Any]):
        def get(self, step: str, default: Any = None) -> Any:
            asked.add(step)
            return super().get(step, default)

    Detector(RATE, Parameters(parameters.name, Watched(parameters.steps), checksum=0))
    return sorted(asked)


def _stand_ins(parameters: Parameters, settings: Settings) -> dict[str, str]:
    """The choices that the sources make as they run, made now. Their tables can then be dropped."""
    steps = {step: parameters.steps.get(step, {}) for step in _steps_in_use(parameters)}
    methods = {step: locate(step, given) for step, given in steps.items()}
    defaults = {step: defaults_of(step, {}) for step in steps if step not in parameters.steps}
    source = settings["source"]
    classes = [(source["module"], "Source"), *([source["driver"]] if "driver" in source else [])]
    # Typing an event takes a Pico some seconds.
    buffers = {"quakewarden.board.hardware": "UART_BUFFER = 9000"} if "type" in steps else {}
    return buffers | {
        "quakewarden.detector.steps": _chooser("method_of(step, given)", "step", methods)
        + "def locate(step, given): pass\n"
        + "from quakewarden.board.stored import read_step\n"
        + "def settings_of(step, given):\n"
        + f"    return read_step(given) if given else {defaults!r}[step]",
        "quakewarden.board.setup": _chooser(
            "class_named(module, name)", "name", {name: (module, name) for module, name in classes}
        ),
        # A board unpacks blocks in its own way, and has nobody to show status text to.
        "quakewarden.protocols.gcf": "decode_block = None\ndef status_text(data): return ''",
        "quakewarden.protocols.gcf_serial": "class Receiver:\n"
        + "".join(
            f"    def {name}(self, *_): pass\n" for name in ("_skip", "_add_lines", "take_text")
        ),
        "quakewarden.detector.pipeline": "class Detector: feed = finish = None",
        "quakewarden.kernels": "def load(name=''): pass",
    }


def program_for(
    parameters: Parameters, settings: Settings, architecture: str | None, kernels: str = "plain"
) -> str:
    """The text of the one module that a board runs."""
    known: Known = {"kernels": f"quakewarden.kernels.{kernels}_backend"}
    known |= {} if "type" in parameters.steps else {"steps.type": None}
    return link(_EXPORTS, _stand_ins(parameters, settings), architecture is not None, _KEPT, known)


def program_files(
    parameters: Parameters, settings: Settings, architecture: str | None, kernels: str = "plain"
) -> dict[str, bytes]:
    text = program_for(parameters, settings, architecture, kernels)
    return {f"{PROGRAM_NAME}.mpy": compiled(text, architecture)}


def compiled(source: str, architecture: str | None) -> bytes:
    """A module's .mpy, without line numbers."""
    installed = version("mpy-cross")
    if tuple(map(int, installed.split(".")[:2])) < _OLDEST_MPY_CROSS:
        raise OSError(f"mpy-cross {installed} miscompiles the kernels; install 1.29 or later")
    with tempfile.TemporaryDirectory() as folder:
        text, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        text.write_text(source, encoding="utf-8")
        options = ["-O3", "-s", "", "-o", str(output)]
        options += [f"-march={architecture}"] if architecture else []
        process = mpy_cross.run(*options, str(text), stderr=subprocess.PIPE, text=True)
        _, complaint = process.communicate()
        if process.returncode:
            raise OSError(f"mpy-cross cannot compile the program: {' '.join(complaint.split())}")
        return output.read_bytes()
