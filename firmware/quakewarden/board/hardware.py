"""All that the program needs of `machine`, and all that differs between rp2 and esp32."""

import sys
from time import sleep_ms, sleep_us, ticks_diff  # type: ignore[attr-defined]
from time import ticks_us as ticks_us  # type: ignore[attr-defined]

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    OnEdge = Callable[[object], None]

UART_BUFFER = 4096
_SHORT_REST_MS, _LONG_REST_MS = 40, 100  # a digitizer waits 150 ms for its acknowledgement
_IS_ESP32 = sys.platform == "esp32"
_PIO_CYCLES = 8  # of one turn: PIO cannot be clocked as slowly as the readings come


def output(number: int, high: bool) -> "Any":
    return machine.Pin(number, machine.Pin.OUT, value=high)


def open_uart(source: "dict[str, Any]") -> "Any":
    tx, rx = machine.Pin(source["tx"]), machine.Pin(source["rx"])
    return machine.UART(source["uart"], source["baud"], tx=tx, rx=rx, rxbuf=UART_BUFFER)


def rest(is_short: bool) -> None:
    # On an ESP32, sleep_us would never let other tasks run.
    sleep_ms(_SHORT_REST_MS if is_short else _LONG_REST_MS)


def us_since(ticks: int) -> int:
    """`ticks` come from `ticks_us`, within the last 8 minutes."""
    return ticks_diff(ticks_us(), ticks)  # type: ignore[no-any-return]


class Clock:
    """Nanoseconds since it was made. The ticks wrap, so ask it every few minutes."""

    def __init__(self) -> None:
        self._ticks, self._time = ticks_us(), 0

    def time_of(self, ticks: int) -> int:
        self._time += 1000 * ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._time

    def now(self) -> int:
        return self.time_of(ticks_us())


def analogue_reader(number: int) -> "Any":
    widest = {"atten": machine.ADC.ATTN_11DB} if _IS_ESP32 else {}
    return machine.ADC(machine.Pin(number), **widest).read_u16


class Metronome:
    """Gives `rate` edges a second. On rp2 they come from the first state machine of PIO, since a
    timer's callback would have to wait for the collector and for machine code."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self.is_stale = bool
        if sys.platform == "rp2":
            rp2 = __import__("rp2")
            # The assembler empties its function's globals for a while, so this gets its own.
            turn = eval(f"lambda: irq(rel(0))[{_PIO_CYCLES - 1}]", {})
            self._machine = rp2.StateMachine(0, rp2.asm_pio()(turn), freq=_PIO_CYCLES * rate)
            self._machine.active(True)
        else:
            self._timer = machine.Timer(0)

    def listen(self, on_edge: "OnEdge | None") -> None:
        if sys.platform == "rp2":
            self._machine.irq(on_edge, hard=True)
        elif on_edge:
            self._timer.init(freq=self._rate, callback=on_edge)
        else:
            self._timer.deinit()


class SpiBus:
    """A `protocols.adc.bus.Bus` made of MicroPython's own methods, which are quick."""

    def __init__(self, source: "dict[str, Any]", hertz: int) -> None:
        wires = {name: machine.Pin(source[name]) for name in ("sck", "mosi", "miso")}
        spi = machine.SPI(source["spi"], baudrate=hertz, polarity=0, phase=1, **wires)
        self.exchange, self.pause = spi.write_readinto, sleep_us
        self.select, self.reset = (
            machine.Signal(output(source[name], True), invert=True).value
            for name in ("cs", "reset")
        )
        self._ready = machine.Pin(source["drdy"], machine.Pin.IN, machine.Pin.PULL_UP)
        # An edge that comes during a read calls the handler again. Its data have been read by then,
        # and so the pin is high.
        self.take_edge, self.is_stale = bool, self._ready.value

    def listen(self, on_edge: "OnEdge | None") -> None:
        """Not before the chip is set up: an ADS1256 starts with more edges than Python can take."""
        hard = {} if _IS_ESP32 else {"hard": True}  # esp32 has no hard interrupts
        self._ready.irq(handler=on_edge, trigger=machine.Pin.IRQ_FALLING, **hard)
