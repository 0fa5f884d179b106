"""Loads what was flashed, and makes the detector from it. The self-test does so too."""

import gc
import json

from quakewarden.board import PARAMETERS_FILE, SETTINGS_FILE
from quakewarden.board.stored import StoredParameters
from quakewarden.detector.pipeline import Detector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from quakewarden.detector.candidate import Candidate
    from quakewarden.detector.parameter_file import Parameters
    from quakewarden.kernels.interface import Kernels
    from quakewarden.protocols.block import Block

BATCH = 100  # samples that a source hands on at once: more is faster, and takes more memory


def load(folder: str) -> "tuple[dict[str, Any], Parameters]":
    with open(f"{folder}/{SETTINGS_FILE}") as text:
        settings = json.load(text)
    gc.collect()
    parameters: Any = StoredParameters(f"{folder}/{PARAMETERS_FILE}")
    return settings, parameters


def drop_constructors(*made_once: object) -> None:
    """Frees the code that made these objects. No other of their classes can then be made."""
    for each in made_once:
        type(each).__init__ = None  # type: ignore  # `del` would leave the code in the heap


def class_named(module: str, name: str) -> "Any":
    """The source, or the driver, that the settings choose."""
    return getattr(__import__(module, None, None, [name]), name)


def make_detector(
    settings: "dict[str, Any]",
    parameters: "Parameters",
    first: "Block",
    kernels: "Kernels",
    on_candidate: "Callable[[Candidate], None] | None" = None,
) -> Detector:
    """For the sensor that has sent `first`, whose channel is a SEED code.

    Settings of an earlier release lack some keys.
    """
    sensor, rate = settings["sensor"], first.sampling_rate
    gain, latitude = sensor["counts_per_m_s"], sensor.get("latitude")
    return Detector(
        rate,
        parameters,
        network=sensor["network"] or "",
        station=sensor["station"] or first.station,
        components=settings["components"],
        orientation=sensor["orientation"] or 0.0,
        z_up=sensor["z_up"],
        counts_per_m_s=gain,
        counts_per_m_s2=None if gain else sensor.get("counts_per_m_s2"),
        corner_hz=sensor.get("corner_hz") if gain else None,
        coordinates=None if latitude is None else (latitude, sensor["longitude"]),
        location="",
        channels=[first.channel[:2] + c if c in settings["components"] else "" for c in "ZNE"],
        batch_s=BATCH / max(rate, 100),
        max_lag_s=(BATCH + 10) / rate,  # sources hand over in order of time
        kernels=kernels,
        on_candidate=on_candidate,
    )
