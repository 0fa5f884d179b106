import json
import os
import shutil
from array import array

import pytest

from quakewarden.board import SIGNAL_FILE
from quakewarden.cli.main import main
from quakewarden.parameter_files.loading import load_parameters
from quakewarden_host.flashing import firmware, install, link
from quakewarden_host.flashing.board_config import read_settings
from quakewarden_host.flashing.install import data_files
from quakewarden_host.flashing.known_answer import KnownAnswer
from quakewarden_host.flashing.suitability import for_board
from quakewarden_host.runtimes.interpreter import Interpreter
from support.boards import Bench, PluggedBoard, program_files
from support.digitizer import frames
from support.signals import record
from support.waiting import wait_until

ULAB_BOARD = """
def handle(request):
    for name, digits in request[1].items():
        with open("/tmp/" + name, "wb") as file:
            file.write(bytes.fromhex(digits))
    sys.modules["machine"], lines = sys, []
    names = {}
    exec(request[0], names)
    names["print"] = lambda line="": line and lines.append(json.loads(line))
    names["SelfTest"]("/tmp", lambda: None, False)
    return lines
"""
QUAKE = b"".join(frames(record(22, (14,)), 1))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("installed")).install().flash


@pytest.fixture
def bench(tmp_path, installed, monkeypatch):
    """A board that runs the default model."""
    monkeypatch.setattr(firmware, "program_files", program_files)
    shutil.copytree(installed, tmp_path / "flash")
    return Bench(tmp_path)


@pytest.fixture
def newer(tmp_path):
    parameters = load_parameters().changed("tracker", max_duration_s=100.0)
    (tmp_path / "newer.qwp").write_bytes(parameters.encode())
    return tmp_path / "newer.qwp"


@pytest.fixture
def port():
    """Nothing answers on it."""
    near, far = os.openpty()
    yield os.ttyname(far)
    os.close(near)
    os.close(far)


def flash(file, port, *more):
    return main(["flash", str(file), "--to", port, *map(str, more)])


def boots_with(bench):
    bench.play(QUAKE)
    return bench.events()[-1]["parameters"]


def test_a_new_board_is_flashed_finds_a_quake_and_gives_it_up_once(tmp_path, capsys):
    bench, store = Bench(tmp_path), str(tmp_path / "store")
    (bench.flash / "main.py").write_text("import time\ntime.sleep(1000)")
    config = tmp_path / "board.toml"
    sensor = "station = \"Ñu '1'\"\ncounts_per_m_s = 1e9\nlatitude = -21.04\nlongitude = -169.4874"
    config.write_text(f"[sensor]\n{sensor}", encoding="utf-8")
    fetch = ["--data", store, "--format", "jsonl"]
    with PluggedBoard(bench) as board:
        assert flash("default", board.port, "--config", config) == 0
        (bench.wires / "uart.in").write_bytes(b"".join(frames(record(55, (14,)), 1)))
        wait_until(bench.events, 120)
        capsys.readouterr()
        (bench.wires / "uart.in").write_bytes(b"")
        assert main(["fetch", board.port, *fetch]) == 0
        (line,) = capsys.readouterr().out.splitlines()
        assert main(["fetch", board.port, *fetch]) == 0
        assert not capsys.readouterr().out
        assert board.bites == 0
    assert main(["events", store, "--format", "jsonl"]) == 0
    assert capsys.readouterr().out.splitlines() == [line]
    event = json.loads(line)
    assert event["onset"][:21] in ("2023-11-14T22:13:33.9", "2023-11-14T22:13:34.0")
    assert (event["station"], event["parameters"]) == ("Ñu '1'", load_parameters().identity)
    assert event["peak_m_s"] == pytest.approx(event["peak"] / 1e9, rel=1e-3)
    assert (event["station_longitude"], event["channel"]) == (-169.4874, "HHZ")
    assert event["pgv_m_s"] > 0
    assert "sleep" in (bench.flash / "main.before_quakewarden.py").read_text()


# What the host has just sent when the cable is pulled, and whether it had switched over by then.
STEPS = {
    b"def remove": False,
    b"remove('quakewarden_b')": False,
    b"os.mkdir(": False,
    b"w(b'M": False,
    b"h.digest()": False,
    b"SelfTest(": False,
    b"Written by": False,
    b"os.rename(": False,
    b"machine.reset(": True,
}


@pytest.mark.parametrize("step", STEPS, ids=bytes.decode)
def test_a_cable_pulled_at_any_step_leaves_a_board_that_boots(bench, newer, step):
    (bench.flash / "quakewarden_b" / "left_over").mkdir(parents=True)
    with PluggedBoard(bench, pull_after=step) as board:
        assert flash(newer, board.port) == (0 if STEPS[step] else 1)
        assert (board.was_pulled, board.bites) == (True, 0)
    assert boots_with(bench) == load_parameters(newer if STEPS[step] else "default").identity


def test_a_file_damaged_on_the_way_is_caught_by_its_hash(bench, newer, capsys):
    with PluggedBoard(bench, garble=lambda data: data.replace(b"w(b'M", b"w(b'N")) as board:
        assert flash(newer, board.port) == 1
    assert "was damaged on its way" in capsys.readouterr().err


