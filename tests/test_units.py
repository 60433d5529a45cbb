"""Changing the units of the data, and of the settings that carry units, only changes the units of the answer.

With regressors φD and outputs yS, for diagonal D and S, the estimate must be D⁻¹θS. P₀, P∞ and Q become D⁻¹PD⁻¹, B
becomes D⁻¹BD, and a weight is divided by the units of the errors that it weighs.

The exceptions measure a length across channels. They allow only one factor for all of those channels:

- VDF and VRDF take P's eigenvectors as their directions, and SIFt takes φ's singular vectors (regressors).
- `Smoothing` has one weight for the changes of all the parameters (regressors).
- With no prior and too few data, the answer is the shortest solution (regressors).
- `ResidualRate` adds up the squared errors of all the outputs (outputs).
"""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core.matrix import InputOutputModel, InputOutputRLS
from tests.core.reference import FORMS, regression, rules, spd

REGRESSORS, OUTPUTS, ROWS = np.array([1, 1e5, 1e-5, 3e2]), np.array([1e-5, 7e4]), np.array([2e-4, 1e5])
SHAPE = len(REGRESSORS), len(OUTPUTS)
DIRECTIONAL = mr.VariableDirection | mr.VariableRateDirection | mr.SIFt


def per(matrix, units):
    """A covariance of parameters, or a weight on errors, in new units of the signals."""
    return matrix / np.outer(units, units)


def converted(rule, d, s):
    """The same rule for regressors multiplied by d and outputs by s."""
    if isinstance(rate := getattr(rule, "rate", None), mr.ResidualRate):
        rate = replace(rate, eta=rate.eta / s[0], gamma=rate.gamma * s[0], threshold=rate.threshold * s[0])
        rule = replace(rule, rate=rate)
    match rule:
        case mr.VariableDirection() | mr.VariableRateDirection():
            return replace(rule, eps=rule.eps * d[0])
        case mr.SIFt():
            return replace(rule, eps=rule.eps * d[0] ** 2)
        case mr.MatrixForgetting() if callable(rule.B):
            return mr.MatrixForgetting(lambda k: rule.B(k) * d / d[:, None])
        case mr.MatrixForgetting():
            return mr.MatrixForgetting(rule.B * d / d[:, None])
        case mr.ExponentialResetting():
            return replace(rule, p_inf=per(rule.p_inf, d))
        case mr.RandomWalk():
            return replace(rule, q=per(rule.q, d))
    return rule


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", rules())
def test_rls(name, form):
    rule, (Phi, Y) = rules()[name], regression(p=2, m=2)
    p0, theta0 = spd(4), np.random.default_rng(2).normal(size=SHAPE)
    expected = mr.RLS(SHAPE, forgetting=rule, form=form, p0=p0, theta0=theta0).run(Phi, Y, covariances=True)
    for power in (1, -1):
        d, s = REGRESSORS**power, OUTPUTS**power
        if isinstance(rule, DIRECTIONAL):
            d = np.full(4, d[1])
        if isinstance(getattr(rule, "rate", None), mr.ResidualRate):
            s = np.full(2, s[0])
        est = mr.RLS(SHAPE, forgetting=converted(rule, d, s), form=form, p0=per(p0, d), theta0=theta0 * s / d[:, None])
        trace = est.run(Phi * d, Y * s, covariances=True)
        assert_allclose(trace.theta * d[:, None] / s, expected.theta, atol=1e-8)
        assert_allclose(per(trace.covariance, 1 / d), expected.covariance, atol=1e-8)
        assert not trace.unreliable.any()


@pytest.mark.parametrize("rule", [mr.VariableDirection(0.9, 0.5), mr.SIFt(0.8, 1.5)], ids=["vdf", "sift"])
def test_directions_do_depend_on_each_regressors_units(rule):
    Phi, Y = regression(p=2, m=2)
    d = np.array([1, 4, 0.25, 1])
    expected = mr.RLS(SHAPE, forgetting=rule, p0=1).run(Phi, Y).theta
    theta = mr.RLS(SHAPE, forgetting=rule, p0=1 / d**2).run(Phi * d, Y).theta
    assert np.abs(theta * d[:, None] - expected).max() > 0.01


@pytest.mark.parametrize("d", [1e-5, 1e5])
def test_smoothing(d):
    Phi, y = regression()
    expected = mr.RLS(4, p0=2, smoothing=mr.Smoothing([0.5], 0.3)).run(Phi, y).theta
    theta = mr.RLS(4, p0=2 / d**2, smoothing=mr.Smoothing([0.5], 0.3 * d)).run(Phi * d, y * 1e3).theta
    assert_allclose(theta * d / 1e3, expected, atol=1e-9)


@pytest.mark.parametrize("how", ["givens", "information", mr.batch, mr.batch_columns, mr.batch_vec])
def test_with_no_prior(how):
    def solve(Phi, Y):
        if callable(how):
            return how(Phi, Y, SHAPE)
        return mr.RLS(SHAPE, form=how, p0=np.inf).run(Phi, Y).theta[-1]

    Phi, Y = regression(m=2)
    for samples, d in [(4, REGRESSORS), (120, REGRESSORS), (3, np.full(4, 1e-5)), (3, np.full(4, 1e5))]:
        expected = np.linalg.lstsq(Phi[:samples], Y[:samples])[0]
        assert_allclose(solve(Phi[:samples] * d, Y[:samples] * OUTPUTS) * d[:, None] / OUTPUTS, expected, atol=1e-9)


