"""The long loops, each as sums of products for `viper`. `float_kernels` is their twin.

Every vector must be float32: machine code reads its memory, and cannot tell.
"""

from array import array
from math import floor, frexp, ldexp, log

from quakewarden.kernels import SQUEEZE_GAIN, SQUEEZE_KNEE, TINY
from quakewarden.kernels.plain_backend.rows import cut, is_band, zeros
from quakewarden.kernels.plain_backend.viper import add_steps as add_steps
from quakewarden.kernels.plain_backend.viper import (
    divide,
    move,
    raise_peak,
    run_section,
)
from quakewarden.kernels.plain_backend.viper import next_suspect as next_suspect
from quakewarden.kernels.plain_backend.viper import sum_products as sum_products
from quakewarden.kernels.plain_backend.viper_bands import band_energies
from quakewarden.kernels.plain_backend.viper_networks import add_logs, squeeze
from quakewarden.kernels.plain_backend.viper_networks import rectify as rectify
from quakewarden.kernels.plain_backend.viper_networks import weigh as weigh

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from quakewarden.kernels.interface import Filter, Rows, Section, Vector

_PIECE = 104  # samples
_DIFFERENCE = array("f", (-1, 1))
_SUM = array("f", (1, 1))
_LEAST = array("f", (TINY,))
_SQUEEZING = array(
    "i",
    [round(2**17 / log(2) * (log(1 + k / 128) if k <= 128 else SQUEEZE_KNEE)) for k in range(130)]
    + [round(SQUEEZE_GAIN)],
)
_result = array("f", (0,))


def _in_fixed_point(section: "Section") -> "array[int]":
    """As `run_section` takes it. The section must be stable, which keeps a1 and a2 within 2."""
    gain = frexp(max(map(abs, section[:3])))[1] - 1
    words: list[int] = []
    for number, value in enumerate(section):
        value = ldexp(value, 13 - gain if number < 3 else 13)
        words += divmod((floor(value) << 13) + round(ldexp(value - floor(value), 13)), 1 << 13)
    return array("i", words + [gain])


def _as_band(sections: "Filter") -> "tuple[array[int], float]":
    """As `band_energies` takes it, and the factor that its energies lack."""
    first, second = sections
    shift = max(1, 1 - frexp(second[0])[1])
    words = _in_fixed_point(first)[6:10] + _in_fixed_point(second)[6:10] + array("i", (shift,))
    return words, ldexp(first[0] * second[0], shift) ** 2


