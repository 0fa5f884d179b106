"""A Güralp digitizer on a UART."""

from quakewarden.board import hardware
from quakewarden.board.packed import Pacer, PackedBlock, pack
from quakewarden.board.setup import drop_constructors
from quakewarden.protocols.channel_names import ACCELEROMETER, BUILT_IN_MEMS, parse_name
from quakewarden.protocols.clock import JUMP, LIVE, ClockGuard
from quakewarden.protocols.gcf_serial import Receiver
from quakewarden.protocols.sensor_choice import Chooser, is_alive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from quakewarden.board.program import Program
    from quakewarden.protocols.channel_names import Name
    from quakewarden.protocols.sensor_choice import Sensor

_CHUNK = 1030  # bytes at a time: the longest frame
# Blocks that wait for the detector would leave the heap in pieces. The rest wait in the UART.
_MOST_WAITING = 3
# A digitizer sends in bursts, at most one a second. In microseconds after one:
_BURST_OVER, _NEXT_BURST_NEAR, _NO_BURST = 40_000, 450_000, 1_500_000
_MOST_HELD = 3  # by the clock guard: one block of each component
_MOST_NAMES = 24


class Source:
    """Follows the best sensor heard so far.

    A station surveys the streams first, but a board has no room to hold their blocks meanwhile.
    """

    fault = ""
    expects_more = False  # bytes have come between the last two looks

    def __init__(self, settings: "dict[str, Any]") -> None:
        self._uart = hardware.open_uart(settings)
        self._chooser = Chooser(settings["streams"])
        self._names: dict[str, Name] = {}  # since parsing one takes a millisecond
        self._receiver = Receiver(pack)
        self._pacer = Pacer()
        self._guard = ClockGuard(most_held=_MOST_HELD)
        self._sensor: Sensor | None = None
        self._codes: dict[str, str] = {}  # SEED's, of the sensor's streams
        self._usual: dict[str, tuple[str, float]] = {}  # and their system and rate
        self._arrived: list[Any] = []
        self._unread = 0
        self._heard = hardware.ticks_us()
        drop_constructors(self._chooser, self._chooser.wanted, self._receiver, self._pacer)

    @property
    def is_suspect(self) -> bool:
        return bool(self._guard.doubt)

    @property
    def is_quiet(self) -> bool:
        """Whether the line is likely to stay silent for a moment."""
        silence = hardware.us_since(self._heard)
        return _BURST_OVER < silence < _NEXT_BURST_NEAR or not 0 <= silence < _NO_BURST

    def listen(self, program: "Program") -> None:
        """Acknowledges the frames that are whole."""
        count, receiver = self._uart.any(), self._receiver
        self.expects_more = count != self._unread
        if self.expects_more:
            self._heard, self._unread = hardware.ticks_us(), count
        if not count or count < receiver.missing_bytes or len(self._arrived) >= _MOST_WAITING:
            return
        can_wait = program.is_working and count < hardware.UART_BUFFER // 2
        if program.is_cramped and (can_wait or self._arrived):
            return
        data = self._uart.read(min(count, receiver.missing_bytes or _CHUNK)) or b""
        self._unread -= len(data)
        blocks = receiver.feed(data)
        if replies := receiver.take_replies():
            self._uart.write(replies)
        self._arrived += blocks

    def hand_over(self, program: "Program") -> bool:
        """False if nothing was waiting."""
        if not self._arrived:
            return False
        self._queue(self._arrived.pop(0), program)
        if not self._arrived:
            self._receiver.take_text()
        return True

    def flush(self, program: "Program") -> None:
        while self.hand_over(program):
            pass
        for block in self._receiver.finish():
            self._queue(block, program)
        self._release(program, True)

    def _release(self, program: "Program", everything: bool) -> None:
        for part in self._pacer.parts(
            0 if everything or not self._sensor else self._sensor.expected
        ):
            program.take(part.channel[-1], part)

    def _queue(self, block: "Any", program: "Program") -> None:
        if not self._follows(block, program):
            return
        for ruling, settled in self._guard.add(block, program.clock.now()):
            if ruling == LIVE:
                self._pacer.add(settled, self._codes[settled.channel])
                self._release(program, False)
            elif ruling == JUMP:
                self._release(program, True)
                program.finish()

    def _follows(self, block: PackedBlock, program: "Program") -> bool:
        chooser, stream = self._chooser, block.channel
        usual = block.system, block.sampling_rate
        if len(chooser.sensors) == 1 and self._usual.get(stream) == usual:
            return True  # there is nothing to choose from
        if stream not in self._names:
            if len(self._names) == _MOST_NAMES:
                self._names.clear()
            self._names[stream] = parse_name(stream)
        has_life = len(chooser.sensors) < 2 or is_alive(*block.first_range())
        sensor = chooser.hear(block, has_life, self._names[stream])
        if chooser.choose() and chooser.chosen:
            self._follow(chooser.chosen, program)
        is_used = sensor is self._sensor and stream in self._codes
        if is_used:
            self._usual[stream] = usual
        elif chooser.is_new:
            print("not using", stream)
        return is_used

    def _follow(self, sensor: "Sensor", program: "Program") -> None:
        prefix = "H" if sensor.sampling_rate >= 80 else "B"
        prefix += "N" if sensor.kind in (ACCELEROMETER, BUILT_IN_MEMS) else "H"
        fed = program.settings["components"]
        codes = {name: prefix + axis for name, axis in sensor.components.items() if axis in fed}
        # A component that joins the others needs no new start.
        if sensor is not self._sensor or any(codes.get(n) != c for n, c in self._codes.items()):
            self._release(program, True)
            program.finish()
            self._guard = ClockGuard(most_held=_MOST_HELD)
        self._sensor, self._codes, self._usual = sensor, codes, {}
        print("using", sensor)
