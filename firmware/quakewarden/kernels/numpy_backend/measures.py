"""What is measured around candidates, for all of a batch's candidates at once."""

from collections.abc import Sequence

import numpy as np

from quakewarden.kernels import TINY
from quakewarden.kernels.numpy_backend.filtering import FilterBank
from quakewarden.kernels.numpy_backend.rows import Array, windows


def local_maxima(vector: Array, reach: int, level: float) -> list[int]:
    above = np.flatnonzero(vector[reach:-reach] > level)
    if not above.size:
        return []
    highest = windows(vector, above.tolist(), 2 * reach + 1).argmax(axis=1)
    positions: list[int] = (above[highest == reach] + reach).tolist()
    return positions


def aic_splits(signals: Sequence[Array], first: int, last: int) -> list[int]:
    energy = np.square(signals)
    length = energy.shape[2]
    before = np.cumsum(energy, axis=2)[..., first - 1 : last]
    after = np.cumsum(energy[..., ::-1], axis=2)[..., ::-1][..., first : last + 1]
    k = np.arange(first, last + 1, dtype=energy.dtype)
    criterion = k * np.log(before / k + TINY) + (length - k) * np.log(after / (length - k) + TINY)
    splits: list[int] = (criterion.sum(axis=0).argmin(axis=1) + first).tolist()
    return splits


def _spans(rows: Array, positions: Sequence[int], start: int, stop: int) -> Array:
    """By position, row and offset."""
    spans: Array = rows[:, np.add.outer(positions, np.arange(start, stop))]
    return spans.transpose(1, 0, 2)


def _bin_means(spans: Array, edges: Sequence[int]) -> Array:
    offsets = np.subtract(edges, edges[0])
    means: Array = np.add.reduceat(spans, offsets[:-1], axis=2)
    means /= np.diff(offsets)
    return means


def log_levels(
    rows: Array, positions: Sequence[int], edges: Sequence[int], reference: Sequence[int]
) -> Array:
    levels = _bin_means(_spans(rows, positions, edges[0], edges[-1]), edges)
    background = _bin_means(_spans(rows, positions, *reference), reference)
    logs: Array = np.log(levels + TINY) - np.log(background + TINY)
    return logs.reshape(len(positions), -1)


def roughness(rows: Array, positions: Sequence[int], edges: Sequence[int]) -> Array:
    spans = _spans(rows, positions, edges[0] - 1, edges[-1])
    earlier, later = spans[:, :, :-1], spans[:, :, 1:]
    steps = np.abs(later - earlier) / (later + earlier + TINY)
    return _bin_means(steps, edges).reshape(len(positions), -1)


def shapes(rows: Array) -> Array:
    size = 1 + np.sqrt(np.square(rows).sum(axis=1, keepdims=True) / rows.shape[1])
    return np.concatenate([rows / size, np.log(size)], axis=1)


def moments(rows: Array, edges: Sequence[int], bank: FilterBank | None = None) -> list[list[float]]:
    span = (bank.run(rows) if bank else rows)[:, edges[0] : edges[-1]]
    products = (span[:, None] * span).reshape(9, -1)
    sums = np.add.reduceat(products, [edge - edges[0] for edge in edges[:-1]], axis=1)
    return [[zz, zn, ze, nn, ne, ee] for zz, zn, ze, _, nn, ne, _, _, ee in sums.T.tolist()]
