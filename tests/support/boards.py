"""Real MicroPython dressed as a board: a folder for its flash, and a pseudo-terminal for USB."""

import os
import select
import signal
import subprocess
import threading
import tty
from pathlib import Path

from quakewarden.parameter_files.loading import load_parameters
from quakewarden_host.flashing import firmware
from quakewarden_host.flashing.board_config import read_settings
from quakewarden_host.flashing.fetching import parse_log
from quakewarden_host.flashing.install import FOLDERS, data_files, main_script
from quakewarden_host.flashing.suitability import for_board
from support.interpreters import MICROPYTHON

# The watchdog counts the host's bytes, not seconds, so that a busy machine cannot set it off.
_WATCHDOG_BYTES = 6000
_WIND_UP_S = 5  # left to the program to store its events, within the host's patience
# The Unix port has 64-bit words, so its heap says little. `make test-pico` tries real ones.
HEAP = "400K"
UNIX_PORT = (MICROPYTHON,)
_link, _linked = firmware.program_files, {}


def program_files(parameters, settings, architecture, kernels="plain"):
    """As `firmware.program_files`, which takes a second, but once for each case."""
    case = (parameters.identity, repr(settings["source"]), architecture, kernels)
    if case not in _linked:
        _linked[case] = _link(parameters, settings, architecture, kernels)
    return _linked[case]


class Bench:
    """A board's flash and wires, with no cable."""

    def __init__(self, root, heap=HEAP, interpreter=UNIX_PORT):
        self.interpreter = interpreter
        self.flash, self.wires, self.heap = Path(root, "flash"), Path(root, "wires"), heap
        self.flash.mkdir(exist_ok=True)
        self.wires.mkdir(exist_ok=True)
        for name in ("uart.in", "uart.out", "pins", "watchdog"):
            (self.wires / name).write_bytes(b"")
        helpers = {"machine.mpy": "fake_machine.py", "measuring.mpy": "board_measuring.py"}
        for name, file in helpers.items():
            code = firmware.compiled(Path(__file__).with_name(file).read_text(), None)
            (self.wires / name).write_bytes(code)
        # Relative, so that what lies in the heap does not depend on where the bench is.
        self.environment = {"MICROPYPATH": "../wires"}

    def install(self, parameters="default", config=None):
        """Leaves what `quakewarden flash` would, at once."""
        fitted, settings = for_board(load_parameters(parameters)), read_settings(config)
        files = program_files(fitted, settings, self._architecture())
        for name, data in (files | data_files(fitted, settings)).items():
            path = self.flash / FOLDERS[0] / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        (self.flash / "main.py").write_bytes(main_script(FOLDERS[0], settings))
        return self

    def _architecture(self):
        code = "import sys; print(sys.implementation._mpy)"
        return firmware.architecture_of(int(subprocess.check_output(self.command("-c", code))))

    def command(self, *arguments):
        return [*self.interpreter, "-X", f"heapsize={self.heap}", *arguments]

    def play(self, data, *arguments):
        """Boots, receives `data` on the UART, and stops. Returns what was printed."""
        (self.wires / "uart.in").write_bytes(data)
        (self.wires / "until_end").touch()
        done = subprocess.run(
            self.command(*arguments or ["main.py"]),
            cwd=self.flash,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        (self.wires / "until_end").unlink()
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr
        return done.stdout

    def measure(self, data, every_bytes):
        """As `play`. Returns the live bytes after each `every_bytes`."""
        code = f"import measuring\nwhile measuring.step({every_bytes}): pass"
        lines = [line.split() for line in self.play(data, "-c", code).splitlines()]
        return [int(line[1]) for line in lines if line[0] == "live"]

    def events(self):
        paths = sorted(self.flash.glob("events/*"), key=lambda path: int(path.name))
        return parse_log(b"".join(path.read_bytes() for path in paths))[0]


class PluggedBoard:
    """Relays `port` to a bench's interpreter, and restarts that as a board would.

    The cable, and with it the power, is pulled once the host has sent `pull_after`. `garble`
    changes what the host sends.
    """

    def __init__(self, bench, pull_after=None, garble=lambda data: data):
        self._bench, self._pull_after, self._garble = bench, pull_after, garble
        self._host, self._client = os.openpty()
        tty.setraw(self._client)
        self.port = os.ttyname(self._client)
        self.was_pulled = self._closing = False
        self.bites = self._unfed = self._feeds = 0
        self._sent = b""
        self._boot()
        self._thread = threading.Thread(target=self._relay)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        os.close(self._client)

    def _start(self, *arguments):
        self._line, far = os.openpty()
        tty.setraw(far)
        self._process = subprocess.Popen(
            self._bench.command(*arguments),
            cwd=self._bench.flash,
            env=self._bench.environment,
            stdin=far,
            stdout=far,
            stderr=far,
        )
        os.close(far)

    def _start_repl(self):
        self._start()
        self._in_main, seen = False, b""
        while not seen.endswith(b">>> "):
            seen += os.read(self._line, 1)

    def _boot(self):
        self._sent = b""
        if (self._bench.flash / "main.py").exists():
            self._start("main.py")
            self._in_main = True
        else:
            self._start_repl()

    def _stop(self):
        self._process.kill()
        self._process.wait()
        os.close(self._line)

    def _relay(self):
        while not (self._closing or self.was_pulled):
            ready = select.select([self._line, self._host], [], [], 0.05)[0]
            if self._line in ready:
                self._from_board()
            elif ready:
                self._from_host(self._garble(os.read(self._host, 4096)))
        self._stop()
        os.close(self._host)

    def _from_board(self):
        try:
            data = os.read(self._line, 4096)
        except OSError:  # the Unix port exits where a board would go to its prompt or soft-reset
            was_in_main = self._in_main
            self._stop()
            self._start_repl()
            if not was_in_main:
                os.write(self._host, b"MPY: soft reboot\r\n")
                os.write(self._line, b"\x01")
        else:
            if not self._in_main:
                os.write(self._host, data)

    def _from_host(self, data):
        if self._in_main:
            if b"\x03" not in data:
                return
            self._interrupt()
        self._sent = self._sent[-200:] + data
        if self._pull_after and self._pull_after in self._sent:
            self.was_pulled = True
        elif self._has_bitten(len(data)) or self._sent.endswith(b"machine.reset()\x04"):
            if self._sent.endswith(b"\x04"):
                os.write(self._host, b"\x04")
            self._stop()
            self._boot()
        else:
            os.write(self._line, data)

    def _interrupt(self):
        """The Unix port may drop a signal that comes while it is still starting. A board would
        not drop a Ctrl-C, so the signal is sent until it takes."""
        while self._in_main:
            self._process.send_signal(signal.SIGINT)
            while self._in_main and select.select([self._line], [], [], _WIND_UP_S)[0]:
                self._from_board()

    def _has_bitten(self, count):
        feeds = (self._bench.wires / "watchdog").stat().st_size
        self._unfed = self._unfed + count if feeds == self._feeds else 0
        self._feeds = feeds
        bitten = feeds > 0 and self._unfed > _WATCHDOG_BYTES
        self.bites += bitten
        return bitten
