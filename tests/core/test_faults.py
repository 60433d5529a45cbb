"""The numerical faults that people meet with RLS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.core.reference import FORMS, given_b, regression, rules, weighted_batch

TRUTH = np.array([1.0, -2.0, 0.5, 3.0])
both_precisions = pytest.mark.parametrize("dtype", [np.float64, np.float32])
quietly = pytest.mark.filterwarnings("ignore::matrls_core.BreakdownWarning")
WINDING = {
    "constant": mr.ConstantRate(0.9),
    "rate": mr.VariableRate(1 / 0.9),
    "matrix": mr.MatrixForgetting(1.05 * np.eye(4)),
    "uneven_matrix": mr.MatrixForgetting(np.diag([1.05, 1.06, 1.04, 1.07])),
    "turning_matrix": mr.MatrixForgetting(np.eye(4) + 0.3 * (np.eye(4, k=1) - np.eye(4, k=-1))),
}


def rich(steps, truth=TRUTH, seed=0):
    Phi = np.random.default_rng(seed).standard_normal((steps, 4))
    return Phi, Phi @ truth


@both_precisions
@pytest.mark.parametrize("name", [*WINDING, "direction", "sift", "resetting", "random_walk"])
def test_the_default_form_sits_out_a_long_silence(name, dtype):
    est = mr.RLS(4, forgetting=(rules() | WINDING)[name], dtype=dtype)
    before = est.run(*rich(200)).theta[-1]
    silent = est.run(np.zeros((100_000, 4)), np.random.default_rng(0).standard_normal(100_000))
    assert_allclose(silent.theta, np.tile(before, (100_000, 1)), rtol=0)
    assert name == "uneven_matrix" or np.isfinite(est.covariance).all()
    assert_allclose(est.run(*rich(900, -TRUTH, 1)).theta[-1], -TRUTH, atol=1e-4)


@both_precisions
@pytest.mark.parametrize("dead", range(4))
@pytest.mark.parametrize("name", ["constant", "matrix", "direction"])
def test_the_default_form_sits_out_a_dead_regressor(name, dead, dtype):
    est = mr.RLS(4, forgetting=(rules() | WINDING)[name], dtype=dtype)
    est.run(*rich(400))
    Phi = rich(100_000)[0] * (np.arange(4) != dead)
    assert_allclose(
        est.run(Phi, Phi @ TRUTH).theta, np.tile(TRUTH, (100_000, 1)), atol=1e-3 if dtype == np.float32 else 1e-5
    )
    noisy = est.run(Phi, Phi @ TRUTH + 0.1 * np.random.default_rng(1).standard_normal(100_000))
    assert np.abs(noisy.theta - TRUTH).max() < 0.3
    assert_allclose(est.run(*rich(400, -TRUTH, 1)).theta[-1], -TRUTH, atol=1e-4)


@both_precisions
@pytest.mark.parametrize("dead", range(4))
@pytest.mark.parametrize("name", ["uneven_matrix", "turning_matrix"])
def test_a_dead_regressor_under_any_b_leaves_the_estimate_finite_and_able_to_recover(name, dead, dtype):
    """A B that stretches the dead parameter most makes even the exact estimate wander."""
    est, Phi = mr.RLS(4, forgetting=WINDING[name], dtype=dtype), rich(100_000)[0] * (np.arange(4) != dead)
    est.run(*rich(400))
    assert np.isfinite(est.run(Phi, Phi @ TRUTH).theta).all()
    assert_allclose(est.run(*rich(3000, -TRUTH, 1)).theta[-1], -TRUTH, atol=1e-4)


@both_precisions
@pytest.mark.parametrize("form", FORMS[1:])
@pytest.mark.parametrize("live", [0, [1, 1, 0, 1]], ids=["silence", "dead-regressor"])
def test_the_other_forms_report_a_breakdown_and_keep_their_last_good_state(form, dtype, live):
    est = mr.RLS(4, forgetting=mr.ConstantRate(0.9), form=form, dtype=dtype)
    est.run(*rich(200))
    twin, Phi = est.copy(), rich(10_000)[0] * live
    with pytest.warns(mr.BreakdownWarning, match="flow"):
        trace = est.run(Phi, Phi @ TRUTH, spectra=True)
    step = trace.breakdown.step
    assert step == pytest.approx(np.log(np.finfo(dtype).max) / -np.log(0.9), rel=0.05)
    assert np.isfinite(trace.theta[:step]).all()
    assert all(np.isnan(part[step:]).all() for part in (trace.theta, trace.error, trace.covariance_spectrum))
    twin.run(Phi[:step], Phi[:step] @ TRUTH)
    with pytest.raises(mr.NumericalBreakdown, match=f"step {200 + step}"):
        twin.update(Phi[step], Phi[step] @ TRUTH)
    for survivor in (est, twin):
        assert_array_equal(survivor.theta, trace.theta[step - 1])
    assert_array_equal(est.covariance, twin.covariance)


@pytest.mark.parametrize("form", FORMS)
def test_a_million_steps_still_match_batch_least_squares(form):
    Phi, y = regression(1_000_000)
    est = mr.RLS(4, forgetting=mr.ConstantRate(0.95), form=form)
    assert est.run(Phi, y, history=False).breakdown is None
    assert_allclose(est.theta, weighted_batch(Phi[-2000:], y[-2000:], 0.95), atol=1e-12)


@both_precisions
@pytest.mark.parametrize("direction", [[1, 1, 1, 1], [0.3, -0.7, 1.1, 2], [0, 0, 1, 1]])
@pytest.mark.parametrize("name", ["constant", "matrix", "direction", "sift", "window"])
def test_the_default_form_recovers_from_a_constant_direction(name, direction, dtype):
    est, Phi = mr.RLS(4, forgetting=(rules() | WINDING)[name], dtype=dtype), np.tile(direction, (3000, 1))
    stuck = est.run(Phi, Phi @ TRUTH + 0.1 * np.random.default_rng(0).standard_normal(3000))
    assert np.isfinite(stuck.theta).all()
    assert_allclose(est.run(*rich(600)).theta[-1], TRUTH, atol=5e-3)


@quietly
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["none", "constant", "direction", "sift", "window"])
@pytest.mark.parametrize(
    ("dtype", "size"), [(np.float32, 1e20), (np.float32, 3e38), (np.float64, 1e160), (np.float64, 1e308)]
)
def test_huge_data_give_the_answer_or_a_breakdown(form, name, dtype, size):
    trace = mr.RLS(1, forgetting=rules(1)[name], form=form, dtype=dtype).run([[size]] * 5, [size] * 5)
    done = trace.breakdown.step if trace.breakdown else 5
    assert_allclose(trace.theta[:done], 1, rtol=1e-5)
    assert done == 5 or (form, size) != ("givens", 1e20) or name == "sift"


@quietly
@pytest.mark.parametrize(("dtype", "size"), [(np.float32, 1e-25), (np.float64, 1e-200)])
def test_tiny_data_with_no_prior_are_tracked_or_reported(dtype, size):
    Phi, y = regression(400, noise=0)
    givens, information = (
        mr.RLS(4, forgetting=mr.ConstantRate(0.9), form=form, p0=np.inf, dtype=dtype).run(size * Phi, size * y)
        for form in ("givens", "information")
    )
    assert_allclose(givens.theta[-1], weighted_batch(Phi, y, 0.9), atol=1e-5)
    assert "underflow" in information.breakdown.reason


@both_precisions
@pytest.mark.parametrize("form", ["givens", "information"])
@pytest.mark.parametrize("alike", [1, 7, 300])
@pytest.mark.parametrize("lam", [1, 0.95])
def test_with_no_prior_every_estimate_is_the_shortest_solution(form, alike, lam, dtype):
    for seed in range(5):
        Phi, y = regression(alike + 12, seed=seed)
        Phi[:alike] = Phi[0]
        trace = mr.RLS(4, forgetting=mr.ConstantRate(lam), form=form, p0=np.inf, dtype=dtype).run(Phi, y)
        steps = [1, alike, alike + 1, alike + 2, alike + 6, alike + 12]
        expected = [weighted_batch(Phi[:k], y[:k], lam) for k in steps]
        checked = slice(0 if form == "givens" else -2, None)  # The normal equations blur the rank.
        assert np.isfinite(trace.theta).all()
        found, tolerance = trace.theta[np.array(steps) - 1], 2e-3 if dtype == np.float32 else 1e-9
        assert_allclose(found[checked], expected[checked], atol=tolerance)


@pytest.mark.parametrize("form", ["givens", "information"])
@pytest.mark.parametrize("name", rules())
def test_every_rule_starts_with_no_prior_on_rows_that_are_alike(form, name):
    Phi, y = rich(150)
    Phi[:20], y[:20] = Phi[0], y[0]
    rule = rules()[name]
    trace = mr.RLS(4, forgetting=rule, form=form, p0=np.inf).run(Phi, y, spectra=True)
    assert np.abs(trace.theta).max() < 100
    if given_b(rule, 0, 4) is not None:  # A B that turns carries the early guesses along, and so misses the truth.
        A, theta = np.zeros((4, 4)), np.zeros(4)
        for k, (phi, target) in enumerate(zip(Phi, y, strict=True)):
            inverse = np.linalg.inv(given_b(rule, k, 4))
            A = inverse.T @ A @ inverse + np.outer(phi, phi)
            theta += np.linalg.pinv(A, rcond=1e-14) @ phi * (target - phi @ theta)
        assert_allclose(trace.theta[-1], theta, atol=1e-4)
    else:
        assert_allclose(trace.theta[-1], TRUTH, atol=1e-3 if name == "resetting" else 1e-8)
    assert name == "resetting" or np.isinf(trace.covariance_spectrum[0, 0])


def test_a_weak_prior_gives_nearly_the_shortest_solution_nearest_theta0():
    Phi, y = regression(2)
    nearest = TRUTH + np.linalg.pinv(Phi) @ (y - Phi @ TRUTH)
    for p0, tolerance in ((1e8, 1e-6), (np.inf, 1e-14)):
        assert_allclose(mr.RLS(4, p0=p0, theta0=TRUTH).run(Phi, y).theta[-1], nearest, atol=tolerance)


def test_with_no_prior_unbounded_entries_of_p_are_infinite():
    est = mr.RLS(2, p0=np.inf)
    est.update([2, 0], 1)
    assert_allclose(est.covariance, [[0.25, 0], [0, np.inf]])


def test_an_indefinite_p_is_reported_and_not_repaired():
    Phi = np.vander(np.linspace(1, 2, 200), 9)
    with pytest.warns(mr.BreakdownWarning, match="not positive"):
        trace = mr.RLS(9, form="covariance", p0=1e20).run(Phi, Phi.sum(1), spectra=True)
    assert np.nanmin(trace.covariance_spectrum) < 0
