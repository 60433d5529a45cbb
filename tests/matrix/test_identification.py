"""Equations (42) to (54)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core.matrix import InputOutputModel, InputOutputRLS
from tests.matrix.problems import definite
from tests.public_data import public_data

RNG = np.random.default_rng(0)
F = np.concatenate([np.eye(3)[None], 0.2 * RNG.normal(size=(2, 3, 3))])
G = RNG.normal(size=(3, 3, 2))
U = RNG.normal(size=(80, 2))


def record(offset=0.0, G=G):
    y = np.ones((80, 3))  # not at rest
    for k in range(2, 80):
        y[k] = -F[1] @ y[k - 1] - F[2] @ y[k - 2] + G[0] @ U[k] + G[1] @ U[k - 1] + G[2] @ U[k - 2] + offset
    return y


def identified(y, **settings):
    est = InputOutputRLS(2, 3, 2, **settings)
    for output, applied in zip(y, U, strict=True):
        est.update(output, applied)
    return est


@pytest.mark.parametrize("method", ["matrix", "vec"])
@pytest.mark.parametrize("feedthrough", [True, False])
@pytest.mark.parametrize("intercept", [True, False])
def test_f_and_g_come_back_by_name(method, feedthrough, intercept):
    gains, offset = G * np.array([feedthrough, 1, 1])[:, None, None], intercept * np.array([1.0, -2.0, 3.0])
    y, options = record(offset, gains), {"feedthrough": feedthrough, "intercept": intercept}
    for model in (
        identified(y, method=method, p0=np.inf, **options).model,
        InputOutputModel.fit(U, y, 2, **options),
    ):
        assert_allclose(model.F, F, atol=1e-10)
        assert_allclose(model.G, gains, atol=1e-10)
        assert_allclose(model.offset, offset, atol=1e-10)
        assert_allclose(model.simulate(U, start=y[:2]), y, atol=1e-9)


@pytest.mark.parametrize("form", ["covariance", "givens"])
@pytest.mark.parametrize("method", ["matrix", "vec"])
def test_each_method_follows_equations_51_and_52(method, form):
    rng = np.random.default_rng(1)
    y, theta0 = record() + rng.normal(size=(80, 3)), rng.normal(size=(3, 12))
    p0 = definite(rng, 36 if method == "vec" else 12)
    P, theta = p0 if method == "vec" else np.kron(p0, np.eye(3)), theta0.ravel(order="F")
    for k in range(2, 80):
        phi = np.kron(np.concatenate([-y[k - 1], -y[k - 2], U[k], U[k - 1], U[k - 2]]), np.eye(3))
        P = P - P @ phi.T @ np.linalg.solve(np.eye(3) + phi @ P @ phi.T, phi @ P)
        theta = theta + P @ phi.T @ (y[k] - phi @ theta)
    est = identified(y, method=method, form=form, p0=p0, theta0=theta0)
    assert_allclose(est.theta, theta.reshape(3, 12, order="F"), atol=1e-10)
    assert_allclose(est.covariance, P[::3, ::3], atol=1e-10)


def test_a_gap_skips_just_the_equations_that_need_it():
    y = record() + np.random.default_rng(2).normal(size=(80, 3))
    y[40, 1] = np.nan
    est = InputOutputRLS(2, 3, 2, p0=np.inf)
    errors = np.array([est.update(*sample) for sample in zip(y, U, strict=True)])
    assert np.flatnonzero(np.isnan(errors).any(axis=1)).tolist() == [0, 1, 40, 41, 42]
    assert_allclose(est.model.G, InputOutputModel.fit(U, y, 2).G, atol=1e-10)


def test_frequency_response_is_the_steady_response_to_a_sine():
    model, k = InputOutputModel(F, G, np.zeros(3)), np.arange(400)
    y = model.simulate(np.column_stack([np.zeros(400), np.cos(0.7 * k)]))
    assert_allclose(y[-1], (model.frequency_response([0.7])[0, :, 1] * np.exp(0.7j * k[-1])).real, atol=1e-12)


def test_tclab_free_run_fits():
    table = np.loadtxt(public_data("records/tclab_mimo_random_steps_a.txt"), delimiter=",", skiprows=1)
    u, y = table[:, 1:3], table[:, 3:5]
    models = [InputOutputModel.fit(u, y, 2, feedthrough=False, intercept=True)]
    for method in ("matrix", "vec"):
        est = InputOutputRLS(2, 2, 2, method=method, p0=np.inf, feedthrough=False, intercept=True)
        for sample in zip(y, u, strict=True):
            est.update(*sample)
        models.append(est.model)
    for model in models:
        miss = y - model.simulate(u, start=y[:2])
        fit = 100 * (1 - np.linalg.norm(miss, axis=0) / np.linalg.norm(y - y.mean(axis=0), axis=0))
        assert fit.round(1).tolist() == [91.3, 93.5]


def test_bad_input_is_refused():
    est = InputOutputRLS(2, 3, 2)
    for call, message in [
        (lambda: est.update([1, 2], [1, 2]), r"y has shape \(2,\); expected \(3,\)"),
        (lambda: est.update([1, 2, 3], [1, np.inf]), "u is infinite"),
        (lambda: InputOutputRLS(2, 3, 0), "order"),
        (lambda: InputOutputRLS(2, 3, 2, method="kron"), "method"),
        (lambda: InputOutputRLS(2, 3, 2, forgetting=mr.ResidualRate()), "rate, not a rule"),
        (lambda: InputOutputModel(F[1:], G[1:], np.zeros(3)), "identity"),
        (lambda: InputOutputModel(F, G[1:], np.zeros(3)), "shapes"),
        (lambda: est.model.simulate(np.ones((5, 3))), "the model needs"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("method", ["matrix", "vec"])
def test_the_covariance_form_skips_gaps_and_keeps_its_model_at_a_breakdown(method):
    rng = np.random.default_rng(0)
    y, u = rng.normal(size=(40, 3)), rng.normal(size=(40, 2))
    y[10, 1] = u[20, 0] = np.nan
    est, reference = InputOutputRLS(2, 3, 2, method=method, form="covariance", p0=3.0), InputOutputRLS(2, 3, 2, p0=3.0)
    for sample in zip(y, u, strict=True):
        assert_allclose(est.update(*sample), reference.update(*sample), atol=1e-11)
    with pytest.raises(mr.NumericalBreakdown, match="step 40: overflow"):
        est.update(y[0], 1e200 * u[0])
    assert_allclose(est.theta, reference.theta, atol=1e-12)
    assert_allclose(est.covariance, reference.covariance, atol=1e-12)
