import numpy as np
import pytest

import matrls_core as mr
from matrls_data import ARXProblem, cautions, identify, read_table
from tests.data.test_identification import simulated
from tests.public_data import public_data

U, Y = simulated()
TIME = np.arange(600) / 50


def found(problem, **options):
    return {caution.kind: caution.message for caution in cautions(identify(problem, **options))}


@pytest.mark.parametrize("seed", range(10))
def test_a_sound_record_draws_no_warning(seed):
    assert found(ARXProblem(*simulated(seed), 2, 2, time=TIME), p0=1e4) == {}


def test_an_offset_without_an_intercept():
    message = found(ARXProblem([1, 2, 3], [12, 14, 16], 0, 1, 0))["offset"]
    assert "is 6.29 without one and 2 with one (of 10)" in message
    for offset in ("intercept", "mean"):
        assert found(ARXProblem([1, 2, 3], [12, 14, 16], 0, 1, 0, offset=offset)) == {}
    assert found(ARXProblem([1, 2, 3], [2, 4, 6], 0, 1, 0)) == {}


def test_a_prior_that_outweighs_tiny_data():
    record = np.full(100, 1e-4), np.full(100, 2e-4), 0, 1, 0
    assert "is 0.002; the data alone give 2." in found(ARXProblem(*record), p0=1000)["prior"]
    assert "prior" in found(ARXProblem(*record), p0=1000, forgetting=mr.ConstantRate(0.99))
    assert "prior" not in found(ARXProblem(*record), p0=1000, forgetting=mr.ConstantRate(0.8))
    assert "prior" not in found(ARXProblem(*record, scale=True), p0=1000)
    assert "prior" not in found(ARXProblem(*record))


def test_a_prior_that_outweighs_only_one_signal():
    assert "“u[k−1]”" in found(ARXProblem(1e-6 * U, Y, 2, 2), p0=1e4)["prior"]


@pytest.mark.parametrize(
    ("problem", "kind", "words"),
    [
        (ARXProblem(U, Y, 2, 2, time=TIME + (TIME > 5)), "uneven time", "1 of 599 steps"),
        (ARXProblem(U, Y, 2, 2, time=TIME.round()), "uneven time", "from 0 to 1"),
        (ARXProblem(U, Y, 2, 2, time=TIME % 8), "backward time", "sample 400"),
        (ARXProblem(np.c_[U, 3 * U], Y, 2, 2), "collinear", "“u1[k−1]”, “u2[k−1]”, “u1[k−2]”, “u2[k−2]”."),
        (ARXProblem(np.c_[U, 0 * U], Y, 0, 1, 0), "constant", "“u2”"),
        (ARXProblem(U, np.where(TIME == 1, np.nan, Y), 2, 2), "missing", "3 of 598"),
        (ARXProblem(U[:5], Y[:5], 2, 2), "few samples", "3 samples for 4"),
        (ARXProblem(None, 1.1 ** np.arange(30), 1, 0), "unstable", "1.1"),
        (ARXProblem(U, Y, 1, 1), "correlated errors", "“y”"),
    ],
)
def test_each_fault_is_named(problem, kind, words):
    assert words in found(problem)[kind]


def test_constant_set_points_are_collinear_with_an_intercept():
    table = read_table(public_data("records/tclab_mimo_steps_1s.txt"))
    u, names = table.values[:, [1, 2, 5]], [table.names[i] for i in (1, 2, 5)]
    for p0 in (1e4, np.inf):
        messages = found(ARXProblem(u, table.values[:, 3], 2, 1, offset="intercept", inputs=names), p0=p0)
        assert "“Set Point 1 (degC)”" in messages["constant"]
        assert "collinear: “Set Point 1 (degC)[k−1]”, “intercept”." in messages["collinear"]
        assert "prior" not in messages
