"""The convolutional networks' arithmetic.

Between int8 layers a row is a bytearray of `to_byte`, in a quarter of the room of floats.
"""

from array import array

from quakewarden.kernels import TINY
from quakewarden.kernels.plain_backend.loops import inner, rectify, squeeze_ratios, weigh
from quakewarden.kernels.plain_backend.rows import join, squeezed, zeros
from quakewarden.kernels.plain_backend.scoring import each_unit, in_ram

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from quakewarden.kernels.interface import Rows, Vector


class _LogRatios:
    """Worked out by the first layer, which knows whether it needs bytes or floats."""

    def __init__(self, rows: "Rows", start: int, length: int, levels: "Sequence[float]") -> None:
        self._rows, self._start, self._length, self._levels = rows, start, length, levels

    def halves(self, reach: int, stride: int) -> "Rows":
        """Two that give the same outputs between them; none if there is only one output."""
        skip = ((self._length - reach) // stride + 1) // 2 * stride
        spans = ((0, skip - stride + reach), (skip, self._length - skip)) if skip else ()
        return [_LogRatios(self._rows, self._start + at, size, self._levels) for at, size in spans]

    def values(self, as_bytes: bool) -> "Vector":
        count, start, length = len(self._rows), self._start, self._length
        unknown = min(max(0, -start), length)
        into: Vector = bytearray(length * count) if as_bytes else zeros(1, length * count)[0]
        for index in range(unknown * count if as_bytes else 0):
            into[index] = 128
        for number, row in enumerate(self._rows):
            row = row[start + unknown : start + length]
            at, level = unknown * count + number, self._levels[number] + TINY
            if as_bytes:
                squeeze_ratios(into, at, count, row, level)
            else:
                for index in range(len(row)):
                    into[at + index * count] = squeezed(row[index] / level)
        return into


def log_ratios(
    rows: "Rows", starts: "Sequence[int]", length: int, references: "Sequence[Sequence[float]]"
) -> "Rows":
    return [_LogRatios(rows, start, length, levels) for start, levels in zip(starts, references)]


class Convolution:
    def __init__(
        self, weights: "Vector", scales: "Vector", biases: "Vector", activation: str, step: int
    ) -> None:
        self._weights, self._step = weights, step
        self._scales, self._biases = scales, biases
        self._is_int8 = isinstance(weights[0], int)
        self._is_relu = activation == "relu"

    def run(self, rows: "Rows") -> "Rows":
        return list(map(self.run_row, rows))

    def run_row(self, row: "Vector") -> "Vector":
        scales, biases = array("f", in_ram(self._scales)), array("f", in_ram(self._biases))
        step = self._step
        is_int8, units = self._is_int8, len(biases)
        if isinstance(row, _LogRatios):
            row = row.values(is_int8)
        size = len(self._weights) // units
        count = (len(row) - size) // step + 1
        gives_bytes = is_int8 and self._is_relu
        into: Vector = bytearray(count * units) if gives_bytes else zeros(1, count * units)[0]
        sums = array("i", range(count))
        taps = array("i", range(size + 7)) if count > 1 else sums
        for unit, weights in enumerate(each_unit(self._weights, size)):
            if is_int8:
                weigh(row, taps, sums, count, step, weights, size)
            if gives_bytes:
                rectify(into, sums, count, unit, units, scales, biases)
                continue
            for place in range(count):
                total = sums[place] if is_int8 else inner(weights, row[place * step :])
                value = total * scales[unit] + biases[unit]
                into[place * units + unit] = max(value, 0.0) if self._is_relu else value
        return into


def run_layers(layers: "Sequence[Convolution]", rows: "Rows", reach: int, stride: int) -> "Rows":
    """The first layers need a board's largest pieces of heap. Where its heap is too broken up to
    give them, they are run on half of the frames at a time."""
    outputs = []
    for row in rows:
        waiting: Rows = [row]
        done: Vector = None
        while waiting:
            values = part = waiting.pop(0)
            try:
                for layer in layers:
                    values = layer.run_row(values)
            except MemoryError:
                values, halves = None, part.halves(reach, stride)
                if not halves:
                    raise
                waiting = halves + waiting
                continue
            if done is not None:
                values = (
                    done + values if isinstance(done, bytearray) else join([[done], [values]])[0]
                )
            done = values
        outputs.append(done)
    return outputs
