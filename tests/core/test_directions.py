"""What each step forgets along each axis of P, and retuning in mid-run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.core.reference import FORMS, regression, rules

N = 3


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", rules(N))
def test_forgetting_by_direction_is_what_undoing_the_update_reveals(name, form):
    Phi, y = regression(60, N)
    trace = mr.RLS(N, forgetting=rules(N)[name], form=form, p0=[3, 2, 1]).run(Phi, y, spectra=True, covariances=True)
    for k in range(1, len(y)):
        if name == "sift" and np.array_equal(trace.theta[k], trace.theta[k - 1]):
            continue  # It ignored this sample.
        L = np.linalg.inv(np.linalg.inv(trace.covariance[k]) - np.outer(Phi[k], Phi[k]))
        values, vectors = np.linalg.eigh(trace.covariance[k - 1])
        assert_allclose(trace.forgetting_by_direction[k], (np.diag(vectors.T @ L @ vectors) / values)[::-1], rtol=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_retuning_equals_a_schedule_and_keeps_the_rest(form):
    draws = np.random.default_rng(1)
    Phi, y = draws.standard_normal((80, N)), draws.standard_normal(80)
    est = mr.RLS(N, forgetting=mr.VariableDirection(0.9, 0.5), form=form)
    est.run(Phi[:40], y[:40])
    for other, message in ((mr.ConstantRate(0.9), "cannot become"), (0.9, "must be a rule")):
        with pytest.raises(ValueError, match=message):
            est.retune(other)
    est.retune(mr.VariableDirection(0.5, 0.5))
    schedule = mr.VariableRateDirection(np.repeat([1 / 0.9, 2], 40), 0.5)
    whole = mr.RLS(N, forgetting=schedule, form=form).run(Phi, y)
    assert_array_equal(est.run(Phi[40:], y[40:]).theta, whole.theta[40:])


def test_a_window_cannot_be_retuned_to_another_length():
    with pytest.raises(ValueError, match="other windows"):
        mr.RLS(N, forgetting=mr.SlidingWindow(5)).retune(mr.SlidingWindow(6))
