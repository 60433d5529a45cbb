"""Each rule's defining property."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

import matrls_core as mr
from matrls_core.scenarios import barely_exciting, persistency_loss
from matrls_core.scores import score
from tests.core.reference import FORMS, dense_run, regression, rules, spd

every_form = pytest.mark.parametrize("form", FORMS)


@every_form
@pytest.mark.parametrize("p", [None, 2])
def test_variable_direction_survives_a_rotation_of_the_regressors(form, p):
    Phi, Y = regression(300, 5, p)
    Q = ortho_group.rvs(5, random_state=1)
    plain, turned = (
        mr.RLS(5, forgetting=mr.VariableDirection(0.95, 0.4), form=form, p0=1).run(rows, Y) for rows in (Phi, Phi @ Q)
    )
    assert_allclose(turned.theta @ Q.T, plain.theta, atol=1e-11)


@pytest.mark.parametrize(("n", "live"), [(4, 4), (7, 4)], ids=["rich", "three-equal-eigenvalues"])
def test_the_updated_decomposition_matches_eigh_over_100000_steps(n, live):
    Phi, y = regression(100_000, n)
    Phi[:, live:] = 0
    Phi, rule = Phi @ ortho_group.rvs(n, random_state=0), mr.VariableDirection(0.99, 0.3)
    P, theta, expected = np.eye(n), np.zeros(n), []
    start, covariances, _ = dense_run(rule, Phi[:10], y[:10], (n,), P)
    P, theta = covariances[-1], start[-1]
    for phi, target in zip(Phi[10:], y[10:], strict=True):  # The ties that remain are all unexcited.
        values, U = np.linalg.eigh(P)
        P = P + (U * (values * (np.abs(phi @ U) > rule.eps) * (1 / rule.lam - 1))) @ U.T
        gain = P @ phi / (1 + phi @ P @ phi)
        P, theta = P - np.outer(gain, phi @ P), theta + gain * (target - phi @ theta)
        P = (P + P.T) / 2
        expected.append(theta)
    for form in ("covariance", "givens"):
        est = mr.RLS(n, forgetting=rule, form=form, p0=1)
        assert_allclose(est.run(Phi, y).theta[10:], expected, atol=1e-9)
        basis, values = (est._engine.space.memory[name] for name in ("eigenvectors", "eigenvalues"))
        assert_allclose(basis @ basis.T, np.eye(n), atol=2e-14)
        assert_allclose(basis.T / values @ basis, P, atol=1e-9)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    st.integers(1, 24), st.integers(0, 10**6), st.sampled_from([0, 1e-15, 1e-12, 1e-8, 1e-3, 1, 30]), st.integers(0, 18)
)
def test_the_secular_update_holds_on_clustered_and_graded_spectra(n, seed, spread, grading):
    rng = np.random.default_rng(seed)
    information = np.exp(spread * rng.standard_normal(n)) * rng.choice([1, 3], n)
    Phi = rng.standard_normal((3, n)) * 10.0 ** -rng.uniform(0, grading, (3, n)) * 10.0 ** rng.integers(-3, 4)
    est = mr.RLS(n, forgetting=mr.VariableDirection(1, 1e-300), p0=1 / information)
    assert est.run(Phi[None], np.zeros((1, 3))).breakdown is None
    basis, values = (est._engine.space.memory[name] for name in ("eigenvectors", "eigenvalues"))
    A = np.diag(information) + Phi.T @ Phi
    assert_allclose(basis @ basis.T, np.eye(n), atol=1e-14)
    # Eigenvalues within 1e-9 count as equal, and may be mixed.
    assert_allclose(basis.T * values @ basis, A, atol=np.abs(A).max() * (1e-13 if spread in (0, 1, 30) else 1e-8))


@pytest.mark.parametrize(
    ("rule", "largest", "growth", "recovery"),
    [
        (mr.ConstantRate(0.99), 80.1, 798, (801, 197)),
        (mr.VariableDirection(0.99, 0.1), 0.053, 1.00, (538, 224)),
        (mr.VariableRate(mr.ResidualRate()), 10_200, 0.04, (802, 20)),
        (mr.VariableRateDirection(mr.ResidualRate(), 0.1), 1.25, 0.97, (13, 17)),
    ],
    ids=["CRF", "VDF", "VRF", "VRDF"],
)
def test_the_medians_of_the_mass_spring_damper_example(rule, largest, growth, recovery):
    rows = []
    for seed in range(20):
        scenario = persistency_loss(seed)
        data = scenario.simulate()
        trace = mr.RLS(4, forgetting=rule, p0=1).run(data.Phi, data.y, spectra=True)
        top = trace.covariance_spectrum[:, 0]
        rows.append([top[100:1000].max(), top[999] / top[300], *score(trace, data.theta, scenario.jumps).recovery])
    medians = np.median(rows, axis=0)
    assert medians[0] == pytest.approx(largest, rel=0.05)
    assert medians[1] == pytest.approx(growth, rel=0.05, abs=0.005)
    assert medians[2:] == pytest.approx(recovery, rel=0.1, abs=2)


@every_form
def test_sift_bounds_p(form):
    rng = np.random.default_rng(0)
    Phi = rng.standard_normal((3000, 2, 4)) * 10.0 ** rng.uniform(-2, 0, (3000, 2, 1)) * [1, 1, 0.1, 0]
    trace = mr.RLS(4, forgetting=mr.SIFt(0.5, 0.05), form=form, p0=1).run(Phi, Phi.sum(2), spectra=True)
    assert 3 < trace.covariance_spectrum.max() <= 0.5 / 0.05


@every_form
def test_without_excitation_resetting_tends_to_p_inf_and_a_random_walk_grows_linearly(form):
    silence = np.zeros((400, 4)), np.zeros(400)
    for rule, expected in (
        (mr.ExponentialResetting(0.9, spd(4)), spd(4)),
        (mr.RandomWalk([0.1, 0, 0.2, 0]), np.diag([41.0, 1, 81, 1])),
    ):
        est = mr.RLS(4, forgetting=rule, form=form, p0=1, theta0=[1, 2, 3, 4])
        est.run(*silence)
        assert_allclose(est.covariance, expected, atol=1e-10)
        assert_allclose(est.theta, [1, 2, 3, 4], atol=1e-10)


@every_form
def test_a_sliding_window_does_not_drift_even_after_huge_samples(form):
    Phi, y = regression(100_003)
    Phi[1000:1100] *= 1e4
    y[50_000] = 1e15
    est = mr.RLS(4, forgetting=mr.SlidingWindow(50), form=form, p0=10)
    est.run(Phi, y)
    assert_allclose(
        est.theta, np.linalg.solve(Phi[-50:].T @ Phi[-50:] + np.eye(4) / 10, Phi[-50:].T @ y[-50:]), atol=1e-13
    )


def test_the_f_test_has_its_threshold_and_ignores_units():
    rule = mr.VariableRate(mr.FTestRate(1, 40, 200, 0.01))
    y = np.random.default_rng(0).standard_normal(400) * np.repeat([1, 3], [300, 100])
    betas = [
        mr.RLS(1, forgetting=rule).run(np.zeros((400, 1)), unit * y, spectra=True).forgetting_spectrum[:, 0] ** 2
        for unit in (1, 1e-9)
    ]
    assert_allclose(*betas)
    assert_array_equal(betas[0][:200], 1)
    assert betas[0][330] - 1 == pytest.approx(y[290:331].std(ddof=1) / y[130:331].std(ddof=1) - 1.3017, abs=1e-4)


@pytest.mark.parametrize(
    "y", [np.full((60, 1), 0.1), np.outer(np.arange(60) ** 3, [1, 2])], ids=["constant", "collinear"]
)
def test_the_f_test_forgets_nothing_while_its_covariance_is_singular(y):
    est = mr.RLS((1, y.shape[1]), forgetting=rules()["f_test"])
    assert_array_equal(est.run(np.zeros((60, 1)), y, spectra=True).forgetting_spectrum, 1)


def test_a_users_function_sees_the_state_before_the_update():
    Phi, y = regression(30)
    seen = []

    def rate(k, phi, error, theta, covariance):
        seen.append((k, phi[0], error[0], theta, covariance))
        return 1 / 0.9

    trace = mr.RLS(4, forgetting=mr.VariableRate(rate)).run(Phi, y, covariances=True)
    assert_array_equal(trace.theta, mr.RLS(4, forgetting=mr.ConstantRate(0.9)).run(Phi, y).theta)
    for actual, expected in zip(seen[9], (9, Phi[9], trace.error[9], trace.theta[8], trace.covariance[8]), strict=True):
        assert_allclose(actual, expected)


@pytest.mark.parametrize(("rows", "expected"), [(None, 4.04), ("rotating", 1.26), ("all", 0.42)])
def test_smoothing_on_the_second_example(rows, expected):
    data = barely_exciting(0.01).simulate()
    smoothing = rows and mr.Smoothing([0.5] * 3, 0.1, rows)
    trace = mr.RLS(3, forgetting=mr.ConstantRate(0.25), p0=1e6, smoothing=smoothing).run(data.Phi[1:], data.y[1:])
    assert np.sqrt(np.mean((trace.theta - data.theta[1:])[10:, 2] ** 2)) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("rows", ["rotating", "all"])
def test_smoothing_minimises_its_augmented_cost(rows):
    (Phi, Y), lam, w, poles = regression(40, 3, m=2), 0.8, 0.7, [0.3, 0.2 + 0.4j, 0.2 - 0.4j]
    est = mr.RLS((3, 2), forgetting=mr.ConstantRate(lam), p0=1, smoothing=mr.Smoothing(poles, w, rows))
    A, b, past = np.eye(3), np.zeros((3, 2)), [np.zeros((3, 2))] * 3
    for k, theta in enumerate(est.run(Phi, Y).theta):
        A, b = lam * A + np.outer(Phi[k], Phi[k]), lam * b + np.outer(Phi[k], Y[k])
        pull = w**2 * (k >= 3) * (np.eye(3) if rows == "all" else np.diag(np.arange(3) == k % 3))
        pulled = A + pull, b - pull @ sum(a * old for a, old in zip(np.poly(poles)[1:], past, strict=False))
        past.insert(0, np.linalg.solve(*pulled))
        A, b = (A, A @ past[0]) if rows == "all" else pulled
        assert_allclose(theta, past[0], atol=1e-12)
