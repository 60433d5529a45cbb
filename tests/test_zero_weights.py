"""A weight of zero, or a singular one, is just that weight in the cost."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.core.reference import FORMS, regression

STEPS, N, P, M = 30, 3, 4, 2


def weighted(shape, rng):
    """Weights in one of the accepted shapes, about half of each zero, and factors F of them: W = FᵀF."""
    if shape == "matrix":
        factors = rng.normal(size=(STEPS, P, P)) * rng.integers(2, size=(STEPS, P, 1))
        factors *= rng.random((STEPS, 1, P)) > 0.2
        return factors.mT @ factors, factors
    weight = rng.uniform(1, 3, (STEPS, P)) * rng.integers(2, size=(STEPS, P))
    if shape == "scalar":
        return weight[:, 0], np.sqrt(weight[:, :1, None]) * np.eye(P)
    return weight, np.sqrt(weight[:, :, None]) * np.eye(P)


def least_squares(Phi, Y, factors, p0, lam=1.0):
    n, ages = Phi.shape[-1], np.arange(len(Phi))[::-1, None, None]
    factors = factors * np.sqrt(lam**ages)
    rows = np.vstack([*(factors @ Phi), np.sqrt(lam ** len(Phi) / p0) * np.eye(n)])
    return np.linalg.lstsq(rows, np.vstack([*(factors @ Y), np.zeros((n, Y.shape[-1]))]))[0]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", ["scalar", "diagonal", "matrix"])
def test_rls_minimises_the_cost_and_forgets_at_a_sample_of_no_weight(form, shape):
    Phi, Y = regression(STEPS, N, P, M)
    weight, factors = weighted(shape, np.random.default_rng(0))
    est = mr.RLS((N, M), forgetting=mr.ConstantRate(0.9), form=form, p0=2)
    twin, trace = est.copy(), est.run(Phi, Y, weight)
    assert not trace.skipped.any() and np.isfinite(trace.error).all()
    for k in range(1, STEPS + 1):
        twin.update(Phi[k - 1], Y[k - 1], weight[k - 1])
        assert_array_equal(twin.theta, trace.theta[k - 1])
        assert_allclose(twin.theta, least_squares(Phi[:k], Y[:k], factors[:k], 2, 0.9), atol=1e-11)


@pytest.mark.parametrize("shape", ["scalar", "diagonal", "matrix"])
def test_the_matrix_recursions_and_batch_solvers_minimise_the_cost(shape):
    rng = np.random.default_rng(1)
    Phi, Y = regression(STEPS, N, P, M)
    weight, factors = weighted(shape, rng)
    assert_allclose(mr.batch(Phi, Y, (N, M), weight=weight, p0=2), least_squares(Phi, Y, factors, 2), atol=1e-11)

    each = np.stack([weighted(shape, rng)[1] for _ in range(M)], axis=1)
    by_column = np.hstack([least_squares(Phi, Y[:, :, [j]], each[:, j], 2) for j in range(M)])
    half = Phi[:, : P // M], Y[:, : P // M]  # so that vec y has P rows
    regressors = np.array([np.kron(np.eye(M), phi) for phi in half[0]])
    stacked = least_squares(regressors, half[1].mT.reshape(STEPS, P, 1), factors, 2).reshape(M, N).T
    for kind, solve, data, own, expected in [
        (mr.ColumnRLS, mr.batch_columns, (Phi, Y), each.mT @ each, by_column),
        (mr.VecRLS, mr.batch_vec, half, weight, stacked),
    ]:
        assert_allclose(solve(*data, (N, M), weight=own, p0=2), expected, atol=1e-11)
        for form in ("covariance", "information"):
            assert_allclose(kind((N, M), p0=2, form=form).run(*data, own).theta[-1], expected, atol=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_a_singular_weight_tells_nothing_about_its_null_space_in_any_units(seed):
    rng = np.random.default_rng(seed)
    units = 10.0 ** rng.integers(-8, 9, P)
    phi, y, factor = rng.normal(size=(1, P, N)), rng.normal(size=(1, P, 1)), rng.normal(size=(2, P))
    weight = factor.T @ factor / np.outer(units, units)
    theta = mr.batch(phi * units[:, None], y * units[:, None], (N, 1), weight=weight)
    assert_allclose(theta, least_squares(phi, y, factor[None], np.inf), atol=1e-9)  # the shortest: two rows are too few


@pytest.mark.parametrize("weight", [[1, 0, 2], [[1, 0, 1], [0, 0, 0], [1, 0, 2]], [[1, 0, 1], [0, 0, 0], [1, 0, 1]]])
def test_a_wild_row_of_no_weight_changes_nothing(weight):
    estimates = []
    for wild in (0, 1e100):
        est = mr.RLS(2)
        est.update([[1, 2], [wild, wild], [3, 1]], [1, -wild, 2], weight)
        estimates.append(est.theta)
    assert_array_equal(*estimates)


def test_with_no_weight_anywhere_the_answer_is_the_start():
    assert_array_equal(mr.batch([[1, 2], [3, 4]], [5, 6], 2, weight=0, theta0=[7, 8]), [7, 8])


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-9, 1, 1e9], [1e9, 1e-9, 1e-9]])
@pytest.mark.parametrize(
    "weight",
    [
        np.diag([1, -1e-9, 1]),
        [[1, 0, 0], [0, 1, 1 + 1e-9], [0, 1 + 1e-9, 1]],
        [[1, 1e-9, 0], [1e-9, 0, 0], [0, 0, 1]],
        [[1, -0.6, -0.6], [-0.6, 1, -0.6], [-0.6, -0.6, 1]],
    ],
)
def test_a_weight_that_is_negative_in_any_direction_is_refused_in_any_units(weight, units):
    scaled = np.outer(units, units) * weight
    with pytest.raises(ValueError, match="weight must be positive semidefinite"):
        mr.RLS(3).update(np.eye(3), np.ones(3), scaled)
    with pytest.raises(ValueError, match="weight must be positive semidefinite"):
        mr.ColumnRLS((3, 1)).update(np.eye(3), np.ones((3, 1)), scaled[None])
    with pytest.raises(ValueError, match="output_weight must be positive semidefinite"):
        mr.PCAC(1, 3, 1, 2, output_weight=scaled)
