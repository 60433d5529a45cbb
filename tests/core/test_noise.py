"""Noise that biases least squares, its cures, and outliers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares
from scipy.signal import lfilter

import matrls_core as mr
from matrls_core.scenarios import ARX, FIR, Change, Outliers, Scenario, ScenarioError, Segment
from tests.core.reference import FORMS, rules

CURES = {
    "iv": lambda: mr.RecursiveIV(2, 2),
    "els": lambda: mr.RecursiveARMAX(2, 2, 2, method="els"),
    "rml": lambda: mr.RecursiveARMAX(2, 2, 2),
    "oe": lambda: mr.RecursiveOE(2, 2),
}
# A, B, and the noise's filter and size. With no C the noise is at the output.
PROBLEMS = [
    ([-1.5, 0.7], [1, 0.5], [-1, 0.2], 1),
    ([-1.5, 0.7], [1, 0.5], None, 1),
    ([-0.95, 0.49], [1, 0.75], [-1.2, 0.55], 0.7),
    ([-1.09, 0.78], [1, -0.1], None, 0.55),
    ([-1.6, 0.95], [1, 0.5], None, 1.8),
]


def record(problem, seed, feedback=0.0):
    """Made by SciPy, and not by our scenarios."""
    (a, b, c, size), draws = problem, np.random.default_rng(seed)
    r, e = draws.choice([-1.0, 1.0], 4000), size * draws.standard_normal(4000)
    closed = [1, *np.add(a, np.multiply(feedback, b))]
    y = lfilter([0, *b], closed, r) + lfilter([1, *(c or a)], closed, e)
    return r - feedback * y, y


def median_error(build, problem, **options):
    truth = np.r_[problem[0], problem[1]]
    ends = [build().run(*record(problem, seed, **options)).theta[-1, :4] for seed in range(12)]
    return np.median(np.linalg.norm(ends - truth, axis=1)) / np.linalg.norm(truth)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_cure_is_within_4_percent_where_least_squares_is_far_off(problem):
    assert 0.2 < median_error(lambda: mr.RecursiveARMAX(2, 2, 0), problem) < 0.42
    assert {name: error for name, build in CURES.items() if (error := median_error(build, problem)) >= 0.04} == {}


def test_feedback_biases_iv_and_oe_but_not_armax():
    errors = {
        name: median_error(build, (*PROBLEMS[0][:2], [0.9, 0.4], 1), feedback=0.3) for name, build in CURES.items()
    }
    assert errors["rml"] < 0.04 and min(errors["iv"], errors["oe"]) > 0.15


@pytest.mark.parametrize("seed", range(3))
def test_rml_and_oe_end_near_the_batch_prediction_error_fits(seed):
    u, y = record(PROBLEMS[0], seed)

    def armax(theta):
        return lfilter([1, *theta[:2]], [1, *theta[4:]], y) - lfilter([0, *theta[2:4]], [1, *theta[4:]], u)

    def output_error(theta):
        return y - lfilter([0, *theta[2:]], [1, *theta[:2]], u)

    for name, errors, start in (("rml", armax, [-1, 0.5, 1, 0, 0, 0]), ("oe", output_error, [-1, 0.5, 1, 0])):
        batch = least_squares(errors, start)
        theta = CURES[name]().run(u, y).theta[-1]
        assert_allclose(theta, batch.x, atol=0.03)
        assert np.sum(errors(theta) ** 2) / 2 < 1.005 * batch.cost


def plain_loop(name, u, y):
    """The textbook recursions, with the start as a rising λ and an ordinary P."""
    n = 6 if name in ("els", "rml") else 4
    theta, P, lam, stable = np.zeros(n), 0.0063 * 1e4 * np.eye(n), 1.0, np.zeros(n)
    x, residual, psis, youth = np.zeros(len(y) + 2), np.zeros(len(y) + 2), [np.zeros(n)] * 2, 1.0
    u, y, part = np.r_[0, 0, u], np.r_[0, 0, y], slice(0, 2) if n == 4 else slice(4, 6)

    def is_stable(theta):
        return np.abs(np.roots([1, *theta[part]])).max() < 1

    for k in range(2, len(y)):
        simulated = np.array([-x[k - 1], -x[k - 2], u[k - 1], u[k - 2]])
        measured = np.array([-y[k - 1], -y[k - 2], u[k - 1], u[k - 2], residual[k - 1], residual[k - 2]])[:n]
        phi = psi = z = simulated if name == "oe" else measured
        if name in ("rml", "oe"):
            psi = z = phi - (theta[part] * (1 - youth) ** np.array([1, 2])) @ psis
            psis = [psi, psis[0]]
        if name == "iv" and k >= 52:
            z = simulated
        if k >= 4:
            gain = P @ z / (lam + psi @ P @ z)
            P, step = (P - np.outer(gain, psi @ P)) / lam, gain * (y[k] - phi @ theta)
            for halvings in range(12):
                if name == "iv" or is_stable(theta + step):
                    break
                step = step / 2 if halvings < 10 else 0 * step
            theta, lam, youth = theta + step, 1 - 0.05 * youth, 0.99 * youth
            residual[k] = y[k] - phi @ theta
        stable = theta if is_stable(theta) else stable
        x[k] = simulated @ stable[:4]
    return theta


@pytest.mark.parametrize("name", CURES)
def test_each_is_its_textbook_recursion(name):
    u, y = (signal[:300] for signal in record(PROBLEMS[0], 1))
    assert_allclose(CURES[name]().run(u, y).theta[-1], plain_loop(name, u, y), atol=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_the_filters_stay_stable_even_for_an_unstable_plant(form):
    u, e = np.random.default_rng(0).standard_normal((2, 300))
    y = lfilter([0, 1], [1, -1.02], u) + np.convolve(e, [1, -1.5])[:300]
    for est, part in (
        (mr.RecursiveOE(2, 1, form=form), slice(0, 2)),
        (mr.RecursiveARMAX(1, 1, 3, form=form), slice(2, 5)),
    ):
        assert max(np.abs(np.roots([1, *theta[part]])).max() for theta in est.run(u, y).theta) < 1


def test_with_no_noise_model_it_is_rls_on_the_arx_regressors_of_any_number_of_inputs():
    u, y = np.random.default_rng(0).standard_normal((60, 3)), np.random.default_rng(1).standard_normal(60) + 5
    y[30], u[40, 1] = np.nan, np.nan
    trace, expected = mr.RecursiveARMAX(2, 2, 0, delay=3).run(u, y), mr.RLS(8).run(*mr.arx_regressors(u, y, 2, 2, 3))
    assert_array_equal(np.delete(trace.skipped[4:], 36), np.delete(expected.skipped, 36))  # u[40] itself is missing
    assert_allclose(trace.theta[4:40], expected.theta[:36], atol=1e-12)


@pytest.mark.parametrize("name", CURES)
def test_rescaling_the_signals_rescales_the_answer(name):
    u, y = (signal[:500] for signal in record(PROBLEMS[0], 0))
    plain = CURES[name]()
    units = np.array([1, 1, 1e-7, 1e-7, 1, 1])[: len(plain.theta)]
    scaled = type(plain)(**plain._arguments() | {"p0": 1e4 * (units / 1e-4) ** 2})
    trace = scaled.run(1e3 * u, 1e-4 * y)
    assert_allclose(trace.theta[-1] / units, plain.run(u, y).theta[-1], atol=1e-7)
    assert not trace.unreliable.any()


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("none", 1e3),
        ("constant", 1e-3),
        ("residual", 1),
        ("f_test", 1e3),
        ("direction", 1),
        ("sift", 1),
        ("window", 1e-3),
    ],
)
def test_huber_weights_ignore_spikes_in_an_arx_record_and_follow_a_jump(name, unit):
    plant, jump = ARX([-1.5, 0.7], [1, 0.5]), Change(500, [-1.2, 0.5, 2, 0.5])
    scenario = Scenario(plant, [Segment("noise")], [jump], 800, 0.05, "equation", outliers=Outliers(100, 0.01, [300]))
    data = scenario.simulate()
    rule, Phi, y = (
        (rules() | {"f_test": mr.VariableRate(mr.FTestRate(1, 40, 200, 0.01))})[name],
        unit * data.Phi,
        unit * data.y,
    )
    plain, robust = (mr.RLS(4, forgetting=rule, p0=1e10, robust=r).run(Phi, y).theta for r in (None, mr.Huber()))
    assert np.abs(plain - data.theta)[300:500].max() > 0.5 > 4 * np.abs(robust - data.theta)[300:500].max()
    assert rule is None or np.median(np.abs(robust - data.theta)[700:]) < 0.05


def test_huber_weights_are_as_documented():
    draws = np.random.default_rng(0)
    Phi, y = draws.standard_normal((200, 2)), draws.standard_t(1, 200)
    trace = mr.RLS(2, robust=mr.Huber(1.5, 11)).run(Phi, y)
    sizes = np.abs(trace.error)
    medians = np.array([np.sort(part := sizes[max(k - 10, 0) : k + 1])[len(part) // 2] for k in range(200)])
    excess = np.maximum(sizes / (1.5 * medians / 0.6745), 1)
    assert_allclose(trace.theta, mr.RLS(2).run(Phi, y, 1 / excess / np.maximum(excess / 3, 1)).theta, atol=1e-12)


@pytest.mark.parametrize("noise_kind", ["equation", "output"])
def test_a_scenario_with_colour_outliers_correlation_and_feedback_obeys_its_equations(noise_kind):
    plant, options = ARX([-0.8], [1, 0.5]), {"length": 3000, "noise": 0.3, "noise_kind": noise_kind, "seed": 2}
    white = Scenario(plant, [Segment("noise")], **options).simulate().u
    more = {"colour": [0.5, -0.2], "outliers": Outliers(9, 0.02, [7]), "correlation": 0.9, "feedback": 0.2}
    data = Scenario(plant, [Segment("noise")], **options, **more).simulate()
    assert_allclose(data.u + 0.2 * data.y, lfilter([0.19**0.5], [1, -0.9], white), atol=1e-12)
    noise = lfilter(
        [1, 0.5, -0.2],
        [1, -0.8] if noise_kind == "equation" else [1],
        0.3 * np.random.default_rng(2).standard_normal(3000),
    )
    spikes = (data.y - lfilter([0, 1, 0.5], [1, -0.8], data.u) - noise).round(9)
    assert set(spikes) == {-9, 0, 9} and spikes[7] == 9 and 40 < np.count_nonzero(spikes) < 80
    assert_array_equal(data.Phi[2:], mr.arx_regressors(data.u, data.y, 1, 2)[0])


def test_impossible_feedback_is_explained():
    for plant, message in ((ARX([-0.8], [1]), "under this feedback, is unstable"), (FIR([1]), "its own past")):
        with pytest.raises(ScenarioError, match=message):
            Scenario(plant, [Segment("noise")], feedback=3)
