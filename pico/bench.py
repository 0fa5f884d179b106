"""A Raspberry Pi Pico, emulated cycle by cycle, for `quakewarden flash` and `fetch` to talk to."""

import json
import math
import os
import subprocess
import sys
import tty
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from statistics import fmean
from typing import Any

from building import HERE, built
from quakewarden import kernels
from quakewarden.board.setup import BATCH, make_detector
from quakewarden.parameter_files.loading import load_parameters
from quakewarden.protocols.block import Block
from quakewarden.protocols.gcf import decode_block
from quakewarden.protocols.gcf_serial import encode_frame
from quakewarden.timebase import SECOND, duration_of
from quakewarden_host.flashing.board_config import read_settings
from quakewarden_host.flashing.suitability import for_board
from quakewarden_host.replay.encoder import Packet
from quakewarden_host.runtimes.installing import node

Record = dict[str, Any]
BOOT_S = 5  # from power on to the first frame, and to the start of what is measured
_TAKEN_AT_BOOT = 4608  # bytes of the heap
_WITH_TABLES = 1 + 3 / 128  # the collector keeps 3 bits for each 16 bytes
# How far a board's float32 may move a time, in seconds, or a rounded number.
_TIMES = {"onset": 0.0101, "s_onset": 0.0101, "origin_time": 0.03}
_ROUNDINGS = {"score": 0.01, "snr": 0.11, "back_azimuth_error": 0.11, "distance_km": 0.11}
_ROUNDINGS |= {"back_azimuth": 0.11, "magnitude": 0.011, "epicentre_error_km": 0.11}


@dataclass(frozen=True)
class Report:
    """`loads` has the share of each second in which the processor was awake, interrupts and all.
    A stall lasts from one look at the UART, or with an ADC one feeding of the watchdog, to the
    next. `pin` has each change of GP15, as the second since power on and its new state."""

    loads: list[float]
    longest_stall_s: float
    stack_bytes: int
    lost_bytes: int
    naks: int
    watchdog_resets: int
    pin: list[tuple[float, str]]
    console: str

    def __str__(self) -> str:
        return (
            f"load {fmean(self.loads):.1%} over {len(self.loads)} s,"
            f" longest stall {self.longest_stall_s:.2f} s, stack {self.stack_bytes} bytes,"
            f" {self.lost_bytes} bytes lost, {self.watchdog_resets} watchdog resets"
        )


class EmulatedPico:
    """Its flash is a file in `folder`. `heap_kb` is the free heap of another board, at boot."""

    def __init__(self, folder: Path, heap_kb: int = 0) -> None:
        self._folder = folder
        self.image = folder / "flash.img"
        self.image.touch()
        self._job: dict[str, Any] = {"folders": built(), "image": str(self.image)}
        if heap_kb:
            self._job["heap_bytes"] = round((1024 * heap_kb + _TAKEN_AT_BOOT) * _WITH_TABLES)

    def attach(self, converter: str, rows: Sequence[Sequence[int]], rate: float) -> None:
        """Wires up `adc` or `ads131m04`, which reads these counts from `BOOT_S` on."""
        ground = {"rows": [list(map(int, row)) for row in rows], "rate": rate, "start_s": BOOT_S}
        self._job |= {"converter": converter, "ground": ground}

    @contextmanager
    def plugged(self) -> Iterator[str]:
        """Powers it, and gives the name of its USB serial port."""
        near, far = os.openpty()
        tty.setraw(far)
        with subprocess.Popen(self._command(), stdin=near, stdout=near) as board:
            try:
                yield os.ttyname(far)
            finally:
                board.terminate()
        os.close(near)
        os.close(far)

    def flash(self, parameters: str, *options: str | Path) -> subprocess.CompletedProcess[str]:
        with self.plugged() as port:
            return _quakewarden("flash", parameters, "--to", port, *options)

    def fetch(self) -> list[Record]:
        """The events that were not fetched before."""
        with self.plugged() as port:
            done = _quakewarden("fetch", port, "--data", self._folder / "data", "--format", "jsonl")
        if done.returncode:
            raise OSError(done.stderr)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def replay(self, packets: Sequence[Packet]) -> Report:
        """Powers it, sends it each block when that is due, and stops it with Ctrl-C."""
        due = [BOOT_S + (packet.due - packets[0].due) / SECOND for packet in packets]
        frames = [encode_frame(number, packet.data).hex() for number, packet in enumerate(packets)]
        return self._run(list(zip(due, frames, strict=True)), due[-1] + 1)

    def sample(self, seconds: float) -> Report:
        """As `replay`, for a board that reads its ADC."""
        return self._run([], BOOT_S + seconds)

    def _run(self, frames: list[tuple[float, str]], end_s: float) -> Report:
        report = self._folder / "report.json"
        replay = {"frames": frames, "span_s": [BOOT_S, end_s]}
        console = subprocess.check_output(self._command(replay=replay, report=str(report)))
        return Report(**json.loads(report.read_text()), console=console.decode(errors="replace"))

    def _command(self, **more: Any) -> list[str | Path]:
        job = self._folder / "job.json"
        job.write_text(json.dumps(self._job | more))
        return [node(), HERE / "emulator" / "main.mjs", job]


def _quakewarden(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "quakewarden", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def events_on_cpython(
    packets: Sequence[Packet], parameters: str, config: Path | None = None
) -> list[Record]:
    """Fed as a board feeds its detector: in short parts, and in order of time."""
    blocks = [block for packet in packets if (block := decode_block(packet.data))]
    settings, fitted = read_settings(config), for_board(load_parameters(parameters))
    first = Block("", blocks[0].station, "", "HHZ", 0, blocks[0].sampling_rate, ())
    detector = make_detector(settings, fitted, first, kernels.load())
    events = []
    parts = [
        (block.starttime + duration_of(at, block.sampling_rate), at, block)
        for block in blocks
        for at in range(0, len(block.samples), BATCH)
    ]
    for time, at, block in sorted(parts, key=lambda part: part[0]):
        events += detector.feed_component(block.channel[-2], time, block.samples[at : at + BATCH])
    return [event.as_dict() for event in events + detector.finish()]


def _is_alike(key: str, ours: Any, theirs: Any) -> bool:
    if key in _TIMES and ours and theirs:
        apart = datetime.fromisoformat(ours) - datetime.fromisoformat(theirs)
        return abs(apart.total_seconds()) <= _TIMES[key]
    if isinstance(ours, int | float) and isinstance(theirs, int | float):
        return math.isclose(ours, theirs, rel_tol=0.005, abs_tol=_ROUNDINGS.get(key, 0))
    return bool(ours == theirs)


def differences(found: Sequence[Record], known: Sequence[Record]) -> list[str]:
    """Where the Pico's events differ from CPython's by more than float32 explains."""
    if len(found) != len(known):
        return [f"onsets {[e['onset'] for e in found]}, and not {[e['onset'] for e in known]}"]
    return [
        f"{theirs['onset']}: {key} is {ours[key]}, and not {value}"
        for ours, theirs in zip(found, known, strict=True)
        for key, value in theirs.items()
        if not _is_alike(key, ours[key], value)
    ]
