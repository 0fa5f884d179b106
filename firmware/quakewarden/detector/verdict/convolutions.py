"""Strided convolutions over frames of energy, in float32 as trained or in int8 as quantized."""

import sys
from array import array

from quakewarden.detector.settings import ANY, REQUIRED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from quakewarden.detector.settings import Declaration, Settings
    from quakewarden.kernels.interface import Kernels, Rows


class Convolutions:
    """A trunk of layers, and one or more heads of two layers that each read what it gives.

    A layer is a dense one that slides along the frames: it reads `width` of them and moves on by
    `stride`. A head's last layer gives plain sums, and every other layer ends in a ReLU.
    """

    SETTINGS: "Declaration" = {
        "widths": (REQUIRED, 1, 256, "of each layer: the trunk's, then each head's two"),
        "strides": (REQUIRED, 1, 16, ""),
        "units": (REQUIRED, 1, 256, ""),
        "weights": (REQUIRED, -ANY, ANY, "layer by layer, unit by unit, frame by frame"),
        "scales": (REQUIRED, -ANY, ANY, "unit = scale * (weights . inputs) + bias"),
        "biases": (REQUIRED, -ANY, ANY, ""),
        "samples": ([], -128, 127, "inputs that quantizing calibrates on, and then drops"),
    }

    def __init__(self, kernels: "Kernels", settings: "Settings", rows: int, heads: int) -> None:
        widths, strides, units = settings["widths"], settings["strides"], settings["units"]
        depth = len(units) - 2 * heads
        if depth < 1:
            raise settings.error("units", f"needs a trunk, and {heads} heads of two layers")
        settings.need_length("widths", len(units))
        settings.need_length("strides", len(units))
        self.inputs = [rows] + list(units[:-1])
        for number in range(depth, len(units), 2):
            self.inputs[number] = units[depth - 1]
        total = sum(a * b * c for a, b, c in zip(self.inputs, widths, units))
        for name, length in (("weights", total), ("scales", sum(units)), ("biases", sum(units))):
            if not isinstance(settings[name], array):
                raise settings.error(name, "must be stored as an array")
            settings.need_length(name, length)
        self._kernels, self._shapes = kernels, (widths, strides, units, depth)
        self._values = settings["weights"], settings["scales"], settings["biases"]
        # A board has no room to hold the layers, and loses little time in making each anew.
        is_roomy = sys.implementation.name == "cpython"
        self.layers: Any = list(map(self._layer, range(len(units)))) if is_roomy else None
        self.paths = [list(range(depth)) + [k, k + 1] for k in range(depth, len(units), 2)]
        self.outputs = [units[path[-1]] for path in self.paths]
        # For each head, the frames that one output reads, and those from one output to the next.
        self.spans = list(map(self._span, self.paths))

    def run(self, rows: "Rows", head: int) -> "Rows":
        """`rows` come from `log_ratios`."""
        path = self.paths[head]
        layers = [self.layers[number] if self.layers else self._layer(number) for number in path]
        reach, stride = self._span(path[:-2])
        rows = self._kernels.load_convolving().run_layers(layers[:-2], rows, reach, stride)
        return layers[-1].run(layers[-2].run(rows))

    def _span(self, path: list[int]) -> tuple[int, int]:
        widths, strides, _, _ = self._shapes
        reach = stride = 1
        for number in path:
            reach, stride = reach + stride * (widths[number] - 1), stride * strides[number]
        return reach, stride

    def _layer(self, number: int) -> "Any":
        (widths, strides, units, depth), (weights, scales, biases) = self._shapes, self._values
        stop = last = 0
        for each in range(number + 1):
            start, stop = stop, stop + self.inputs[each] * widths[each] * units[each]
            first, last = last, last + units[each]
        return self._kernels.load_convolving().Convolution(
            weights[start:stop],
            scales[first:last],
            biases[first:last],
            "none" if number > depth and (number - depth) % 2 else "relu",
            self.inputs[number] * strides[number],
        )
