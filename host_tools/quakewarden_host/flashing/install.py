"""Flashes a board so that it boots whenever the cable is pulled.

The board has two folders, and `main.py` names the one in use. The other is filled and tested, and
one rename of `main.py` then switches over. Nothing in use is written before that.
"""

import inspect
import json
import logging
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from quakewarden.board import (
    PARAMETERS_FILE,
    SETTINGS_FILE,
    SETTINGS_VERSION,
    SIGNAL_FILE,
    WATCHDOG_MS,
)
from quakewarden.board.event_log import FILE_BYTES
from quakewarden.detector.parameter_file import Parameters
from quakewarden.errors import InputError
from quakewarden.kernels import fastest
from quakewarden_host.flashing import firmware
from quakewarden_host.flashing.board_config import Settings, read_settings
from quakewarden_host.flashing.known_answer import KnownAnswer
from quakewarden_host.flashing.link import Board, connect
from quakewarden_host.flashing.stored_form import stored_form
from quakewarden_host.flashing.suitability import for_board
from quakewarden_host.flashing.trial import search_path, try_board

_log = logging.getLogger(__name__)

FOLDERS = ("quakewarden_a", "quakewarden_b")
_OLDEST_MICROPYTHON = (1, 25)  # older ones leave the UART's interrupt on over a soft reset
_MPY = "getattr(sys.implementation, '_mpy', 0)"
_MAIN, _NEXT_MAIN, _FOREIGN_MAIN = "main.py", "main.next", "main.before_quakewarden.py"


def main_script(folder: str, settings: Settings) -> bytes:
    """The pin is driven first, as loading takes a second. The watchdog starts next, so that even a
    failure to load restarts the board."""
    pin = settings["pin"]
    return f"""# Written by 'quakewarden flash'.
import machine
machine.Pin({pin["number"]:d}, machine.Pin.OUT, value={not pin["active_high"]})
feed = machine.WDT(timeout={WATCHDOG_MS}).feed
{search_path(folder)}
import quakewarden
del quakewarden.SelfTest
feed()
try:
    quakewarden.Program("{folder}", feed).run()
except Exception as error:
    quakewarden.note_failure(repr(error))
    raise
""".encode()


def data_files(parameters: Parameters, settings: Settings) -> dict[str, bytes]:
    text = json.dumps(settings, ensure_ascii=False)  # MicroPython cannot join surrogate pairs
    return {PARAMETERS_FILE: stored_form(parameters), SETTINGS_FILE: text.encode()}


def flash_board(
    parameters: Parameters, port: str, config: Path | None, kernels: str = "plain"
) -> str:
    """Returns the identity that the board's events will bear."""
    try:
        fitted = for_board(parameters)
    except InputError as error:
        raise InputError(f"{parameters.name}: {error}") from error
    settings = read_settings(config)
    with connect(port) as board:
        _check_micropython(board, kernels)
        main = board.read(_MAIN) if _MAIN in board.names() else b""
        current = next((folder for folder in FOLDERS if f'"{folder}"'.encode() in main), None)
        if current and not config:
            settings = _kept_settings(board, current)
        folder = FOLDERS[current == FOLDERS[0]]
        answer = KnownAnswer(fitted, settings)
        files = _compile(board, fitted, settings, kernels) | data_files(fitted, settings)
        _copy(board, folder, files | {SIGNAL_FILE: answer.signal})
        try_board(board, folder, answer, fitted, settings)
        board.run(f"remove('{folder}/{SIGNAL_FILE}')")
        if main and not current:
            board.write(_FOREIGN_MAIN, main)
            _log.info("the board's own main.py is kept as %s", _FOREIGN_MAIN)
        board.write(_NEXT_MAIN, main_script(folder, settings))
        board.run(f"os.rename({_NEXT_MAIN!r}, {_MAIN!r})")
    return fitted.identity


def _kept_settings(board: Board, folder: str) -> Settings:
    try:
        settings: Settings = json.loads(board.read(f"{folder}/{SETTINGS_FILE}"))
    except (FileNotFoundError, ValueError) as error:
        raise InputError("the board's settings cannot be read; give --config") from error
    if settings["version"] > SETTINGS_VERSION:
        raise InputError(
            f"the board's settings have format {settings['version']}, which needs a newer"
            " Quakewarden; upgrade it, or give --config"
        )
    _log.info("keeping the board's settings")
    return settings


def _check_micropython(board: Board, kernels: str) -> None:
    version = tuple(board.value("sys.implementation.version[:2]"))
    if version < _OLDEST_MICROPYTHON or board.value(_MPY) & 0xFF != firmware.MPY_VERSION:
        raise InputError(
            f"the board has MicroPython {version[0]}.{version[1]}; install 1.25 or a later 1.x"
        )
    if kernels == "ulab":
        board.run(inspect.getsource(fastest))
        if board.value("fastest()") != "ulab":
            raise InputError(
                "the board's firmware has no ulab with scipy.signal and two dimensions;"
                " leave out --kernels ulab"
            )
        board.run("del fastest")


def _compile(
    board: Board, parameters: Parameters, settings: Settings, kernels: str
) -> dict[str, bytes]:
    architecture = firmware.architecture_of(board.value(_MPY))
    if architecture == "armv6m" and settings["source"]["kind"] == "ads1256":
        # Its readings would leave an RP2040 no time even to finish the self-test.
        raise InputError(
            f"this board cannot keep up with {parameters.name} on ads1256:, which gives it 1,400"
            " readings a second; use ads131m04:"
        )
    with ThreadPoolExecutor(1) as pool:
        linking = pool.submit(firmware.program_files, parameters, settings, architecture, kernels)
        while not wait([linking], timeout=1).done:
            board.run("")  # feeds the watchdog
    return linking.result()


def _copy(board: Board, folder: str, files: dict[str, bytes]) -> None:
    if folder in board.names():
        board.run(f"remove({folder!r})")
    _, block, _, _, free, *_ = board.value("os.statvfs('.')")
    needed = sum(len(data) // block + 1 for data in files.values()) + 2 * FILE_BYTES // block
    if needed > free:
        raise InputError(
            f"the board's flash has {free * block // 1024} KB free,"
            f" and needs {needed * block // 1024} KB"
        )
    _log.info("copying %d files, %d KB", len(files), sum(map(len, files.values())) // 1024)
    for name, data in files.items():
        board.write(f"{folder}/{name}", data)