def test_a_board_that_computes_wrongly_is_not_switched_over(bench, newer, capsys, monkeypatch):
    def faulty(parameters, settings, architecture, kernels):
        text = firmware.program_for(parameters, settings, architecture)
        return {
            "quakewarden.mpy": firmware.compiled(
                text + "\nexp = math_exp = lambda value: 1.0", "x64"
            )
        }

    monkeypatch.setattr(firmware, "program_files", faulty)
    with PluggedBoard(bench) as board:
        assert flash(newer, board.port) == 1
    assert "the self-test" in capsys.readouterr().err
    assert boots_with(bench) == load_parameters().identity


def test_a_board_with_too_little_ram_is_refused(tmp_path, capsys):
    bench = Bench(tmp_path, heap="110K")
    with PluggedBoard(bench) as board:
        assert flash("default", board.port) == 2
    assert "too little RAM" in capsys.readouterr().err
    assert not (bench.flash / "main.py").exists()


def test_ulab_is_refused_where_the_firmware_lacks_it(bench, capsys):
    with PluggedBoard(bench) as board:
        assert flash("default", board.port, "--kernels", "ulab") == 2
    assert "has no ulab" in capsys.readouterr().err


def test_the_program_that_is_linked_for_ulab_passes_its_self_test_on_real_ulab():
    parameters, settings = for_board(load_parameters()), read_settings(None)
    answer = KnownAnswer(parameters, settings)
    files = data_files(parameters, settings) | {SIGNAL_FILE: answer.signal}
    text = firmware.program_for(parameters, settings, None, "ulab")
    assert "sosfilt" in text
    with Interpreter("ulab", ULAB_BOARD) as interpreter:
        said = interpreter.ask([text, {name: data.hex() for name, data in files.items()}])
    candidates, events = ([x[1:] for x in said if x[0] == kind] for kind in ("candidate", "event"))
    assert len(events) == 1
    answer.check(candidates, events)


def test_an_old_micropython_is_refused(bench, capsys, monkeypatch):
    monkeypatch.setattr(install, "_OLDEST_MICROPYTHON", (1, 99))
    with PluggedBoard(bench) as board:
        assert flash("default", board.port) == 2
    assert "the board has MicroPython 1." in capsys.readouterr().err


def test_a_board_whose_kernels_go_wrong_stops_and_fetch_says_why(bench, tmp_path, caplog):
    text = firmware.program_for(load_parameters(), read_settings(None), "x64")
    assert text.count("x >>= 13") == 1
    wrong = firmware.compiled(text.replace("x >>= 13", "x >>= 14"), "x64")
    (bench.flash / "quakewarden_a" / "quakewarden.mpy").write_bytes(wrong)
    with pytest.raises(AssertionError, match="compute wrongly"):
        bench.play(QUAKE)
    (bench.flash / "main.py").unlink()
    with PluggedBoard(bench) as board:
        for _ in range(2):
            assert main(["fetch", board.port, "--data", str(tmp_path / "store")]) == 0
    assert caplog.text.count("mpy-cross 1.28") == 1


def test_float_weights_are_refused_with_the_cure(tmp_path, port, capsys):
    parameters = load_parameters()
    weights = array("f", list(parameters.steps["network"]["weights"]))
    (tmp_path / "big.qwp").write_bytes(parameters.changed("network", weights=weights).encode())
    assert flash(tmp_path / "big.qwp", port) == 2
    assert "quakewarden quantize" in capsys.readouterr().err


def test_a_method_too_heavy_for_a_board_is_refused_by_name(port, capsys):
    assert flash("polarization", port) == 2
    assert "correlation_dimension, which does not run on a board" in capsys.readouterr().err


def test_a_port_with_no_board_says_so(port, capsys, monkeypatch):
    monkeypatch.setattr(link, "_PATIENCE_S", 0.1)
    assert flash("default", port) == 1
    assert "no MicroPython board answers" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('source = "shake://0.0.0.0:8888"', "a board reads gcf:"),
        ('source = "gcf:uart?rx=15"', "GPIO 15 would have two uses"),
        ('source = "gcf:uart?bauds=9600"', "unknown option 'bauds'"),
        ('source = "gcf:uart?streams=6018Z2,6018M8"', "of ground motion"),
        ('[hook]\ncommand = ["true"]', "a board has no [hook]"),
        ('inventory = "station.xml"', "a board reads no inventory"),
    ],
)
def test_settings_that_a_board_cannot_follow_are_refused(text, cause, tmp_path, port, capsys):
    (tmp_path / "board.toml").write_text(text)
    assert flash("default", port, "--config", tmp_path / "board.toml") == 2
    assert cause in capsys.readouterr().err


def test_only_what_is_needed_goes_to_the_board():
    settings = read_settings(None)
    assert "ENVELOPE" in firmware.program_for(load_parameters("volcano"), settings, None)
    text = firmware.program_for(load_parameters("gaussians"), settings, None)
    assert "event_prior" in text
    unwanted = ("ENVELOPE", "SPI", "accumulate", "bookmark", "need_length", "below Nyquist")
    assert not [word for word in unwanted if word in text]


@pytest.mark.parametrize(
    ("mpy", "name"), [(4870, "armv6m"), (7942, "armv7emsp"), (11014, "xtensawin"), (4614, None)]
)
def test_the_firmware_compiles_for_each_board(mpy, name):
    assert firmware.architecture_of(mpy) == name
    (code,) = firmware.program_files(load_parameters(), read_settings(None), name).values()
    assert code[2] >> 2 == (mpy >> 10 if name else 0)
