"""The answer, its band and its warnings do not depend on a signal's offset or units."""

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from matrls_data import ARXProblem, cautions, identify, suggest

PAGE = {"offset": "intercept", "scale": True}


def response(seed=0, length=600):
    """y[k] = 0.9 y[k-1] + 0.1 u[k-1] + white noise."""
    u, e = np.random.default_rng(seed).normal(size=(2, length))
    return u, scipy.signal.lfilter([0, 0.1], [1, -0.9], u) + scipy.signal.lfilter([0.02], [1, -0.9], e)


def kinds(result):
    return [caution.kind for caution in cautions(result)]


def test_the_band_of_a_pressure_covers_the_truth_as_often_as_it_says():
    covered = []
    for seed in range(200):
        u, y = response(seed, 300)
        result = identify(ARXProblem(u + 50, y + 1013, 1, 1, **PAGE), p0=1e6)
        covered.append(np.abs(result.theta[:, 0] - [-0.9, 0.1, 101.3 - 5]) <= result.margin[-1, :, 0])
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.04)


@pytest.mark.parametrize("rule", [None, mr.ConstantRate(0.99), mr.VariableDirection(0.99, 0.1)])
def test_offsets_and_units_change_only_what_they_must(rule):
    u, y = response()
    plain = identify(ARXProblem(u, y, 2, 2, **PAGE), forgetting=rule, p0=1e6)
    moved = identify(ARXProblem(1e4 * (u - 300), 1e-5 * (y + 1e6), 2, 2, **PAGE), forgetting=rule, p0=1e6)
    units = [1, 1, 1e-9, 1e-9]
    assert_allclose(moved.theta[:4, 0], plain.theta[:4, 0] * units, rtol=1e-5)
    assert_allclose(moved.margin[-1, :4, 0], plain.margin[-1, :4, 0] * units, rtol=1e-5)
    assert_allclose(1e5 * moved.held_out.free_run - 1e6, plain.held_out.free_run, atol=1e-5)
    assert_allclose(moved.problem.excitation().level, plain.problem.excitation().level, rtol=1e-5)
    assert kinds(moved) == kinds(plain) == []


def test_the_intercept_and_its_covariance_are_those_of_the_signals_as_given():
    u, y = response()
    u, y = 3 * u + 20, np.column_stack([y + 40, 5 * response(1)[1] - 7])
    result, (Phi, Y) = identify(ARXProblem(u, y, 1, 1, **PAGE)), mr.arx_regressors(u, y, 1, 1, intercept=True)
    theta, squares, *_ = np.linalg.lstsq(Phi, Y)
    P = np.linalg.inv(Phi.T @ Phi)
    assert_allclose(result.theta, theta, rtol=1e-7)
    assert_allclose(result.standard_error[-1], np.sqrt(np.outer(P.diagonal(), squares) / (len(Y) - 4)), rtol=1e-6)
    assert_allclose(result.snapshots(1).covariance[-1], P * result.problem.output_size[1] ** 2, rtol=1e-6)
    assert_allclose(result.whole_record.one_step, Phi @ theta)


def test_an_offset_that_the_intercept_takes_up_is_no_fault_and_moves_no_suggestion():
    u, y = response()
    plain, moved = (ARXProblem(u + offset, y + offset, 1, 1, offset="intercept") for offset in (0, 1e6))
    assert (kinds(identify(moved)), moved.excitation().poor) == ([], [])
    assert suggest(moved).error == pytest.approx(suggest(plain).error)


@pytest.mark.parametrize("p0", [1e5, 1e6, 1e7, 1e8, 1e10])
def test_the_prior_is_named_when_it_moves_the_estimate_by_a_quarter_of_its_band(p0):
    u, y = response()
    result = identify(ARXProblem(u, y + 1013, 1, 1, offset="intercept"), p0=p0)
    unbiased = np.linalg.lstsq(*mr.arx_regressors(u, y + 1013, 1, 1, intercept=True))[0]
    biased = (np.abs(result.theta[:, 0] - unbiased) > result.margin[-1, :, 0] / 4).any()
    assert ("prior" in kinds(result)) == biased == (p0 < 1e7)


def held_input(start, stop):
    """A straight line whose input is held, so that forgetting at 0.9 takes every digit within 400 samples."""
    x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    x[start:stop] = 0.7
    return ARXProblem(x, 2 * x + 1 + 0.1 * noise, 0, 1, 0, **PAGE)


def test_lost_digits_leave_no_band_and_do_not_spoil_the_later_ones():
    result = identify(held_input(100, 1000), forgetting=mr.ConstantRate(0.9))
    flags = result.trace.unreliable
    assert np.abs(result.trace.theta[flags]).max() > 1e6
    assert np.abs(result.trace.theta[~flags] - [[2], [1]])[5:].max() < 2
    assert np.isnan(result.margin[flags]).all()
    assert_array_equal(result.snapshots().unreliable, flags)
    steady = identify(held_input(0, 0), forgetting=mr.ConstantRate(0.9))
    assert_allclose(result.margin[-1], steady.margin[-1], rtol=0.1)
    assert (kinds(result), result.unreliable, result.held_out.unreliable) == (["unreliable"], False, False)


def test_an_unreliable_estimate_has_no_score_and_is_not_suggested():
    problem = held_input(100, 2000)
    result = identify(problem, forgetting=mr.ConstantRate(0.9))
    for check in (result.held_out, result.whole_record):
        assert check.unreliable
        assert np.isnan([check.one_step_fit, check.free_run_fit]).all()
    assert "includes the last estimate" in cautions(result)[0].message
    lams, errors = suggest(problem, orders=False).curves["lam"]
    assert np.isinf(errors[lams <= 0.9]).all()
    assert np.isfinite(errors[lams >= 0.99]).all()


def test_collinear_inputs_still_get_a_suggestion():
    u, y = response(length=3000)
    assert suggest(ARXProblem(np.c_[u, 3 * u], y, 2, 2, **PAGE)).na == 1
