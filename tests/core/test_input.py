"""Bad input is refused with its cause, and ordinary input of any type is accepted."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.core.reference import FORMS, regression

BAD_SETTINGS = [
    (lambda: mr.RLS(0), "whole number"),
    (lambda: mr.RLS(2.5), "whole number"),
    (lambda: mr.RLS((2, 2, 2)), r"n or \(n, m\)"),
    (lambda: mr.RLS(2, form="qr"), "'givens', 'ud'"),
    (lambda: mr.RLS(2, dtype=int), "float32"),
    (lambda: mr.RLS(2, dtype="nonsense"), "float32"),
    *[(lambda p0=p0: mr.RLS(2, p0=p0), "positive definite") for p0 in (0, -1, np.nan, [1, 0], [[1, 2], [2, 1]])],
    (lambda: mr.RLS(2, p0=[[1, 0.5], [0, 1]]), "symmetric"),
    (lambda: mr.RLS(2, p0=[1, 2, 3]), r"shape \(3,\)"),
    *[(lambda form=form: mr.RLS(2, p0=np.inf, form=form), "form='givens'") for form in ("ud", "covariance")],
    *[(lambda form=form: mr.RLS(2, p0=1e60, form=form, dtype=np.float32), "range") for form in FORMS[1:]],
    (lambda: mr.RLS(2, theta0=[1, 2, 3]), "theta0 has shape"),
    (lambda: mr.RLS(2, theta0=[1, np.nan]), "finite"),
    (lambda: mr.RLS(2, forgetting=0.99), "ConstantRate"),
    (lambda: mr.RLS(2, forgetting=mr.ResidualRate()), "wrap it"),
    (lambda: mr.RLS(2, form="ud", smoothing=mr.Smoothing([0.5], 1)), "form='givens'"),
    (lambda: mr.RLS(2, forgetting=mr.MatrixForgetting(np.eye(3))), r"expected \(2, 2\)"),
    (lambda: mr.RLS(2, forgetting=mr.VariableRateDirection([[1, 2, 3]], 1)), "3 betas"),
    (lambda: mr.RLS(64, forgetting=mr.SlidingWindow(10**7)), "GiB"),
    *[(lambda lam=lam: mr.ConstantRate(lam), r"\(0, 1\]") for lam in (0, 1.01, -1, np.nan, "0.9", 1j, None)],
    (lambda: mr.VariableDirection(0.9, 0), "eps"),
    (lambda: mr.VariableRate([1, 0]), "positive"),
    (lambda: mr.VariableRate([[1, 2]]), "VariableRateDirection"),
    (lambda: mr.VariableRate(mr.ResidualRate), r"ResidualRate\(...\)"),
    (lambda: mr.MatrixForgetting([[1, 2], [2, 4]]), "singular"),
    (lambda: mr.ResidualRate(tau=0), "tau"),
    (lambda: mr.FTestRate(1, 40, 40, 0.01), "tau_d"),
    (lambda: mr.RandomWalk(-1), "semidefinite"),
    (lambda: mr.ExponentialResetting(0.9, 0), "p_inf"),
    (lambda: mr.Smoothing([1.0], 1), "unit circle"),
    (lambda: mr.Smoothing([0.5j], 1), "conjugate"),
    (lambda: mr.Smoothing([0.5], 1, "some"), "rotating"),
]


@pytest.mark.parametrize(("build", "message"), BAD_SETTINGS)
def test_bad_settings(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda est: est.run(np.ones(100), np.ones(100)), "arx_regressors"),
        (lambda est: est.run(np.ones((100, 1)), np.ones(100)), "arx_regressors"),
        (lambda est: est.update(np.ones(100), 1.0), "arx_regressors"),
        (lambda est: est.run(np.ones((16, 100)), np.ones(100)), "transposing"),
        (lambda est: est.run(np.ones((9, 16)), np.ones((9, 1))), r"expected \(9,\)"),
        (lambda est: est.update(np.ones(16), np.ones(1)), r"expected \(\)"),
        (lambda est: est.update(np.ones(16) * 1j, 1.0), "complex"),
        (lambda est: est.update(np.ones(16), 1j), "complex"),
        (lambda est: est.update(np.ones(16), "1"), "real numbers"),
        (lambda est: est.update(np.ones(16), None), "real numbers"),
        (lambda est: est.update([[1, 2], [3]], 1.0), "rectangular"),
        (lambda est: est.update(np.ones(16), np.inf), "y is infinite"),
        (lambda est: est.update(np.ones(16), 1.0, weight=-1e-300), "positive semidefinite"),
        (lambda est: est.update(np.ones((2, 16)), [1, 1], weight=[[1, 2], [2, 1]]), "positive definite"),
        (lambda est: est.run(np.ones((3, 16)), np.ones(3), weight=[1, 1]), "weight has shape"),
        (lambda est: est.run(np.ones((2, 2, 16)), np.ones((2, 2)), weight=np.eye(2)), "could be"),
        (lambda est: est.predict(np.ones(3)), "16 entries"),
    ],
)
def test_bad_samples_leave_the_estimator_as_it_was(call, message):
    est = mr.RLS(16, forgetting=mr.ConstantRate(0.9))
    est.update(np.arange(16.0), 1.0)
    before = repr(est), est.theta, est.covariance
    with pytest.raises(ValueError, match=message):
        call(est)
    for now, then in zip((repr(est), est.theta, est.covariance), before, strict=True):
        assert_array_equal(now, then)


def test_numbers_too_large_for_float32_are_refused():
    with pytest.raises(ValueError, match="infinite in float32"):
        mr.RLS(1, dtype=np.float32).update([1e60], 1.0)


def test_infinity_beyond_a_breakdown_is_still_refused():
    est = mr.RLS(1, forgetting=mr.ConstantRate(0.01), form="ud")
    with pytest.raises(ValueError, match="sample 999"):
        est.run(np.zeros((1000, 1)), np.r_[np.zeros(999), np.inf])
    assert est.covariance == 1e4


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (mr.VariableRate([2, 2]), "values for 2 steps"),
        (mr.VariableRate(lambda k: 2 - k), "rate at step 2 must be positive"),
        (mr.MatrixForgetting(lambda k: [[2 - k]]), "B at step 2 is singular"),
    ],
)
def test_a_rule_that_fails_midway_changes_nothing(rule, message):
    est = mr.RLS(1, forgetting=rule, p0=1)
    with pytest.raises(ValueError, match=message):
        est.run([[1]] * 3, [1] * 3)
    assert (est.theta, est.covariance) == (0, 1)


@pytest.mark.parametrize("form", FORMS)
def test_integers_are_not_truncated(form):
    est = mr.RLS(2, form=form, p0=1, theta0=np.array([1, 2]))
    assert est.update([1, 0], 2) == 1
    assert_allclose(est.theta, [1.5, 2])


def test_lists_pandas_views_and_masks_give_the_same_numbers():
    Phi, y = regression(20)
    y[3] = np.nan
    expected = mr.RLS(4).run(Phi, y).theta
    for rows, targets in [
        (Phi.tolist(), y.tolist()),
        (pd.DataFrame(Phi), pd.Series(y)),
        (pd.DataFrame(Phi).astype("Float64"), pd.Series(y).astype("Float64").mask(np.isnan(y), pd.NA)),
        (np.asfortranarray(Phi), np.repeat(y, 2)[::2]),
        (Phi.astype(">f8"), np.ma.masked_array(np.nan_to_num(y), np.isnan(y))),
    ]:
        assert_array_equal(mr.RLS(4).run(rows, targets).theta, expected)


def test_no_array_is_shared_with_the_caller():
    theta0, p0, B = np.ones(2), np.eye(2), np.eye(2)
    est = mr.RLS(2, p0=p0, theta0=theta0, forgetting=mr.MatrixForgetting(B))
    for array in (theta0, p0, B, est.theta, est.covariance):
        array *= 7
    est.reset()
    first = est.update(np.eye(2), np.full(2, 3.0))
    est.update(np.eye(2), np.full(2, 2.0))
    assert_array_equal(first, [2, 2])
    assert_allclose(est.covariance, np.eye(2) / 3)


def test_an_empty_run_is_an_empty_trace():
    trace = mr.RLS(3).run(np.zeros((0, 3)), [], spectra=True)
    assert trace.theta.shape == trace.covariance_spectrum.shape == (0, 3)


def test_the_library_loads_no_plotting_or_table_package():
    code = (
        "import sys, matrls_core as mr, matrls_core.studies, matrls_core.precision;"
        "[getattr(mr, n) for n in mr.__all__ if n != 'compare'];"
        "print({'panel', 'bokeh', 'holoviews', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
