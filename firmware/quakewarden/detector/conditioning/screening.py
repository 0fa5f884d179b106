"""Names gaps, flat lines, ramps, spikes and clipping, and hands on a signal free of them.

That signal is the first difference of the samples. It has no offset, however large the sensor's,
so float32 keeps every count and no filter has to settle; and a fault is removed by zeroing it,
which leaves no step behind.
"""

from quakewarden.detector.conditioning.align import NAN
from quakewarden.kernels import SCREEN_AFTER, SCREEN_BEFORE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from quakewarden.kernels.interface import Kernels, Rows

_CONTEXT = SCREEN_BEFORE + SCREEN_AFTER


def dead_after(rate: float) -> int:
    """Samples on one straight line that make a component dead: a second, or more than chance."""
    return max(round(rate), 64)


class Health:
    """Its output is `SCREEN_AFTER` samples behind its input, and so starts that much before it."""

    def __init__(self, kernels: "Kernels", rate: float, fed: list[int]) -> None:
        self._kernels = kernels
        self._screens = {component: kernels.Screen(dead_after(rate)) for component in fed}
        self._context = kernels.zeros(3, _CONTEXT)
        for row in self._context:
            kernels.fill(row, NAN)

    def run(self, rows: "Rows") -> list[tuple[int, int, str]]:
        """Turns the rows that are fed into differences, in place. Returns (position, component,
        kind) of each mark in them, in order."""
        kernels, count = self._kernels, len(rows[0])
        samples = kernels.join([self._context, rows])
        kernels.put(self._context, 0, samples, count, count + _CONTEXT)
        marks = [
            (position, component, kind)
            for component, screen in self._screens.items()
            for position, kind in screen.run(samples[component], rows[component])
        ]
        return sorted(marks)
