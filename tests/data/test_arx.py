import numpy as np
import pandas as pd
import pytest

from matrls_data import arx_regressors
from tests.public_data import public_data


@pytest.mark.parametrize("na", [0, 1, 3])
@pytest.mark.parametrize("nb", [1, 2])
@pytest.mark.parametrize("delay", [0, 1, 4])
def test_rows_follow_the_definition(na, nb, delay):
    rng = np.random.default_rng(0)
    u, y = rng.normal(size=(20, 3)), rng.normal(size=(20, 2))
    Phi, Y = arx_regressors(u, y, na, nb, delay, intercept=True)
    ks = [k for k in range(20) if k - na >= 0 and k - delay - nb + 1 >= 0]
    rows = [
        np.concatenate([*(-y[k - i] for i in range(1, na + 1)), *(u[k - delay - i] for i in range(nb)), [1]])
        for k in ks
    ]
    np.testing.assert_array_equal(Phi, rows)
    np.testing.assert_array_equal(Y, y[ks])
    assert not np.shares_memory(Y, y)


def test_dc_motor_gives_the_published_parameters():
    _, u, y = np.loadtxt(public_data("records/dcmotor_prbs.csv"), delimiter=",", skiprows=1).T
    theta = np.linalg.lstsq(*arx_regressors(u, y, 2, 2, intercept=True))[0]
    expected = [-0.3787391466, -0.5514596426, 34.5877471349, 77.4398276371, -33.5748696385]
    np.testing.assert_allclose(theta, expected, atol=1e-9, rtol=0)


def test_a_model_without_inputs_ignores_the_delay():
    Phi, Y = arx_regressors(None, pd.Series([1, 2, 3]), 1, 0, delay=9)
    assert Phi.tolist() == [[-1], [-2]]
    assert Y.tolist() == [2, 3]


def test_a_gap_marks_only_the_rows_that_need_it():
    y = np.arange(8.0)
    y[3] = np.nan
    Phi, Y = arx_regressors(np.ones(8), y, 2, 1)
    assert (np.flatnonzero(np.isnan(Phi).any(axis=1) | np.isnan(Y)) + 2).tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [1, 2, 3], 1, 1), "same instants"),
        (([1, 2], [1, 2], 2, 1), "need at least 3"),
        (([1, 2], [1, 2], 10**12, 1), "need at least"),
        (([1, 2], [1, 2], -1, 1), "na must be a whole number.* -1"),
        (([1, 2], [1, 2], 1, 1.5), "nb must be a whole number.* 1.5"),
        (([1, 2], [1, 2], 0, 0), "no regressors"),
        (([1, np.inf], [1, 2], 1, 1), "infinite at sample 1"),
        (([1j, 2], [1, 2], 1, 1), "complex"),
        (([[1], [1, 2]], [1, 2], 1, 1), "rectangular"),
        ((None, [1, 2], 1, 1), "u is None"),
        ((np.ones((2, 1, 1)), [1, 2], 1, 1), "shape"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        arx_regressors(*arguments)
