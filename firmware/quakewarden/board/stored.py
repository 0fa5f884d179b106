"""The parameters as a board reads them: all stay in flash until they are used.

`quakewarden flash` has checked the values, and its `stored_form` describes the file.
"""

import json
import struct
from array import array
from binascii import crc32

from quakewarden.detector.parameter_file import ITEM_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PIECE_BYTES = 1024
_SOUND = 0x2144DF1C  # the CRC-32 of anything that ends with its own


def _read_json(file: "Any", offset: int, size: int) -> "Any":
    file.seek(offset)
    return json.loads(file.read(size))


class StoredParameters:
    """What the detector reads of `Parameters`. `steps` has each step's place, for `read_step`."""

    def __init__(self, path: str) -> None:
        file = open(path, "rb")  # noqa: SIM115
        checksum = 0
        piece = memoryview(bytearray(_PIECE_BYTES))
        while count := file.readinto(piece):
            checksum = crc32(piece[:count], checksum)
        if checksum != _SOUND:
            raise ValueError("damaged parameters")
        file.seek(-12, 2)
        self.identity, index = _read_json(file, *struct.unpack("<II", file.read(8)))
        self.steps = {step: (file, offset, size) for step, (offset, size) in index.items()}


def read_step(place: "tuple[Any, int, int]") -> "dict[str, Any]":
    """A step's settings. The classifiers' large arrays stay where they are."""
    settings, arrays = _read_json(*place)
    for name, typecode, offset, length, stays in arrays:
        stored = StoredArray(place[0], typecode, offset, length)
        settings[name] = stored if stays else stored.whole()
    return settings  # type: ignore[no-any-return]


class StoredArray:
    """As much of an `array` as the classifiers use. The kernels read it a piece at a time."""

    def __init__(self, file: "Any", typecode: str, offset: int, length: int) -> None:
        self._file, self._typecode, self._offset, self._length = file, typecode, offset, length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: "Any") -> "Any":
        if isinstance(index, int):
            return self[index : index + 1].whole()[0]
        offset = self._offset + index.start * ITEM_BYTES[self._typecode]
        return StoredArray(self._file, self._typecode, offset, index.stop - index.start)

    def read_into(self, piece: "Any", start: int) -> None:
        self._file.seek(self._offset + start * ITEM_BYTES[self._typecode])
        self._file.readinto(piece)

    def whole(self) -> "Any":
        values = array(self._typecode, bytes(self._length * ITEM_BYTES[self._typecode]))
        self.read_into(values, 0)
        return values
