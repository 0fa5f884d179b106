"""The classifiers' arithmetic."""

from array import array
from math import exp

from quakewarden.kernels.plain_backend.loops import inner, products, weigh
from quakewarden.kernels.plain_backend.rows import to_byte, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from quakewarden.kernels.interface import Rows, Vector


class Whitener:
    def __init__(self, mean: "Vector", deviation: "Vector", factor: "Vector") -> None:
        self._mean = mean
        self._deviation = deviation
        self._is_stored = hasattr(factor, "read_into")  # in a board's flash
        is_float32 = isinstance(factor, array) and isinstance(factor[0], float)
        self._factor = factor
        if not self._is_stored:
            self._factor = memoryview(factor if is_float32 else array("f", factor))

    def _distance(self, row: "Vector") -> float:
        """Forward substitution."""
        (whitened, room), at = zeros(2, len(row)), 0
        mean, deviation = in_ram(self._mean), in_ram(self._deviation)
        for index in range(len(row)):
            if self._is_stored:
                line = room[: index + 1]
                self._factor.read_into(line, at)
            else:
                line = self._factor[at : at + index + 1]
            at += index + 1
            standard = (row[index] - mean[index]) / deviation[index]
            whitened[index] = (standard - inner(line, whitened)) / line[index]
        return inner(whitened, whitened)

    def distances(self, rows: "Rows") -> list[float]:
        return [self._distance(row) for row in rows]


def in_ram(values: "Vector") -> "Vector":
    """Reads them, if a board has left them in its flash."""
    return values.whole() if hasattr(values, "whole") else values


def each_unit(weights: "Vector", size: int) -> "Iterator[Vector]":
    """Each unit's weights, valid until the next. Those that lie in a board's flash are read."""
    if hasattr(weights, "read_into"):
        piece = array("b", bytearray(size))
        for start in range(0, len(weights), size):
            weights.read_into(piece, start)
            yield piece
    else:
        view = memoryview(weights)
        for start in range(0, len(view), size):
            yield view[start : start + size]


class Layer:
    def __init__(
        self, weights: "Vector", scales: "Vector", biases: "Vector", activation: str
    ) -> None:
        self._weights = weights
        self._is_int8 = isinstance(weights[0], int)
        self._scales, self._biases = scales, biases
        self._activation = activation

    def _sums(self, row: "Vector") -> "Vector":
        """weights . row, for each unit."""
        if not self._is_int8:
            return products(self._weights, row)
        size, sums = len(row), array("i", range(len(self._biases)))
        values = bytearray(map(to_byte, row))
        for unit, weights in enumerate(each_unit(self._weights, size)):
            weigh(values, sums, memoryview(sums)[unit:], 1, 0, weights, size)
        return sums

    def run(self, rows: "Rows") -> "Rows":
        scales, biases, activation = in_ram(self._scales), in_ram(self._biases), self._activation
        outputs = zeros(len(rows), len(biases))
        for into, row in zip(outputs, rows):
            sums = self._sums(row)
            for unit in range(len(into)):
                value = sums[unit] * scales[unit] + biases[unit]
                if activation == "sigmoid":
                    into[unit] = (127 if self._is_int8 else 1) / (1 + exp(min(-value, 80.0)))
                elif not (activation == "relu" and value < 0):
                    into[unit] = value
        return outputs
