"""LMS and NLMS, against padasip and against their formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from tests.core.reference import regression


@pytest.mark.parametrize("n", [1, 5, 33])
def test_they_agree_with_padasip(n):
    filters = pytest.importorskip("padasip").filters
    Phi, y = regression(500, n, seed=n)
    for ours, theirs in [
        (mr.LMS(n, 0.01), filters.FilterLMS(n, mu=0.01, w="zeros")),
        (mr.NLMS(n, 0.7, eps=0.01), filters.FilterNLMS(n, mu=0.7, eps=0.01, w="zeros")),
    ]:
        trace, (_, errors, weights) = ours.run(Phi, y), theirs.run(y, Phi)
        assert_allclose(trace.error, errors, atol=1e-12)
        assert_allclose(trace.theta[:-1], weights[1:], atol=1e-12)


def test_several_rows_and_columns_take_one_step_together():
    (Phi, Y), theta = regression(50, 3, p=2, m=2), np.full((3, 2), 0.5)
    trace = mr.NLMS((3, 2), 0.5, theta0=theta).run(Phi, Y)
    for phi, y in zip(Phi, Y, strict=True):
        theta = theta + 0.5 * phi.T @ (y - phi @ theta) / (1e-6 + np.sum(phi**2))
    assert_allclose(trace.theta[-1], theta, atol=1e-13)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_divergence_is_reported_long_before_overflow_and_stability_never_is(unit):
    Phi, y = regression(3000, 8)
    for est in (mr.LMS(8, 0.3), mr.NLMS(8, 2.1)):
        with pytest.warns(mr.BreakdownWarning, match="step size is too large"):
            est.run(Phi, unit * y)
        assert np.abs(est.theta).max() < 1e7 * unit
    for est in (mr.LMS(8, 0.15), mr.NLMS(8, 1.95), mr.LMS(8, 0.15, theta0=1e9 * unit)):
        assert est.run(Phi, unit * y).breakdown is None
