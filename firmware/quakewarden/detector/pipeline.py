"""The detector: blocks of samples in, events out, in fixed memory."""

from quakewarden.detector import COMPONENTS, FRAME, STEP
from quakewarden.detector.conditioning.align import NAN, Aligner
from quakewarden.detector.conditioning.resample import Ratio, Resampler
from quakewarden.detector.conditioning.screening import Health, dead_after
from quakewarden.detector.describing.ground_motion import Sensor
from quakewarden.detector.reporter import Reporter
from quakewarden.detector.slices import KEEPING, at_once
from quakewarden.detector.steps import Steps
from quakewarden.detector.stretch import LONG_GAP_S, Stretch
from quakewarden.errors import InputError
from quakewarden.kernels import SCREEN_AFTER, load
from quakewarden.timebase import SECOND, duration_of, samples_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    from quakewarden.detector.candidate import Candidate
    from quakewarden.detector.describing.types.typist import TypeMethod
    from quakewarden.detector.event import Event, Notice
    from quakewarden.detector.parameter_file import Parameters
    from quakewarden.detector.reporter import OnEnergy
    from quakewarden.detector.slices import Sliced
    from quakewarden.detector.triggers.window import Windows
    from quakewarden.kernels.interface import Kernels, Rows

LOWEST_RATE, HIGHEST_RATE = 20, 1000
_LONGEST_BLOCK = 1000  # samples in a GCF block
# After a jump this far ahead no component can still have earlier samples on their way.
_NEW_START = 60 * SECOND


