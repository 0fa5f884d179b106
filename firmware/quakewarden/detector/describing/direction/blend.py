"""A weighted vote among cross-correlations, in several bands and over several lengths.

Which of them sees P best differs from one earthquake to the next, so a small network weighs each
vote. It sees only measures that a rotation leaves alone: turning the record turns the answer by
exactly as much. The weights are trained so that their sum's length says how sure the answer is.
"""

from array import array
from math import exp, log, sqrt

from quakewarden.detector import RATE
from quakewarden.detector.conditioning.filters import bandpass
from quakewarden.detector.describing.direction import direction_of
from quakewarden.detector.slices import at_once
from quakewarden.detector.verdict.dense import DenseNetwork
from quakewarden.kernels import TINY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from quakewarden.detector.describing.direction import Direction
    from quakewarden.detector.settings import Declaration, Settings
    from quakewarden.detector.slices import Sliced
    from quakewarden.kernels.interface import Kernels, Rows

MEASURES = 11
_SNR, _INCOHERENCE, _POWER = 2, 5, 8  # their places among the measures
HIGHEST_LOG_WEIGHT = 8.0
_BANDS_HZ = ((0.7, 2.0), (1.5, 4.0), (3.0, 8.0), (6.0, 16.0))
_BEFORE = 3 * RATE // 2
# In samples: the background once the filter has settled, a pause, then where each vote ends.
_EDGES = (50, 145, _BEFORE, _BEFORE + 6, _BEFORE + 12, _BEFORE + 25, _BEFORE + 50, _BEFORE + 100)


def _log_ratio(above: float, below: float) -> float:
    """Within -8 to 8, even for silence."""
    return log((above + below / 3000 + TINY) / (below + above / 3000 + TINY))


class Votes:
    before, after = _BEFORE, _EDGES[-1] - _BEFORE

    def __init__(self, kernels: "Kernels") -> None:
        self._kernels = kernels

    def cast(self, motion: "Rows") -> "Sliced[tuple[list[complex], list[array[float]]]]":
        """Each vote as a unit vector, north + i east, and the measures of each."""
        votes, measures = [], []
        consensus, trusted, loudest = 0j, 1e-9, 0.0
        for band in range(len(_BANDS_HZ)):
            yield
            for vote, row in self._in_band(band, motion):
                votes.append(vote)
                measures.append(array("f", row))
                trust = max(0.0, 1 - exp(-row[_SNR])) * exp(-row[_INCOHERENCE])
                consensus += trust * vote
                trusted += trust
                loudest = max(loudest, row[_POWER])
        consensus /= trusted
        for vote, each in zip(votes, measures):
            each[_POWER] = _log_ratio(each[_POWER], loudest)
            each.append(vote.real * consensus.real + vote.imag * consensus.imag)
            each.append(abs(consensus))
        return votes, measures

    def _in_band(self, band: int, motion: "Rows") -> "Iterator[tuple[complex, list[float]]]":
        kernels = self._kernels
        bank = kernels.FilterBank([bandpass(*_BANDS_HZ[band])], 3)
        spans = kernels.moments(motion, _EDGES, bank)
        quiet = [total / (_EDGES[1] - _EDGES[0]) for total in spans[0]]
        sums = [0.0] * 6
        for stop, span in zip(_EDGES[3:], spans[2:]):
            zz, zn, ze, nn, ne, ee = sums = [a + b for a, b in zip(sums, span)]
            length, horizontal = stop - _BEFORE, nn + ee
            size = sqrt(zz) * sqrt(horizontal) + TINY
            cross = complex(-zn / size, -ze / size)
            vote = cross / (abs(cross) or 1.0)
            # How far the horizontals' own long axis lies along the vote, and across it.
            axis = complex(nn - ee, 2 * ne) * (1 / (horizontal + TINY)) / (vote * vote or 1.0)
            row = [
                band,
                log(length),
                _log_ratio(zz, length * quiet[0]),
                _log_ratio(horizontal, length * (quiet[3] + quiet[5])),
                _log_ratio(horizontal, zz),
                log(1.02 - abs(cross) ** 2),
                axis.real,
                abs(axis.imag),
                zz / length,
            ]
            yield vote, row


class Blend(Votes):
    SETTINGS: "Declaration" = dict(
        DenseNetwork.SETTINGS, spread=(1.8, 0.0, 100.0, "scales the stated error")
    )

    def __init__(self, kernels: "Kernels", settings: "Settings") -> None:
        super().__init__(kernels)
        self._network = DenseNetwork(kernels, settings, MEASURES)
        self._spread = settings["spread"]

    def estimate(self, motion: "Rows") -> "Direction | None":
        return at_once(self.estimate_in_slices(motion))

    def estimate_in_slices(self, motion: "Rows") -> "Sliced[Direction | None]":
        votes, measures = yield from self.cast(motion)
        yield
        total = 0j
        for vote, sums in zip(votes, self._network.run(measures)):
            total += vote * exp(min(float(sums[0]), HIGHEST_LOG_WEIGHT))
        # The width of the wrapped Cauchy distribution that training fits.
        width = 1 / (sqrt(1 + abs(total) ** 2) + abs(total))
        return direction_of(total.real, total.imag, self._spread * width)
