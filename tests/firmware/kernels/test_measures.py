import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.trigger import aic_simple
from scipy.signal import sosfilt

from quakewarden.detector.conditioning.filters import bandpass
from quakewarden.kernels import SCREEN_AFTER, SCREEN_BEFORE, load
from support.rows import from_rows, to_rows
from support.signals import noise


@given(seed=st.integers(0, 999), onset=st.integers(40, 220))
def test_aic_split_agrees_with_obspy(kernels, seed, onset):
    rows = noise(2.6, seed=seed)
    rows[:, onset:] *= 30
    expected = [aic_simple(row)[20:250].argmin() + 21 for row in rows]
    assert kernels.aic_splits([to_rows(kernels, rows)], 20, 250) == pytest.approx(expected, abs=1)


def test_moments_of_filtered_rows_agree_with_scipy(kernels):
    rows, edges, sections = noise(2.5), [50, 145, 150, 250], bandpass(3, 8)
    z, n, e = sosfilt([[*each[:3], 1, *each[3:]] for each in sections], rows)
    expected = np.add.reduceat([z * z, z * n, z * e, n * n, n * e, e * e], edges[:-1], axis=1).T
    found = kernels.moments(to_rows(kernels, rows), edges, kernels.FilterBank([sections], 3))
    assert np.array(found) == pytest.approx(expected, rel=1e-3, abs=1e-5 * expected.max())


def test_local_maxima_takes_the_first_of_a_plateau_and_none_near_the_ends(kernels):
    vector = to_rows(kernels, [[9, 0, 0, 5, 5, 0, 0, 2, 0, 0, 4, 6, 0, 0, 9]])[0]
    assert kernels.local_maxima(vector, 2, 3) == [3, 11]


def test_levels_and_roughness_of_a_known_pattern(kernels):
    rows = to_rows(kernels, [[2, 2, 2, 2, 6, 2, 20, 20], [1] * 8])
    levels = from_rows(kernels.log_levels(rows, [4], [-2, 0, 2, 4], [-4, 0]))
    assert levels[0] == pytest.approx(np.log([1, 2, 10, 1, 1, 1]))
    assert from_rows(kernels.roughness(rows, [4], [-2, 0, 2]))[0] == pytest.approx([0, 0.5, 0, 0])


def screened(kernels, samples, size):
    screen, marks, context = kernels.Screen(64), [], SCREEN_BEFORE + SCREEN_AFTER
    row, differences = to_rows(kernels, [samples])[0], kernels.zeros(1, len(samples) - context)[0]
    for start in range(0, len(differences), size):
        found = screen.run(row[start : start + size + context], differences[start : start + size])
        marks += [(start + position, kind) for position, kind in found]
    return list(differences), sorted(marks)


@given(
    faults=st.lists(
        st.tuples(st.integers(50, 2900), st.integers(1, 200), st.sampled_from([np.nan, 0, 70_000])),
        max_size=5,
    ),
    size=st.integers(30, 1500),
)
def test_numpy_screen_equals_its_plain_twin(faults, size):
    samples = noise(30, level=5)[0].round()
    samples[:8] = np.arange(8)
    for start, length, value in faults:
        samples[start : start + length] = value
    assert screened(load("numpy"), samples, size) == screened(load("plain"), samples, 3000)
