"""What is measured around candidates."""

from array import array
from math import log, sqrt

from quakewarden.kernels import TINY
from quakewarden.kernels.plain_backend.loops import (
    inner,
    least_logs,
    mean_step,
    means,
    sum_products,
)
from quakewarden.kernels.plain_backend.rows import cut, dot, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from quakewarden.kernels.interface import FilterBank, Rows, Vector

    Term = tuple[Vector, int, int]  # of `least_logs`

_SUM = array("f", (1, 1))


def local_maxima(vector: "Vector", reach: int, level: float) -> list[int]:
    return [
        index
        for index in range(reach, len(vector) - reach)
        if vector[index] > level
        and vector[index] > max(vector[index - reach : index])
        and vector[index] >= max(vector[index + 1 : index + reach + 1])
    ]


def accumulate(row: "Vector") -> None:
    """Turns it into its running sums."""
    sum_products(row, 1, 1, len(row) - 1, _SUM, 0, row, 0, 1, 1, 2)


def aic_splits(signals: "Sequence[Rows]", first: int, last: int) -> list[int]:
    return [
        first + least_logs(_aic_terms(rows, first, last), last - first + 1)
        for rows in zip(*signals)
    ]


def _aic_terms(rows: "Sequence[Vector]", first: int, last: int) -> "Iterator[Term]":
    """The sums before and after each split, weighed by their lengths. Each is valid until the next.

    The logarithm of a variance is that of a sum of squares, less that of their count. The sums
    after are made from the end, because subtracting from the total would lose a quiet tail.
    """
    length = len(rows[0])
    room = zeros(1, length)[0]
    for row, step, weight in [(row, 1, 1) for row in rows] + [(_SUM, 0, -len(rows))]:
        sum_products(room, 0, 1, length, row, step, row, 0, step, 0, 1)
        accumulate(room)
        yield room[first - 1 : last], weight * first, weight
        sum_products(room, 0, 1, length, row, step, row, 0, step, 0, 1)
        sum_products(room, length - 2, -1, length - 1, _SUM, 0, room, length - 2, -1, 1, 2)
        yield room[first : last + 1], weight * (length - first), -weight


def _log_mean(row: "Vector", start: int, stop: int) -> float:
    return log(means([row[start:stop]])[0] + TINY)


def log_levels(
    rows: "Rows", positions: "Sequence[int]", edges: "Sequence[int]", reference: "Sequence[int]"
) -> "Rows":
    bins = len(edges) - 1
    levels = zeros(len(positions), len(rows) * bins)
    for into, at in zip(levels, positions):
        for number, row in enumerate(rows):
            background = _log_mean(row, at + reference[0], at + reference[1])
            for index in range(bins):
                level = _log_mean(row, at + edges[index], at + edges[index + 1])
                into[number * bins + index] = level - background
    return levels


def roughness(rows: "Rows", positions: "Sequence[int]", edges: "Sequence[int]") -> "Rows":
    bins = len(edges) - 1
    steps = zeros(len(positions), len(rows) * bins)
    for into, at in zip(steps, positions):
        for number, row in enumerate(rows):
            for index in range(bins):
                into[number * bins + index] = mean_step(
                    row, at + edges[index], at + edges[index + 1]
                )
    return steps


def shapes(rows: "Rows") -> "Rows":
    length = len(rows[0])
    scaled = zeros(len(rows), length + 1)
    for into, row in zip(scaled, rows):
        size = 1 + sqrt(dot(row, row) / length)
        for index in range(length):
            into[index] = row[index] / size
        into[length] = log(size)
    return scaled


def moments(
    rows: "Rows", edges: "Sequence[int]", bank: "FilterBank | None" = None
) -> list[list[float]]:
    """Filters a span at a time, which needs no long pieces of free heap."""
    found = []
    if bank and edges[0]:
        bank.run(cut(rows, 0, edges[0]))
    for start, stop in zip(edges, edges[1:]):
        z, n, e = bank.run(cut(rows, start, stop)) if bank else cut(rows, start, stop)
        found.append(list(map(inner, (z, z, z, n, n, e), (z, n, e, n, e, e))))
    return found
