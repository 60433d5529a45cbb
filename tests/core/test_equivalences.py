"""Each rule in each form against independent answers, and the contract that all of them share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.core.reference import FORMS, dense_run, passed_on, regression, rules, spd, weighted_batch

every_form = pytest.mark.parametrize("form", FORMS)
every_rule = pytest.mark.parametrize("name", rules())


def test_the_table_of_rules_is_complete():
    assert {type(rule) for rule in rules().values() if rule} == set(mr.forgetting.Rule.__subclasses__())


@every_form
@every_rule
@pytest.mark.parametrize(("p", "m", "full"), [(None, None, False), (3, 2, True)], ids=["plain", "rows-columns-weights"])
def test_matches_the_dense_reference(form, name, p, m, full):
    rule, shape = rules()[name], (4,) if m is None else (4, m)
    Phi, Y = regression(p=p, m=m)
    p0, theta0 = (spd(4), np.full(shape, 0.3)) if full else (np.eye(4), None)
    weights = np.array([spd(p, k) for k in range(len(Y))]) if full else None
    est = mr.RLS(shape, forgetting=rule, form=form, p0=p0, theta0=theta0)
    trace = est.run(Phi, Y, weights, spectra=True, covariances=True)
    theta, P, stretch = dense_run(rule, Phi, Y, shape, p0, theta0, weights)
    assert_allclose(trace.theta, theta, atol=1e-10)
    assert_allclose(trace.error[1:], Y[1:] - np.array([a @ b for a, b in zip(Phi[1:], theta, strict=False)]), atol=1e-9)
    assert_allclose(trace.covariance, P, atol=1e-10)
    assert_allclose(est.covariance, P[-1], atol=1e-10)
    assert_allclose(trace.covariance_spectrum, np.linalg.eigvalsh(P)[:, ::-1], rtol=1e-9)
    assert_allclose(trace.forgetting_spectrum, stretch, rtol=1e-9)
    assert name == "none" or stretch.max() > 1.01, "the rule never forgot, so it was not tested"


@every_form
@every_rule
def test_update_equals_run_through_gaps_copies_and_files(form, name, tmp_path):
    rule = rules()[name]
    Phi, Y = regression(70, p=2)
    Y[[5, 40], 0], Phi[41, 1, 2] = np.nan, np.nan
    originals = Phi.copy(), Y.copy()
    whole = mr.RLS(4, forgetting=rule, form=form).run(Phi, Y)
    est = mr.RLS(4, forgetting=rule, form=form)
    for k, (phi, y) in enumerate(zip(Phi, Y, strict=True)):
        est.predict(phi)
        assert_array_equal(est.update(phi, y), whole.error[k])
        assert_array_equal(est.theta, whole.theta[k])
        way = {3: "file", 20: "copy", 30: "pickle", 45: "file"}.get(k)
        est = passed_on(est, way, tmp_path, getattr(rule, "B", None))
    est.reset()
    parts = est.run(Phi[:33], Y[:33]), est.run(Phi[33:], Y[33:])
    assert_array_equal(np.concatenate([part.theta for part in parts]), whole.theta)
    assert_array_equal(np.flatnonzero(whole.skipped), [5, 40, 41])
    assert_array_equal(Phi, originals[0])
    assert_array_equal(Y, originals[1])


@every_form
@pytest.mark.parametrize("name", [name for name in rules() if "beta" not in name and "function" not in name])
def test_a_missing_sample_forgets_nothing(form, name):
    Phi, y = regression()
    gapped = np.insert(Phi, 50, 1.0, axis=0), np.insert(y, 50, np.nan)
    trace = mr.RLS(4, forgetting=rules()[name], form=form).run(*gapped, spectra=True)
    assert_array_equal(np.delete(trace.theta, 50, 0), mr.RLS(4, forgetting=rules()[name], form=form).run(Phi, y).theta)
    assert_array_equal(trace.forgetting_spectrum[50], 1)
    assert np.isnan(trace.error[50])


@every_form
@every_rule
def test_an_infinite_sample_changes_nothing(form, name):
    Phi, y = regression()
    est = mr.RLS(4, forgetting=rules()[name], form=form)
    est.run(Phi[:40], y[:40])
    twin = est.copy()
    with pytest.raises(ValueError, match="y is infinite in sample 30"):
        est.run(Phi[40:], np.where(np.arange(80) == 30, np.inf, y[40:]))
    with pytest.raises(ValueError, match="phi is infinite"):
        est.update([1, -np.inf, np.nan, 0], 1.0)
    assert_array_equal(est.run(Phi[40:], y[40:]).theta, twin.run(Phi[40:], y[40:]).theta)


@every_form
@settings(max_examples=25, deadline=None, derandomize=True)
@given(n=st.integers(1, 9), lam=st.floats(0.8, 1), p0=st.floats(0.01, 100), seed=st.integers(0, 999))
def test_constant_rate_is_weighted_batch_least_squares(form, n, lam, p0, seed):
    Phi, y = regression(30, n, seed=seed)
    trace = mr.RLS(n, forgetting=mr.ConstantRate(lam), form=form, p0=p0).run(Phi, y)
    assert_allclose(trace.theta, [weighted_batch(Phi[:k], y[:k], lam, p0) for k in range(1, 31)], atol=1e-9)


@every_form
def test_the_recursion_minimises_the_cost_of_theorem_1(form):
    rng, inv = np.random.default_rng(0), np.linalg.inv
    Phi, Y = regression(15, 3, p=2)
    B, Q = np.eye(3) + 0.2 * rng.standard_normal((15, 3, 3)), np.array([spd(2, k) for k in range(15)])
    p0, theta0 = spd(3), rng.standard_normal(3)
    trace = mr.RLS(3, forgetting=mr.MatrixForgetting(B), form=form, p0=p0, theta0=theta0).run(Phi, Y, Q)
    A, theta, R, S = inv(p0), theta0, inv(p0), inv(p0) @ theta0
    for k in range(15):
        lost = inv(B[k]).T @ A @ inv(B[k]) - A
        R, S = R + lost, S + lost @ theta  # (14) and (16), where R α = S
        A = R + sum(Phi[i].T @ Q[i] @ Phi[i] for i in range(k + 1))
        theta = np.linalg.solve(A, S + sum(Phi[i].T @ Q[i] @ Y[i] for i in range(k + 1)))
        assert_allclose(trace.theta[k], theta, atol=1e-10)


@pytest.mark.parametrize("name", ["direction", "window", "sift", "residual"])
def test_the_number_of_rows_may_change_between_samples(name):
    Phi, Y = regression(60, p=3)
    counts = np.random.default_rng(0).integers(1, 4, 60)
    counts[:5] = 1
    est = mr.RLS(4, forgetting=rules()[name])
    for phi, y, count in zip(Phi, Y, counts, strict=True):
        phi[count:], y[count:] = 0, 0
        est.update(phi[:count], y[:count])
    assert_allclose(est.theta, mr.RLS(4, forgetting=rules()[name]).run(Phi, Y).theta[-1], atol=1e-10)


def test_weights_of_every_shape_agree():
    Phi, Y = regression(20, p=3)
    diagonals = np.random.default_rng(0).uniform(0.5, 2, (20, 3))
    for given_, matrices in [
        (2.0, 2 * np.eye(3)[None].repeat(20, 0)),
        (spd(3), spd(3)[None].repeat(20, 0)),
        (diagonals[:, 0], diagonals[:, 0, None, None] * np.eye(3)),
        (diagonals, diagonals[:, :, None] * np.eye(3)),
    ]:
        expected = dense_run(None, Phi, Y, (4,), np.eye(4), weights=matrices)[0]
        assert_allclose(mr.RLS(4, p0=1).run(Phi, Y, given_).theta, expected, atol=1e-12)
    est = mr.RLS(4, p0=1)
    for phi, y, weight in zip(Phi, Y, diagonals, strict=True):
        est.update(phi, y, weight)
    assert_allclose(est.theta, expected[-1], atol=1e-12)


@pytest.mark.parametrize("name", ["constant", "direction", "random_walk"])
def test_blocks_and_history_do_not_change_the_numbers(name, monkeypatch):
    Phi, y = regression()
    weights, options = np.linspace(1, 2, len(y)), {"spectra": True, "covariances": True}
    whole = mr.RLS(4, forgetting=rules()[name]).run(Phi, y, weights, **options)
    monkeypatch.setattr("matrls_core._engine.run.BLOCK", 170)
    blocked = mr.RLS(4, forgetting=rules()[name]).run(Phi, y, weights, **options)
    last = mr.RLS(4, forgetting=rules()[name]).run(Phi, y, weights, **options, history=False)
    assert whole.to_frame().equals(blocked.to_frame())
    assert_array_equal(last.to_frame().to_numpy(float), whole.to_frame().to_numpy(float)[-1:])


@every_form
@pytest.mark.parametrize("name", ["constant", "direction", "sift", "window"])
def test_float32_computes_in_float32(form, name):
    """Its error is that of float32 arithmetic: well above what rounding a float64 run would leave."""
    Phi, y = (part.astype(np.float32) for part in regression(200, seed=3))
    Phi[:, 0] = Phi[:, 1] + np.float32(0.03) * Phi[:, 0]
    single, double = (mr.RLS(4, forgetting=rules()[name], form=form, p0=1, dtype=t) for t in (np.float32, np.float64))
    rough, exact = single.run(Phi, y), double.run(Phi, y).theta
    assert rough.theta.dtype == rough.error.dtype == single.covariance.dtype == np.float32
    rounding = np.abs(exact.astype(np.float32) - exact).mean()
    assert 4 * rounding < np.abs(rough.theta - exact).mean() < 1e5 * rounding


def test_a_float32_step_is_the_float32_formula_to_the_last_bit():
    f = np.float32
    est, d, theta = mr.RLS(1, forgetting=mr.ConstantRate(0.9), form="ud", p0=3, dtype=f), f(3), f(0)
    for phi, y in np.random.default_rng(0).standard_normal((50, 2)).astype(f):
        est.update([phi], y)
        d = f(1 / 0.9) * d
        alpha = f(1) + phi * (d * phi)
        theta, d = theta + (y - phi * theta) / alpha * (d * phi), d * (f(1) / alpha)
        assert est.theta[0] == theta
