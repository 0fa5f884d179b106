import numpy as np
import pytest

from quakewarden import kernels
from quakewarden.detector.steps import Steps
from quakewarden.kernels.plain_backend import convolving
from quakewarden.parameter_files.loading import load_parameters

PLAIN = kernels.load("plain")


def last_look(start):
    """The sums of the default's last look, which reads 350 frames from `start`."""
    network = Steps(PLAIN, load_parameters()).scorers[-1].network
    rows = PLAIN.zeros(10, 400)
    for row, values in zip(rows, np.random.default_rng(0).lognormal(0, 2, (10, 400)), strict=True):
        PLAIN.store(row, values.tolist())
    return list(network.run(convolving.log_ratios(rows, [start], 350, [[1.0] * 10]), 2)[0])


def limit_pieces(monkeypatch, most_bytes):
    """As a heap whose longest hole has that size."""
    run_row = convolving.Convolution.run_row

    def limited(layer, row):
        values = run_row(layer, row)
        if len(values) > most_bytes:
            raise MemoryError
        return values

    monkeypatch.setattr(convolving.Convolution, "run_row", limited)


@pytest.mark.parametrize(("start", "most_bytes"), [(20, 3000), (-200, 1200)])
def test_a_network_gives_the_same_sums_in_a_heap_of_small_holes(start, most_bytes, monkeypatch):
    whole = last_look(start)
    limit_pieces(monkeypatch, most_bytes)
    assert last_look(start) == whole


def test_a_heap_with_no_room_for_one_output_is_an_error(monkeypatch):
    limit_pieces(monkeypatch, 100)
    with pytest.raises(MemoryError):
        last_look(0)
