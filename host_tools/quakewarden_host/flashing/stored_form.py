"""Lays parameters out so that a board can leave them in its flash. `board.stored` reads this.

The file has each step's arrays and then its settings, as JSON that says where the arrays lie. An
index of the steps follows, then the index's own place, and a CRC-32. It is written anew with each
program, and so needs no version.
"""

import json
import struct
from array import array
from binascii import crc32
from typing import Any

from quakewarden.detector.parameter_file import Parameters
from quakewarden.parameter_files.presets import defaults_of

_FOR_TRAINING = ("rehearsal", "rehearsal_scale", "samples")
# By the end of an array's name. A short one may serve every frame, and so is held in RAM.
_LONGEST_HELD = {"factor": 128, "scales": 128, "biases": 128, "mean": 32, "deviation": 32}


def arrays_of(given: dict[str, Any]) -> "dict[str, array[Any]]":
    """A step's trained values, but for those that only training reads."""
    return {
        n: each for n, each in given.items() if isinstance(each, array) and n not in _FOR_TRAINING
    }


def stays_in_flash(name: str, values: "array[Any]") -> bool:
    if name == "weights":
        return values.typecode == "b"
    longest = _LONGEST_HELD.get(name.rpartition("_")[2], len(values))
    return values.typecode == "f" and len(values) > longest


def stored_form(parameters: Parameters) -> bytes:
    data = bytearray()

    def add(part: bytes) -> int:
        data.extend(part)
        return len(data) - len(part)

    def add_json(value: object) -> tuple[int, int]:
        text = json.dumps(value, separators=(",", ":")).encode()
        return add(text), len(text)

    index = {}
    for step, given in parameters.steps.items():
        arrays = arrays_of(given)
        places = [
            (name, each.typecode, add(bytes(each)), len(each), stays_in_flash(name, each))
            for name, each in arrays.items()
        ]
        settings = (defaults_of(step, given) | given).items()
        others = {n: each for n, each in settings if n not in (*arrays, *_FOR_TRAINING, "method")}
        index[step] = add_json([others, places])
    add(struct.pack("<II", *add_json([parameters.identity, index])))
    return bytes(data + struct.pack("<I", crc32(data)))
