from array import array
from io import BytesIO

import numpy as np
import pytest

from quakewarden import kernels
from quakewarden.board.stored import StoredArray, StoredParameters, read_step
from quakewarden.parameter_files.loading import load_parameters
from quakewarden.parameter_files.presets import defaults_of
from quakewarden_host.flashing.stored_form import stored_form


def test_a_layer_read_from_flash_is_the_matrix_product(tmp_path):
    random, plain = np.random.default_rng(0), kernels.load("plain")
    weights, inputs = random.integers(-127, 128, (23, 141)), random.integers(-127, 128, 141)
    (tmp_path / "file").write_bytes(b"abc" + array("b", [9] * 5 + [*weights.flat]).tobytes())
    scales, biases = (memoryview(array("f", random.normal(size=23))) for _ in range(2))
    stored = StoredArray(BytesIO((tmp_path / "file").read_bytes()), "b", 3, 5 + weights.size)[
        5 : 5 + weights.size
    ]
    (found,) = plain.Layer(stored, scales, biases, "none").run([memoryview(array("f", inputs))])
    assert list(found) == pytest.approx(weights @ inputs * scales + biases, rel=1e-4)


def test_the_board_reads_what_the_host_wrote_and_refuses_a_changed_weight(tmp_path):
    parameters, path = load_parameters(), tmp_path / "file"
    data = bytearray(stored_form(parameters))
    path.write_bytes(data)
    stored = StoredParameters(str(path))
    steps = {step: read_step(place) for step, place in stored.steps.items()}
    assert isinstance(steps["network"]["weights"], StoredArray)
    for step, given in steps.items():
        given |= {name: each.whole() for name, each in given.items() if hasattr(each, "whole")}
        known = defaults_of(step, parameters.steps[step]) | parameters.steps[step]
        unneeded = ("method", "rehearsal", "rehearsal_scale", "samples")
        assert given == {name: known[name] for name in known if name not in unneeded}
    assert (steps.keys(), stored.identity) == (parameters.steps.keys(), parameters.identity)
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with pytest.raises(ValueError, match="damaged"):
        StoredParameters(path)
