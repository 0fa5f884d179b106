"""Keeps each candidate until the samples for its next look have come, and has it scored."""

from quakewarden.detector import FRAME, RATE
from quakewarden.detector.conditioning.faults import SETTLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from quakewarden.detector.candidate import Candidate
    from quakewarden.detector.conditioning.front_end import FrontEnd
    from quakewarden.detector.slices import Sliced
    from quakewarden.detector.steps import Steps

SHORTEST_EVIDENCE = 3 * RATE // 2  # a verdict needs this much real signal after the onset


class Judge:
    """All scorers have a say at the first look, each on what the one before let through. The last
    of them may ask for more looks. Lengths are in samples."""

    def __init__(self, steps: "Steps", is_advised: bool, soonest: int, batch: int) -> None:
        """With `is_advised`, candidates that come too early for the scorers are passed on.

        No first look comes sooner than `soonest` after its onset.
        """
        self._steps = steps
        self._is_advised = is_advised
        self._at_once = max(1, batch // RATE)  # so that memory goes with the batch, here too
        self._last = steps.scorers[-1] if steps.scorers else None
        looks = getattr(self._last, "looks", [0])
        first = [reader.after + FRAME for reader in steps.scorers + [steps.direction]]
        first += [soonest, looks[0], steps.features.after if steps.features else 0]
        self.looks: list[int] = [max(first + [look]) for look in looks]
        self.least_history: int = steps.features.before if steps.features else 0
        self.history: int = max(self.least_history, getattr(self._last, "history", 0))
        self.warm_up = 0
        self._waiting: list[list[Candidate]] = [[] for _ in looks]

    def add(self, candidate: "Candidate") -> None:
        """Takes candidates in order of onset."""
        self._queue(candidate, 0)

    def horizon(self, limit: int) -> int:
        """The earliest onset that still awaits a look, or `limit`."""
        return min([waiting[0].onset for waiting in self._waiting if waiting] + [limit])

    def advance(self, front: "FrontEnd", blind_since: int | None) -> "Sliced[list[Candidate]]":
        """What each look that was due made of its candidate, look by look."""
        looked = []
        for look, waiting in enumerate(self._waiting):
            count = 0
            while count < len(waiting) and waiting[count].decided <= front.motion.stop:
                count += 1
            while count:
                yield
                due = waiting[: min(count, self._at_once)]
                del waiting[: len(due)]
                count -= len(due)
                if look == 0:
                    due = [each for each in due if not _is_artefact(each, front, blind_since)]
                    yield from self._first_look(front, due)
                elif self._last:
                    self._last.score(front, due, look)
                looked += [self._conclude(candidate, look) for candidate in due]
        return looked

    def _queue(self, candidate: "Candidate", look: int) -> None:
        due = candidate.onset // FRAME * FRAME + self.looks[look]
        candidate.decided = max(candidate.decided, due)
        self._waiting[look].append(candidate)

    def _first_look(self, front: "FrontEnd", candidates: "list[Candidate]") -> "Sliced[None]":
        steps = self._steps
        passed = [candidate for candidate in candidates if candidate.onset >= self.warm_up]
        if steps.features and passed:
            features = steps.features.measure(front, [candidate.onset for candidate in passed])
            for candidate, row in zip(passed, features):
                candidate.features = row
        for scorer in steps.scorers:
            for candidate in candidates:  # an earlier scorer's scale is not the verdict's
                candidate.score, candidate.accepted = 0.0, False
            if passed:
                yield
                scorer.score(front, passed)
            passed = [candidate for candidate in passed if candidate.score >= scorer.cutoff]
            for candidate in passed:
                candidate.accepted = True
        if not __debug__:  # in a board's program, where no training will read them
            for candidate in candidates:
                candidate.features = None
        if self._is_advised and not steps.scorers:
            for candidate in candidates:
                candidate.score, candidate.accepted = 0.0, False

    def _conclude(self, candidate: "Candidate", look: int) -> "Candidate":
        if look and self._last:
            candidate.accepted = candidate.score >= self._last.cutoff
        candidate.best_score = max(candidate.best_score, candidate.score)
        candidate.best_p_share = max(candidate.best_p_share, candidate.p_share or 0.0)
        candidate.is_settled = look + 1 == len(self.looks) or candidate.p_share is None
        if self._last and not candidate.is_settled:
            candidate.is_settled = candidate.best_score < self._last.floors[look]
        if candidate.is_settled:
            return candidate
        seen = candidate.copy()
        self._queue(candidate, look + 1)
        return seen


def _is_artefact(candidate: "Candidate", front: "FrontEnd", blind_since: int | None) -> bool:
    """Too little signal followed it; or a component came to life, with noise of its own."""
    onset = candidate.onset
    if blind_since is not None and onset + SHORTEST_EVIDENCE > blind_since:
        return True
    return any(
        fault.stop is not None
        and fault.stop - SETTLE < candidate.decided
        and fault.start < onset
        and (fault.kind == "dead" or fault.start == 0)
        for fault in front.faults.within(onset - RATE, candidate.decided)
    )
