"""Runs `board.self_test` on a board, and judges what it says."""

import json
import logging
from collections import defaultdict
from typing import Any

from mpremote.transport import TransportExecError

from quakewarden.detector.parameter_file import Parameters
from quakewarden.errors import InputError
from quakewarden_host.flashing.board_config import Settings
from quakewarden_host.flashing.known_answer import SECONDS, KnownAnswer
from quakewarden_host.flashing.link import Board, last_line

_log = logging.getLogger(__name__)

_TOO_LITTLE_RAM = "the board has too little RAM for these parameters"
# With less, a heap in pieces may fail long after the self-test. Typing, and triggers other than
# STA/LTA, need longer pieces of it.
_LEAST_SPARE_KB, _FOR_LONG_PIECES_KB = 13, 28
_HIGHEST_LOAD = 0.8


def search_path(folder: str) -> str:
    """Code that makes a folder importable. Collecting often packs the program tightly in RAM."""
    return f'import gc, sys\ngc.threshold(4096)\nsys.path.insert(0, "{folder}")'


def _run(board: Board, folder: str) -> dict[str, list[Any]]:
    """What the board said, by its first word."""
    try:
        printed = board.run(
            f"{search_path(folder)}\n"
            "from quakewarden import SelfTest\n"
            f"SelfTest({folder!r}, feed, has_pins)"
        )
    except TransportExecError as error:
        cause = last_line(error)
        if cause.startswith("MemoryError"):
            raise InputError(_TOO_LITTLE_RAM) from error
        if "recursion depth" in cause:
            raise InputError(
                "the board's MicroPython has too small a stack for these parameters"
            ) from error
        raise OSError(f"the self-test failed, and nothing was switched: {cause}") from error
    said = defaultdict(list)
    for line in printed.splitlines():
        if line.startswith("["):
            kind, *facts = json.loads(line)
            said[kind].append(facts)
    return said


def _least_spare_kb(parameters: Parameters) -> int:
    is_sta_lta = parameters.steps.get("trigger", {}).get("method", "sta_lta") == "sta_lta"
    return _LEAST_SPARE_KB if is_sta_lta and "type" not in parameters.steps else _FOR_LONG_PIECES_KB


def _check_pace(name: str, kind: str, load: float, samples: int, fault: str) -> None:
    too_slow = f"this board cannot keep up with {name} on {kind}:"
    if load > _HIGHEST_LOAD:
        raise InputError(f"{too_slow} {SECONDS} s of data took it {load * SECONDS:.0f} s")
    if fault.startswith("no ADS"):
        _log.warning("%s, so the board's pace with it was not tried", fault)
    elif fault:
        raise InputError(f"{too_slow} {fault}")
    elif not samples:
        _log.info("no samples came from %s: during the test", kind)


def try_board(
    board: Board, folder: str, answer: KnownAnswer, parameters: Parameters, settings: Settings
) -> None:
    """Raises `InputError` if the board is too small or too slow."""
    _log.info("running the self-test")
    said = _run(board, folder)
    answer.check(said["candidate"], said["event"])
    ((spare_kb,),) = said["spare"]
    if spare_kb < _least_spare_kb(parameters):
        raise InputError(f"{_TOO_LITTLE_RAM}: it would have only {spare_kb} KB to work in")
    if not said["source"]:
        _log.warning("this MicroPython has no pins: it can be tested, but cannot read a sensor")
        return
    ((took_ms, samples, fault),) = said["source"]
    load = took_ms / 1000 / SECONDS
    _check_pace(parameters.name, settings["source"]["kind"], load, samples, fault)
    _log.info("passed in %.1f s, with %d KB of RAM or more to spare", took_ms / 1000, spare_kb)