class Detector:
    """Finds the events of one sensor, sampled at `sampling_rate` Hz.

    `components` are those of Z, N and E that will be fed. `orientation` is the bearing of the N
    axis in degrees, or None when it is unknown; `z_up` says that upward motion is positive.
    `batch_s` caps how many seconds are processed at once, and so the memory; `wait_s` of them are
    gathered first, which is cheaper and later. A component that falls more than `max_lag_s` behind
    another counts as missing. The options from `counts_per_m_s` to `channels` are those of
    `Sensor`. Training puts a `type_method` of its own in the place of the `type` step.
    """

    def __init__(
        self,
        sampling_rate: float,
        parameters: "Parameters",
        *,
        network: str = "",
        station: str = "",
        components: str = COMPONENTS,
        orientation: float | None = 0.0,
        z_up: bool = True,
        counts_per_m_s: float | None = None,
        counts_per_m_s2: float | None = None,
        corner_hz: float | str | None = None,
        coordinates: "Sequence[float] | None" = None,
        location: str | None = None,
        channels: "Sequence[str] | None" = None,
        batch_s: float = 1.0,
        wait_s: float = 0.0,
        max_lag_s: float | None = None,
        kernels: "Kernels | None" = None,
        on_candidate: "Callable[[Candidate], None] | None" = None,
        on_windows: "Callable[[Windows], None] | None" = None,
        on_energy: "OnEnergy | None" = None,
        type_method: "TypeMethod | None" = None,
    ) -> None:
        # Nominal rates are stored inexactly: 20 Hz may arrive as 19.9999.
        if not 0.999 * LOWEST_RATE <= sampling_rate <= 1.001 * HIGHEST_RATE:
            raise InputError(
                f"sampled at {sampling_rate:g} Hz; the detector needs "
                f"{LOWEST_RATE} to {HIGHEST_RATE} Hz"
            )
        if not components or any(letter not in COMPONENTS for letter in components):
            raise InputError(f"components must be among Z, N and E, not '{components}'")
        self._rate = sampling_rate
        self._kernels = kernels or load()
        self._fed = [index for index in range(3) if COMPONENTS[index] in components]
        self._turn = None if orientation is None else orientation + (0 if z_up else 180)
        self._batch = max(SCREEN_AFTER + 1, round(batch_s * sampling_rate))
        lag_s = _LONGEST_BLOCK / sampling_rate + 2 if max_lag_s is None else max_lag_s
        lag = max(round(lag_s * sampling_rate), self._batch)
        self._ratio = Ratio(sampling_rate)
        sensor = Sensor(counts_per_m_s, counts_per_m_s2, corner_hz, coordinates, location, channels)
        self._steps = Steps(self._kernels, parameters, sensor)
        self._steps.type = type_method or self._steps.type
        self._aligner = Aligner(
            self._kernels, sampling_rate, self._fed, lag, self._batch, round(wait_s * sampling_rate)
        )
        delay = duration_of(SCREEN_AFTER + self._ratio.reach, sampling_rate)
        names = (network, station, parameters.identity)
        self._reporter = Reporter(
            self._time_of, delay, names, self._steps.source, on_candidate, on_windows, on_energy
        )
        self._warm_up = 0  # samples, known once a stretch has been built
        if __debug__:  # which a board's program is not: its settings have been tried on the host
            self._new_stretch()
        self.totals = self._reporter.totals
        self._watched = self._blind = 0
        self._reset()

    @property
    def warm_up_s(self) -> float:
        """For how long it is blind after a start or a long gap."""
        if not self._warm_up:
            self._new_stretch()
        return self._warm_up / self._rate

    def _reset(self) -> None:
        self._health: Health | None = None
        self._stretch: Stretch | None = None
        self._states = ["gap" if index in self._fed else "absent" for index in range(3)]
        self._faulty = [False, False, False]
        self._last_marked: dict[tuple[str, int], int] = {}
        # Samples at the input's rate: the next one, the stretch's first, the first of a blind run.
        self._position = self._origin = self._blind_since = -SCREEN_AFTER

    def take_notices(self) -> "list[Notice]":
        """The notices since the last call; only the newest 256 are kept."""
        return self._reporter.take_notices()

    def feed(
        self, starttime: int, z: "Any" = None, n: "Any" = None, e: "Any" = None
    ) -> "list[Event]":
        """Takes components that all start at `starttime` ns; returns the events that ended."""
        given = [pair for pair in zip(COMPONENTS, (z, n, e)) if pair[1] is not None]
        events = []
        for start in range(0, max([len(samples) for _, samples in given] + [0]), self._batch):
            time = starttime + duration_of(start, self._rate)
            for letter, samples in given:
                events += self.feed_component(letter, time, samples[start : start + self._batch])
        return events

    def feed_component(self, component: str, starttime: int, samples: "Any") -> "list[Event]":
        """Takes one block of `Z`, `N` or `E`; returns the events that ended."""
        at_once(self.feed_in_slices(component, starttime, samples))
        return self.take_events()

    def finish(self) -> "list[Event]":
        """Ends the input, and returns the last events. What is fed next is a new start."""
        at_once(self.finish_in_slices())
        return self.take_events()

    def take_events(self) -> "list[Event]":
        """Those that ended during work in slices, which is how a board drives the detector."""
        return self._reporter.take_events()

    def feed_in_slices(self, letter: str, starttime: int, samples: "Any") -> "Sliced[None]":
        component = COMPONENTS.find(letter)
        if len(letter) != 1 or component not in self._fed:
            raise InputError(f"this detector was not made for component '{letter}'")
        if not len(samples):
            return
        if self._health:
            endtime = self._aligner.time_of(self._aligner.newest)
            if starttime - endtime > _NEW_START:
                yield from self.finish_in_slices("gap")
                self._reporter.notice("gap", endtime)
                self.totals.gaps += 1
                self._count(samples_in(starttime - endtime, self._rate), blind=True)
        if not self._health:
            yield KEEPING
            self._health = Health(self._kernels, self._rate, self._fed)
            self._aligner.restart(starttime)
        yield from self._screen(self._aligner.add(component, starttime, samples))
        self.totals.stale_samples = self._aligner.stale_samples

    def finish_in_slices(self, *flags: str) -> "Sliced[None]":
        if self._health:
            yield from self._screen(self._aligner.flush())
            # The health step looks ahead, so it needs a push to give up its last samples.
            nothing = self._kernels.zeros(3, SCREEN_AFTER)
            for component in self._fed:
                self._kernels.fill(nothing[component], NAN)
            yield from self._screen([nothing])
            for component in self._fed:
                self._change_state(component, "absent")
            yield from self._finish_stretch("cut_short", *flags)
        self._reset()

    def _screen(self, batches: "Iterable[Rows]") -> "Sliced[None]":
        assert self._health
        for rows in batches:
            marks = self._health.run(rows)
            start = 0
            for position, component, kind in marks:
                yield from self._advance(rows, start, position)
                start = position
                self._mark(component, kind)
            yield from self._advance(rows, start, len(rows[0]))

    def _mark(self, component: int, kind: str) -> None:
        if kind in ("spike", "clipped"):
            if self._stretch and kind == "clipped":
                self._stretch.mark(kind, component, self._resampled(self._position))
            # One notice for a burst, which may hold hundreds.
            last = self._last_marked.get((kind, component))
            self._last_marked[kind, component] = self._position
            if last is not None and self._position - last < self._rate:
                return
        else:
            self._change_state(component, kind)
            was_faulty, self._faulty[component] = self._faulty[component], kind != "live"
            if kind == "live" and not was_faulty:
                return
        self.totals.gaps += kind == "gap"
        self.totals.spikes += kind == "spike"
        self._reporter.notice(kind, self._aligner.time_of(self._position), COMPONENTS[component])

    def _change_state(self, component: int, state: str) -> None:
        was_blind = "live" not in self._states
        self._states[component] = state
        stretch, index = self._stretch, self._resampled(self._position)
        if stretch is None:
            return
        stretch.mark(state, component, index)
        if state == "dead":
            stretch.erase(self._resampled(self._position - dead_after(self._rate)) - 2 * FRAME)
        if "live" in self._states:
            stretch.blind_since = None
        elif not was_blind:
            self._blind_since, stretch.blind_since = self._position, index

    def _advance(self, differences: "Rows", start: int, stop: int) -> "Sliced[None]":
        """Takes samples over which no component changes its state."""
        count = stop - start
        if not count:
            return
        if "live" in self._states:
            if self._stretch is None:
                yield from self._start_stretch()
            warming = min(count, max(0, self._origin + self._warm_up - self._position))
            self._count(warming, blind=True)
            self._count(count - warming, blind=False)
            yield from self._pass_on(differences, start, stop)
        else:
            self._count(max(0, min(count, self._position + count)), blind=True)
            if self._stretch:
                left = self._blind_since + round(LONG_GAP_S * self._rate) - self._position
                yield from self._pass_on(differences, start, start + min(count, left))
                if count >= left:
                    yield from self._finish_stretch("cut_short", "gap")
        self._position += count

    def _pass_on(self, differences: "Rows", start: int, stop: int) -> "Sliced[None]":
        assert self._stretch
        is_whole = stop - start == len(differences[0])
        rows = differences if is_whole else self._kernels.cut(differences, start, stop)
        yield from self._stretch.advance(self._resampler.run(rows) if self._resampler else rows)

    def _new_stretch(self, origin: int = 0) -> Stretch:
        batch = self._batch * self._ratio.up // self._ratio.down + 1
        oriented = self._turn is not None and len(self._fed) == 3
        stretch = Stretch(
            self._steps, self._reporter, batch, self._bearing if oriented else None, origin
        )
        self._warm_up = stretch.warm_up * self._ratio.down // self._ratio.up
        return stretch

    def _start_stretch(self) -> "Sliced[None]":
        # Frames are laid out from 1970, so that they do not depend on where the input starts.
        since_1970 = samples_in(self._aligner.time_of(self._position), self._rate)
        lead = since_1970 % (FRAME * self._ratio.down)
        self._origin = self._position - lead
        # And so are the envelope's steps.
        first = (since_1970 - lead) * self._ratio.up // self._ratio.down
        yield KEEPING
        self._stretch = self._new_stretch(-first % STEP)
        self._resampler = None
        if self._ratio.taps:
            self._resampler = Resampler(self._kernels, self._ratio, self._batch)
        for component, state in enumerate(self._states):
            self._stretch.mark(state, component, 0)
        for start in range(0, lead, self._batch):
            count = min(self._batch, lead - start)
            yield from self._pass_on(self._kernels.zeros(3, count), 0, count)

    def _finish_stretch(self, *flags: str) -> "Sliced[None]":
        if self._stretch:
            yield from self._stretch.finish(*flags)
            self._stretch = None

    def _count(self, samples: int, blind: bool) -> None:
        # Summed as whole samples: a float32 would stop growing after some weeks.
        self._watched += samples * (not blind)
        self._blind += samples * blind
        self.totals.watched_s = self._watched / self._rate
        self.totals.blind_s = self._blind / self._rate

    def _resampled(self, index: int) -> int:
        return (index - self._origin) * self._ratio.up // self._ratio.down

    def _time_of(self, resampled: int) -> int:
        index, part = divmod(resampled * self._ratio.down, self._ratio.up)
        fraction = duration_of(part, self._rate) // self._ratio.up
        return self._aligner.time_of(self._origin + index) + fraction

    def _bearing(self, angle: float) -> float:
        return (angle + (self._turn or 0.0)) % 360