@pytest.mark.parametrize("how", ["batch", "covariance", "information"])
@pytest.mark.parametrize("formulation", ["shared", "columns", "vec"])
def test_the_three_formulations_with_weights(formulation, how):
    Phi, Y = regression(p=2, m=2)
    theta0 = np.random.default_rng(2).normal(size=SHAPE)

    def solve(d, s, rows):
        if formulation == "shared":
            kind, batch, p0, weight = mr.RLS, mr.batch, per(spd(4), d), per(spd(2), rows)
        elif formulation == "columns":
            kind, batch = mr.ColumnRLS, mr.batch_columns
            p0 = np.array([per(spd(4, j), d / s[j]) for j in range(2)])
            weight = np.array([per(spd(2, j), rows * s[j]) for j in range(2)])
        else:
            kind, batch = mr.VecRLS, mr.batch_vec
            p0, weight = per(spd(8), np.kron(1 / s, d)), per(spd(4), np.kron(s, rows))
        data, start = (Phi * rows[:, None] * d, Y * rows[:, None] * s), theta0 * s / d[:, None]
        if how == "batch":
            return batch(*data, SHAPE, weight=weight, p0=p0, theta0=start) * d[:, None] / s
        return kind(SHAPE, form=how, p0=p0, theta0=start).run(*data, weight).theta * d[:, None] / s

    assert_allclose(solve(REGRESSORS, OUTPUTS, ROWS), solve(np.ones(4), np.ones(2), np.ones(2)), atol=1e-9)


def regressor_units(u_units, y_units, order):
    return np.r_[np.tile(y_units, order), np.tile(u_units, order + 1)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["matrix", "vec"])
def test_the_input_output_identifier(method, form):
    u, y = np.random.default_rng(0).normal(size=(2, 40, 2))

    def identify(u_units, y_units):
        d = np.r_[regressor_units(u_units, y_units, 2), 1]
        start = 0.1 * y_units[:, None] / d
        est = InputOutputRLS(2, 2, 2, method=method, form=form, p0=per(spd(11), d), theta0=start, intercept=True)
        for sample in zip(y * y_units, u * u_units, strict=True):
            est.update(*sample)
            assert not est.unreliable
        return est.theta * d / y_units[:, None]

    assert_allclose(identify(ROWS, OUTPUTS), identify(np.ones(2), np.ones(2)), atol=1e-9)


def test_the_input_output_models_batch_fit():
    u, y = np.random.default_rng(0).normal(size=(2, 60, 2))
    expected = InputOutputModel.fit(u, y, 2, intercept=True)
    model = InputOutputModel.fit(u * ROWS, y * OUTPUTS, 2, intercept=True)
    assert_allclose(model.F * OUTPUTS / OUTPUTS[:, None], expected.F, atol=1e-10)
    assert_allclose(model.G * ROWS / OUTPUTS[:, None], expected.G, atol=1e-10)
    assert_allclose(model.offset / OUTPUTS, expected.offset, atol=1e-10)


def controlled(u_units, y_units, seed, price=1.0):
    """The inputs and outputs of a loop that meets all three kinds of limit, in the first units."""
    rng = np.random.default_rng(seed)
    A, B = np.array([[0.8, 0.1], [-0.1, 0.7]]), np.array([[0.5, 0.1], [-0.2, 0.6]])
    d = regressor_units(u_units, y_units, 1)
    controller = mr.PCAC(
        2, 2, order=1, horizon=6,
        output_weight=price * per(spd(2, seed), y_units), move_weight=price * per(0.1 * spd(2), u_units),
        u_limits=(-0.6 * u_units, u_units), du_limits=(-0.3 * u_units, 0.3 * u_units),
        y_limits=(None, y_units), slack_weight=price * 1e4 / y_units**2,
        p0=100 / d**2, theta0=0.01 * y_units[:, None] / d,
    )  # fmt: skip
    y, u, history = np.zeros(2), np.zeros(2), []
    for k in range(80):
        command = np.array([2, -3] if k < 40 else [-3, 2])
        planned = controller.step(y * y_units, u * u_units, command * y_units) / u_units
        y, u = A @ y + B @ u + 0.01 * rng.normal(size=2), planned
        history.append((u, y))
    assert controller.failure_count == 0
    return np.array(history).transpose(1, 0, 2)


@pytest.mark.parametrize("seed", range(3))
def test_pcac(seed):
    expected = u, y = controlled(np.ones(2), np.ones(2), seed)
    assert_allclose([u.min(), np.abs(np.diff(u, axis=0)).max()], [-0.6, 0.3])
    assert y.max() > 0.99
    for u_units, y_units, price in [
        ([1e3, 1e3], [1e-3, 1e-3], 1),
        ([1e-5, 1e5], [1e5, 1e-5], 1),
        ([1e5, 1], [1e-5, 1e5], 1e-20),
        ([1e-9, 1e-9], [1e-9, 1e-9], 1e20),
    ]:
        assert_allclose(controlled(np.array(u_units), np.array(y_units), seed, price), expected, atol=1e-6)
