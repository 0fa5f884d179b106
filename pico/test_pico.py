"""The board program on MicroPython's own firmware. Cycles are counted, so the figures repeat."""

import shutil
from statistics import fmean

import numpy as np
import obspy
import pytest

from bench import BOOT_S, EmulatedPico, differences, events_on_cpython
from support.digitizer import packets
from support.signals import noise, record
from support.volcanic import add_volcanic

pytestmark = pytest.mark.timeout(1800)  # the first test may have to build the firmware

PICO_W_KB, ESP32_KB = 196, 160
QUIET_S, SHAKING_S = 60, 60
FULL_SCALE = 2**23 - 1
SENSOR = "[sensor]\ncounts_per_m_s = 6e8\nlatitude = 47.7372\nlongitude = 12.7957\n"


def flashed(folder, parameters, settings, heap_kb=0):
    (folder / "board.toml").write_text(settings)
    pico = EmulatedPico(folder, heap_kb)
    done = pico.flash(parameters, "--config", folder / "board.toml")
    assert done.returncode == 0, done.stderr
    return pico


def quiet_then_shaking():
    """Noise, ObsPy's example of a local earthquake, and then that one again, far past clipping."""
    local = np.array([trace.data - trace.data[:400].mean() for trace in obspy.read()])
    local *= np.clip(np.minimum(np.arange(3000) - 300, 3000 - np.arange(3000)) / 150, 0, 1)
    rows = noise(QUIET_S + SHAKING_S + 25).astype(float) / 2
    rows[:, 100 * QUIET_S :][:, :3000] += 10 * local
    rows[:, 100 * (QUIET_S + 25) :][:, :3000] += 40_000 * local
    return rows.clip(-FULL_SCALE, FULL_SCALE).round().astype(np.int32)


def check_kept_up(report):
    print(report)
    assert report.longest_stall_s <= 0.5
    assert report.stack_bytes <= 7000
    assert (report.lost_bytes, report.naks, report.watchdog_resets) == (0, 0, 0)


@pytest.fixture(scope="module")
def default_image(tmp_path_factory):
    """Flashed with a Pico W's heap, which the self-test must therefore accept."""
    settings = SENSOR + "[pin]\nactive_high = false"
    return flashed(tmp_path_factory.mktemp("default"), "default", settings, PICO_W_KB).image


def replayed(image, folder, sent, heap_kb=0):
    pico = EmulatedPico(folder, heap_kb)
    shutil.copy(image, pico.image)
    report, found = pico.replay(sent), pico.fetch()
    assert differences(found, events_on_cpython(sent, "default", image.parent / "board.toml")) == []
    return report, found


def test_a_pico_finds_what_cpython_does_with_time_to_spare(default_image, tmp_path):
    report, found = replayed(default_image, tmp_path, packets(quiet_then_shaking(), 1))
    check_kept_up(report)
    assert found[0]["s_onset"]
    assert found[0]["back_azimuth"]
    assert "clipped" in found[-1]["flags"]
    quiet, shaking = fmean(report.loads[5:QUIET_S]), fmean(report.loads[QUIET_S:][:SHAKING_S])
    print(f"quiet {quiet:.1%}, shaking {shaking:.1%}")
    assert quiet <= 0.15
    assert shaking <= 0.3  # two earthquakes within the minute, and the filters of a gain
    # The pin is active when low. It is driven from before the program loads until a verdict.
    driven_s = next(second for second, state in report.pin if state == "high")
    raised_s = next(second for second, state in report.pin if state == "low")
    assert driven_s < 0.05
    assert QUIET_S + 5 < raised_s - BOOT_S < QUIET_S + 22  # from P to its last look


def test_an_esp32s_heap_lasts_through_clipping_and_a_long_gap(tmp_path):
    image = flashed(tmp_path, "default", "", ESP32_KB).image
    (tmp_path / "run").mkdir()
    sent = packets(quiet_then_shaking()[:, 100 * (QUIET_S - 15) :], 1)
    report, found = replayed(image, tmp_path / "run", sent[:210] + sent[231:], ESP32_KB)
    print(report)
    assert (report.lost_bytes, report.watchdog_resets) == (0, 0)
    assert found[0]["s_onset"]
    assert found[0]["back_azimuth"]
    assert "clipped" in found[-1]["flags"]


def test_a_heap_that_would_fail_in_an_earthquake_is_refused(tmp_path):
    done = EmulatedPico(tmp_path, ESP32_KB - 8).flash("default")
    assert done.returncode == 2
    assert "too little RAM" in done.stderr


def test_volcano_types_a_tornillo_and_keeps_up_through_a_clipped_earthquake(tmp_path):
    rows = add_volcanic(noise(45) / 2, "ring", 12, amplitude=750).round().astype(np.int32)
    rows = np.hstack([rows, quiet_then_shaking()[:, 100 * (QUIET_S + 27) :][:, :3500]])
    pico, sent = flashed(tmp_path, "volcano", ""), packets(rows, 1)
    check_kept_up(pico.replay(sent))
    found = pico.fetch()
    assert differences(found, events_on_cpython(sent, "volcano")) == []
    assert found[0]["type"] == "TOR"
    assert "clipped" in found[-1]["flags"]


@pytest.mark.parametrize("converter", ["adc", "ads131m04"])
def test_a_converter_is_kept_up_with_through_an_earthquake(converter, tmp_path):
    (tmp_path / "board.toml").write_text(f'source = "{converter}:"')
    pico = EmulatedPico(tmp_path)
    pico.attach(converter, record(30, (15,), amplitude=400), 100)
    done = pico.flash("default", "--config", tmp_path / "board.toml")
    assert done.returncode == 0, done.stderr
    assert "no samples" not in done.stderr
    report = pico.sample(28)
    print(report)
    assert "ADC" not in report.console.partition("{")[0]  # it prints every fault
    assert fmean(report.loads) < 0.5
    assert report.stack_bytes <= 7000
    assert report.watchdog_resets == 0
    (event,) = pico.fetch()
    assert set(event["flags"]) <= {"clock_suspect", "cut_short"}
    assert float(event["onset"][17:-1]) == pytest.approx(BOOT_S + 15, abs=1.5)


def test_a_converter_that_a_pico_cannot_keep_up_with_is_refused_by_name(tmp_path):
    (tmp_path / "board.toml").write_text('source = "ads1256:"')
    pico = EmulatedPico(tmp_path)
    done = pico.flash("default", "--config", tmp_path / "board.toml")
    assert done.returncode == 2
    assert "cannot keep up with default on ads1256:" in done.stderr
