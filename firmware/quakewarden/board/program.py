"""The main loop. If anything escapes it, the watchdog restarts the board.

The source is asked to `listen` between any two slices of the detector's work, which only takes in
what has arrived. When the detector is free, the source may `hand_over` samples to `take`.
"""

import gc

from quakewarden.board import hardware
from quakewarden.board.event_log import EventLog
from quakewarden.board.kernel_check import check_kernels
from quakewarden.board.setup import class_named, drop_constructors, load, make_detector
from quakewarden.kernels import load as load_kernels
from quakewarden.timebase import SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from quakewarden.detector.pipeline import Detector
    from quakewarden.protocols.block import Block

_SILENCE = 90 * SECOND  # after which an open event is stored, as on a station
_RETRY = 30 * SECOND
_CHORES_EVERY = 10  # steps
# Bytes: allocated between collections while a detector is made; kept free; and two sizes of heap.
_TIGHT, _WORKING_ROOM, _CRAMPED, _ROOMY = 10 * 1024, 18 * 1024, 40 * 1024, 64 * 1024
_SMALL_HOLES = 500
_RESERVED_PIECES, _PIECE_BYTES = 8, 4096


def pace_collector(is_keeping: bool) -> int:
    """The collector moves nothing, and new objects take the lowest room that is free. Collecting
    often packs what is to be kept. Later, collecting early leaves the heap's top in one piece, for
    the networks. Returns the free bytes."""
    gc.collect()
    free: int = gc.mem_free()  # type: ignore[attr-defined]
    step = free - _WORKING_ROOM if free > _ROOMY else free // 3
    gc.threshold(_TIGHT if is_keeping else step)  # type: ignore[attr-defined]
    return free


def _collect() -> None:
    """While idle, when the least is alive. MicroPython's search for room starts at the lowest free
    block, so the small holes among the program's own objects are then filled with spent floats."""
    gc.collect()
    sum(range(_SMALL_HOLES), 0.0)


def complete(work: "Iterable[bool | None]", tend: "Callable[[], None]") -> None:
    """Does work that is in slices, and calls `tend` between them."""
    was_keeping = False
    for is_keeping in work:
        if is_keeping:
            was_keeping = True
            pace_collector(True)
        tend()
    if was_keeping:
        pace_collector(False)


class Program:
    def __init__(self, folder: str, feed_watchdog: "Callable[[], None]") -> None:
        self._feed_watchdog = feed_watchdog
        self.kernels = load_kernels()
        check_kernels(self.kernels)
        self.settings, self.parameters = load(folder)
        self._pin_settings = pin = self.settings["pin"]
        self._pin = hardware.output(pin["number"], not pin["active_high"])
        self.clock = hardware.Clock()
        source = self.settings["source"]
        self.source = class_named(source["module"], "Source")(source)
        self._log = EventLog()
        self._detector: Detector | None = None
        self._work: Iterable[bool | None] = ()
        self._doubts: list[bool] = []  # of the clock, at the verdict of each open event
        self._is_raised = self._has_heard = self._has_worked = self._has_news = False
        self._free = self._steps = self._held_until = self._tidy_at = self._heard_at = 0
        drop_constructors(self, self.parameters, self.source, self.clock, self._log)
        feed_watchdog()
        self.reserve: list[bytearray] = []
        self.finish()

    @property
    def is_cramped(self) -> bool:
        """Whether the heap lacks room for samples to wait in while the detector works."""
        return self._free < _CRAMPED

    @property
    def is_working(self) -> bool:
        return bool(self._work)

    def run(self) -> None:
        """Until Ctrl-C, which `flash` and `fetch` send. An open event is then stored."""
        try:
            while True:
                self.step()
        except KeyboardInterrupt:
            self.wind_up()
        finally:
            self._pin.value(not self._pin_settings["active_high"])

    def step(self) -> None:
        self._tend()
        if not self.source.hand_over(self):
            # While the flash is written, no interrupt is served.
            if self._has_news and self.source.is_quiet:
                self._write_log()
            if self._has_worked and self._free > _ROOMY:
                self._has_worked = False
                _collect()
            hardware.rest(self.source.expects_more)
        if self._is_raised:
            self._set_pin()
        self._steps = (self._steps + 1) % _CHORES_EVERY
        if not self._steps:
            self._do_chores()

    def take(self, component: str, block: "Block") -> None:
        """Takes up to `BATCH` samples. Components must come in order of time."""
        if self._detector is None:
            self.reserve.clear()
            self._tidy_at = 0  # as less room will be left
            pace_collector(True)
            self._detector = make_detector(self.settings, self.parameters, block, self.kernels)
        self._has_heard = self._has_worked = True
        self._work = self._detector.feed_in_slices(component, block.starttime, block.samples)
        self._complete_work()

    def finish(self) -> None:
        """Ends an open event. The next samples may be of any time, sensor or rate."""
        if self._detector:
            self._work = self._detector.finish_in_slices()
            self._complete_work()
        self._detector = None
        # Small objects would soon leave no room for the next detector's buffers.
        gc.collect()
        try:
            while len(self.reserve) < _RESERVED_PIECES:
                self.reserve.append(bytearray(_PIECE_BYTES))
        except MemoryError:
            pass

    def wind_up(self) -> None:
        self._complete_work()
        self.source.flush(self)
        self.finish()
        self._write_log()

    def _tend(self) -> None:
        self._feed_watchdog()
        self.source.listen(self)

    def _complete_work(self) -> None:
        complete(self._work, self._tend)
        self._work = ()
        if not self._detector:
            return
        for notice in self._detector.take_notices():
            if notice.kind == self._pin_settings["raise_at"]:
                hold = round(1000 * self._pin_settings["hold_s"]) * 1_000_000
                self._held_until = self.clock.now() + hold
            if notice.kind == "verdict":
                self._doubts.append(self.source.is_suspect)
            self._set_pin()
        for event in self._detector.take_events():
            if (self._doubts and self._doubts.pop(0)) or self.source.is_suspect:
                event.add_flag("clock_suspect")
            self._log.add(event.as_dict())
            self._has_news = True

    def _set_pin(self) -> None:
        pin = self._pin_settings
        is_open = bool(pin["until_end"] and self._doubts)
        self._is_raised = is_open or self.clock.now() < self._held_until
        self._pin.value(self._is_raised == pin["active_high"])

    def _write_log(self) -> None:
        self._has_news = False
        self._log.flush()

    def _do_chores(self) -> None:
        now = self.clock.now()
        if self._has_heard:
            self._has_heard, self._heard_at = False, now
        if self._detector and now - self._heard_at > _SILENCE:
            self.wind_up()
        if now >= self._tidy_at:
            self._tidy_at = now + _RETRY
            if self._log.is_overdue():  # the flash has refused it, or the line has had no pause
                self._write_log()
            self._free = pace_collector(False)