class FilterBank:
    def __init__(self, filters: "Sequence[Filter]", count: int) -> None:
        self._filters: list[list[array[int]]] = []
        for sections in filters:  # comprehensions here would be the program's deepest calls
            self._filters.append(list(map(_in_fixed_point, sections)))
        self._bands = list(map(_as_band, filters)) if all(map(is_band, filters)) else None
        self._state = array("i", bytes(12 * count * sum(map(len, filters))))

    def run(self, rows: "Rows") -> "Rows":
        length, slot, number = len(rows[0]), 0, 0
        outputs = zeros(len(self._filters) * len(rows), length)
        for sections in self._filters:
            for source in rows:
                for section in sections:
                    run_section(outputs[number], source, length, section, self._state, slot)
                    source = outputs[number]
                    slot += 3
                number += 1
        return outputs

    def energies(self, rows: "Rows", frame: int) -> "Rows":
        frames, count = len(rows[0]) // frame, len(rows)
        energies = zeros(len(self._filters) * count, frames)
        if self._bands and frame <= 8:
            self._filters = [[]] * len(self._bands)  # never needed again, and a kilobyte
        else:
            self._add_squares(energies, rows, frame)
        for number in range(len(energies)):
            into, factor = energies[number], 1.0
            if self._bands and frame <= 8:
                band, factor = self._bands[number // count]
                source = rows[number % count]
                band_energies(into, source, frames * frame, frame, band, self._state, 5 * number)
            _result[0] = factor / frame
            sum_products(into, 0, 1, frames, _result, 0, into, 0, 1, 1, 1)
        return energies

    def _add_squares(self, sums: "Rows", rows: "Rows", frame: int) -> None:
        """A few frames at a time, so that long rows need no long pieces of free heap."""
        at_once = max(1, _PIECE // frame)
        for first in range(0, len(sums[0]), at_once):
            outputs = self.run(cut(rows, first * frame, (first + at_once) * frame))
            for into, row in zip(sums, outputs):
                sum_products(into, first, 1, len(row) // frame, row, frame, row, 0, frame, 1, frame)


def put(target: "Rows", at: int, source: "Rows", start: int, stop: int) -> None:
    if not (0 <= start <= stop <= len(source[0]) and 0 <= at <= len(target[0]) - stop + start):
        raise IndexError
    for number in range(len(target)):
        move(target[number], source[number], at, start, stop)


def products(weights: "Vector", row: "Vector") -> "Vector":
    sums = zeros(1, len(weights) // len(row))[0]
    sum_products(sums, 0, 1, len(sums), row, 0, weights, 0, len(row), 1, len(row))
    return sums


def ratio(above: "Rows", below: "Rows") -> "Rows":
    ratios = zeros(len(above), len(above[0]))
    for number in range(len(above)):
        divide(ratios[number], above[number], below[number], len(above[0]), _LEAST)
    return ratios


def peak(rows: "Rows") -> float:
    _result[0] = 0
    for row in rows:
        raise_peak(_result, 0, row, 0, len(row))
    return _result[0]


def step_peaks(rows: "Rows", size: int) -> "Rows":
    peaks = zeros(len(rows), len(rows[0]) // size)
    for number in range(len(rows)):
        for step in range(len(peaks[0])):
            raise_peak(peaks[number], step, rows[number], step * size, step * size + size)
    return peaks


def means(rows: "Rows") -> list[float]:
    found = []
    for row in rows:
        sum_products(_result, 0, 0, 1, row, 0, _SUM, 0, 0, 0, len(row))
        found.append(_result[0] / len(row))
    return found


def relative_means(rows: "Rows", size: int, references: "Sequence[float]") -> "Rows":
    whole, rest = divmod(len(rows[0]), size)
    relative = zeros(len(rows), whole + bool(rest))
    for number in range(len(rows)):
        into, row = relative[number], rows[number]
        _result[0] = 1 / references[number] / size
        sum_products(into, 0, 1, whole, row, size, _result, 0, 0, 0, size)
        if rest:
            into[whole] = sum(row[whole * size :]) / rest / references[number]
    return relative


def mean_step(row: "Vector", start: int, stop: int) -> float:
    count = stop - start
    steps, sums = zeros(2, count)
    sum_products(steps, 0, 1, count, _DIFFERENCE, 0, row, start - 1, 1, 1, 2)
    sum_products(sums, 0, 1, count, _SUM, 0, row, start - 1, 1, 1, 2)
    divide(steps, steps, sums, count, _LEAST)
    return means([steps])[0]


def squeeze_ratios(into: bytearray, at: int, step: int, row: "Vector", level: float) -> None:
    _result[0] = level
    squeeze(into, at, step, row, len(row), _result, _SQUEEZING)


def least_logs(terms: "Iterable[tuple[Vector, int, int]]", count: int) -> int:
    sums = array("i", bytes(4 * count))
    for row, weight, step in terms:
        add_logs(sums, row, len(sums), weight, step, _SQUEEZING)
    least, index = min(sums), 0
    while sums[index] != least:  # an array has no `index`, and a list would need its room again
        index += 1
    return index


def resample(rows: "Rows", taps: "Sequence[Vector]", first: int, down: int, count: int) -> "Rows":
    output, up = zeros(len(rows), count), len(taps)
    for into, row in zip(output, rows):
        for index in range(min(up, count)):  # every `up`th output has the same taps
            start, phase = divmod(first + index * down, up)
            outputs, width = (count - index + up - 1) // up, len(taps[phase])
            sum_products(into, index, up, outputs, taps[phase], 0, row, start, down, 1, width)
    return output


def mix(weights: "Sequence[Sequence[float]]", rows: "Rows") -> "Rows":
    length = len(rows[0])
    matrix, mixed = zeros(1, len(rows) * length)[0], zeros(len(weights), length)
    for number in range(len(rows)):
        move(matrix, rows[number], number * length, 0, length)
    for number in range(len(weights)):
        each: Vector = weights[number]
        if not isinstance(each, memoryview):
            each = array("f", each)
        sum_products(mixed[number], 0, 1, length, each, 0, matrix, 0, 1, length, len(rows))
    return mixed


def inner(first: "Vector", second: "Vector") -> float:
    sum_products(_result, 0, 0, 1, first, 0, second, 0, 0, 1, len(first))
    return _result[0]


def difference(samples: "Vector", steps: "Vector") -> bool:
    return not sum_products(steps, 0, 1, len(steps), _DIFFERENCE, 0, samples, 0, 1, 1, 2)
