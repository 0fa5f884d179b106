"""The convolutional networks' arithmetic."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from quakewarden.kernels import SQUEEZE_GAIN, SQUEEZE_KNEE, TINY
from quakewarden.kernels.numpy_backend.rows import Array
from quakewarden.kernels.numpy_backend.scoring import Layer


def squeezed(logs: Array) -> Array:
    """In place."""
    below = np.abs(logs)
    below += SQUEEZE_KNEE
    logs *= SQUEEZE_GAIN
    logs /= below
    return logs


def log_ratios(
    rows: Array, starts: Sequence[int], length: int, references: Sequence[Sequence[float]]
) -> Array:
    ratios = np.ones((len(starts), len(rows), length), np.float32)
    with np.errstate(over="ignore"):
        for into, start, gains in zip(ratios, starts, 1 / np.add(references, TINY), strict=True):
            unknown = max(0, -start)
            known = rows[:, start + unknown : start + length]
            np.multiply(known, gains[:, None], out=into[:, unknown:], casting="same_kind")
    np.minimum(np.maximum(ratios, TINY, out=ratios), 1 / TINY, out=ratios)
    return squeezed(np.log(ratios, out=ratios)).transpose(0, 2, 1).reshape(len(starts), -1)


class Convolution:
    def __init__(self, weights: Any, scales: Any, biases: Any, activation: str, step: int) -> None:
        self._layer = Layer(weights, scales, biases, activation)
        self._size, self._step = len(weights) // len(biases), step

    def run(self, rows: Array) -> Array:
        rows = np.ascontiguousarray(self._layer.rounded(rows))
        shape = (len(rows), (rows.shape[1] - self._size) // self._step + 1, self._size)
        strides = (rows.strides[0], self._step * rows.itemsize, rows.itemsize)
        patches = np.ndarray(shape, rows.dtype, rows.data, 0, strides)
        return self._layer.apply(patches.reshape(-1, self._size)).reshape(len(rows), -1)


def run_layers(layers: Sequence[Convolution], rows: Array, reach: int, stride: int) -> Array:
    for layer in layers:
        rows = layer.run(rows)
    return rows
