"""`quakewarden flash`: put a checked parameter file on a station or a board."""

import argparse
import importlib
import logging
import re
from pathlib import Path

from quakewarden.cli.options import (
    add_parameter_file,
)
from quakewarden.errors import InputError
from quakewarden.parameter_files.loading import find_parameters
from quakewarden.station.config import read_config
from quakewarden.station.parameter_watch import FLASHED, flash_folder, read_checked
from quakewarden.station.storage.event_store import DATABASE

_log = logging.getLogger(__name__)

_CONFIG_ON_CARD = "etc/quakewarden/station.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_parameter_file(parser)
    parser.add_argument(
        "--to",
        required=True,
        metavar="PORT|DIR",
        help="a MicroPython board's serial port, a station's data folder, or its mounted card",
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="CONFIG.toml",
        help="a board's source, sensor and pin; by default it keeps those that it has",
    )
    parser.add_argument(
        "--kernels",
        choices=("plain", "ulab"),
        default="plain",
        help="a board's arithmetic; ulab needs firmware that was built with it",
    )


def run(arguments: argparse.Namespace) -> None:
    new = read_checked(find_parameters(arguments.file))
    if Path(arguments.to).is_char_device() or re.fullmatch(r"COM\d+", arguments.to):
        install = importlib.import_module("quakewarden_host.flashing.install")
        identity = install.flash_board(
            new.parameters, arguments.to, arguments.config, arguments.kernels
        )
        print(f"flashed {identity} to {arguments.to}")
        return
    if not Path(arguments.to).is_dir():
        raise InputError(f"{arguments.to}: no such folder or serial port")
    if arguments.config:
        raise InputError("--config is for a board; a station reads its own station.toml")
    if arguments.kernels != "plain":
        raise InputError("--kernels is for a board; a station always uses numpy")
    folder = _data_folder(Path(arguments.to))
    try:
        flash_folder(new, folder)
    except OSError as error:
        advice = "; try sudo" if isinstance(error, PermissionError) else ""
        raise OSError(f"{folder}: not flashed: {error.strerror}{advice}") from error
    if not (folder / DATABASE).exists():
        _log.warning("no station has run in %s yet; it must be the station's data folder", folder)
    print(f"flashed {new.parameters.identity} to {folder / FLASHED}")


def _data_folder(target: Path) -> Path:
    """`target` itself, unless it is the root of a card, whose config then names the folder."""
    if (target / "cmdline.txt").exists():
        raise InputError(f"{target}: this is the card's boot partition; name its root partition")
    config = target / _CONFIG_ON_CARD
    if not config.exists():
        return target
    data = Path(read_config(config)[""]["data"])
    on_card = data.is_relative_to(config.absolute().parent)  # it was a relative path
    folder = data if on_card else target / data.relative_to(data.anchor)
    if not folder.is_dir():
        raise InputError(f"{config} keeps its data in {data}, which is not on this card")
    return folder
