"""Picks S with a small convolutional network that scores every frame after P.

The scores of an event are one softmax, with a further class for "no S here". The pick is where
most of it lies, and is given only if that is enough.
"""

from array import array
from math import exp

from quakewarden.detector import FRAME, RATE
from quakewarden.detector.verdict.convolutions import Convolutions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from quakewarden.detector.conditioning.front_end import FrontEnd
    from quakewarden.detector.settings import Declaration, Settings
    from quakewarden.kernels.interface import Kernels

# All in frames.
LEAD = 23  # the network reads this far past the frames that it scores, and the rest before them
P_LEVEL = 8  # after P, over which each band's reference is taken
SOONEST, LATEST = 2, 60 * RATE // FRAME
USUAL_AGE = 50.0  # the reference of the extra row, which holds each frame's time since P
_PEAK, _AGREES = 3, 6
_CHUNK = 48  # scored at once, since each call reads its neighbours again
_LEAST_SUM = -4.0


def references_of(levels: "list[Any]") -> "list[Any]":
    """A band's vertical and horizontal share one, so that the network can compare the two."""
    bands = len(levels) // 2
    return [(levels[k] + levels[bands + k]) / 3 for k in range(bands)] * 2


class SPicker:
    SETTINGS: "Declaration" = dict(
        Convolutions.SETTINGS,
        least_share=(0.3, 0.0, 1.0, "of the probability that must lie within 0.5 s of a pick"),
        least_share_vertical=(0.85, 0.0, 1.0, "the same, with no horizontal or cut off early"),
    )

    def __init__(self, kernels: "Kernels", settings: "Settings", rows: int) -> None:
        self.kernels = kernels
        self.network = Convolutions(kernels, settings, rows + 1, 1)
        self.reach, self.stride = self.network.spans[0]
        if self.network.outputs[0] != self.stride or self.reach < self.stride + LEAD:
            raise settings.error("units", "must end with a score for each frame of a stride")
        self.least_shares = settings["least_share"], settings["least_share_vertical"]
        # Samples of energy that it reads before and after those that it is asked for.
        self.history = FRAME * (self.reach + _CHUNK)
        self.after = FRAME * (LEAD + self.stride)

    def search(self, front: "FrontEnd", onset: int, start: int, levels: list[float]) -> "SSearch":
        """For the P at sample `onset`, from `start` on. `levels` are the rows' just after P."""
        return SSearch(self, front, onset // FRAME, start // FRAME, references_of(levels))


class SSearch:
    def __init__(
        self, picker: SPicker, front: "FrontEnd", p: int, first: int, references: list[float]
    ) -> None:
        self._picker, self._front, self._p = picker, front, p
        self._references = array("f", references + [USUAL_AGE])
        self._position = first - (first - p) % picker.stride
        self._sums = [_LEAST_SUM - 9] * 2 * _PEAK  # the latest frames' scores
        self._peaks: list[tuple[float, float]] = []  # the weight and the frame of each

    def advance(self, stop: int, is_last: bool = False) -> None:
        """Scores the frames before sample `stop`, or leaves the last few for later."""
        picker, kernels, energy = self._picker, self._picker.kernels, self._front.energy
        count = min(stop // FRAME, self._p + LATEST) - self._position
        is_last = is_last or stop // FRAME >= self._p + LATEST
        if count < (1 if is_last else _CHUNK):
            return
        count += -count % picker.stride if is_last else -(count % picker.stride)
        length = picker.reach + count - picker.stride
        start = self._position + count + LEAD - length
        early = min(max(self._p + 1 - start, 0), length)
        ages = kernels.zeros(1, length)
        kernels.fill(ages[0][:early], 1)
        kernels.store(ages[0][early:], range(start + early - self._p, start + length - self._p))
        rows = kernels.stack(energy.cut(start, start + length), ages)
        inputs = kernels.load_convolving().log_ratios(rows, [0], length, [self._references])
        self._find_peaks([float(value) for value in picker.network.run(inputs, 0)[0]])
        self._position += count

    def _find_peaks(self, fresh: list[float]) -> None:
        sums, first = self._sums + fresh, self._position - 2 * _PEAK
        for at in range(_PEAK, len(sums) - _PEAK):
            if sums[at] > _LEAST_SUM and first + at >= self._p + SOONEST:
                near = sums[at - _PEAK : at + _PEAK + 1]
                if near.index(max(near)) == _PEAK:
                    weights = [exp(min(value, 60.0)) for value in near]
                    centre = sum(k * weight for k, weight in enumerate(weights)) / sum(weights)
                    self._peaks.append((sum(weights), first + at - _PEAK + centre))
        self._sums = sums[-2 * _PEAK :]

    def pick(self, start: int, stop: int, is_seen_well: bool) -> int | None:
        """The sample of S, if it is sure enough and lies from `start` to `stop`."""
        peaks = [
            peak for peak in self._peaks if start <= peak[1] * FRAME <= stop - (_PEAK + 1) * FRAME
        ]
        if not peaks:
            return None
        frame = max(peaks)[1]
        agreeing = sum(weight for weight, other in peaks if abs(other - frame) <= _AGREES)
        share = agreeing / (1 + sum(weight for weight, _ in peaks))
        is_sure = share >= self._picker.least_shares[not is_seen_well]
        return round(frame * FRAME) if is_sure else None
