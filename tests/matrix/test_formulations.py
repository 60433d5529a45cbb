"""Propositions 1 to 6 and Theorem 1."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core.matrix.studies import bias_decay, compare_formulations
from tests.matrix.problems import RECURSIONS, SOLVERS, problem

FORMS = ["covariance", "information"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("formulation", RECURSIONS)
def test_recursion_equals_batch_and_the_minimiser_of_the_cost_at_every_step(formulation, form):
    case = problem(formulation)
    prior = {"p0": case.p0, "theta0": case.theta0}
    trace = RECURSIONS[formulation]((3, 2), form=form, **prior).run(case.Phi, case.Y, case.weight)
    for k, theta in enumerate(trace.theta, start=1):
        solved = SOLVERS[formulation](case.Phi[:k], case.Y[:k], (3, 2), weight=case.weight[:k], **prior)
        assert_allclose(theta, solved, atol=1e-12)
        assert_allclose(theta, case.minimiser(k), atol=1e-11)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(12))
def test_a_wider_formulation_agrees_when_given_a_narrower_ones_weights(seed, form):
    n, m, p = (int(size) for size in np.random.default_rng(seed).integers(1, 8, 3))
    for narrow in ("shared", "columns"):
        case = problem(narrow, n, m, p, steps=9, seed=seed)
        start, data = {"theta0": case.theta0}, (case.Phi, case.Y)
        expected = RECURSIONS[narrow]((n, m), p0=case.p0, form=form, **start).run(*data, case.weight)
        wider = [("vec", case.full_p0, case.full_weight)]
        if narrow == "shared":
            wider.append(("columns", np.array([case.p0] * m), case.weight[:, None].repeat(m, axis=1)))
        for name, p0, weight in wider:
            trace = RECURSIONS[name]((n, m), p0=p0, form=form, **start).run(*data, weight)
            assert_allclose(trace.theta, expected.theta, atol=1e-10)
            assert_allclose(trace.error, expected.error, atol=1e-10)
            assert_allclose(SOLVERS[name](*data, (n, m), p0=p0, weight=weight, **start), trace.theta[-1], atol=1e-10)


@pytest.mark.parametrize("form", FORMS)
def test_covariance_is_the_inverse_of_the_information_sum(form):
    case = problem("columns", n=4, m=3, p=2)
    regressors = np.array([np.kron(np.eye(3), phi) for phi in case.Phi])
    P = np.linalg.inv(np.linalg.inv(case.full_p0) + (regressors.mT @ case.full_weight @ regressors).sum(axis=0))
    vec, columns = mr.VecRLS((4, 3), p0=case.full_p0, form=form), mr.ColumnRLS((4, 3), p0=case.p0, form=form)
    vec.run(case.Phi, case.Y, case.full_weight)
    columns.run(case.Phi, case.Y, case.weight)
    assert_allclose(vec.covariance, P, atol=1e-12)
    assert_allclose(columns.covariance, [P[j : j + 4, j : j + 4] for j in (0, 4, 8)], atol=1e-12)


def test_the_three_agree_at_the_size_of_the_papers_figure():
    rng = np.random.default_rng(0)
    Phi, Y = rng.normal(size=(8, 10, 50)), rng.normal(size=(8, 10, 20))
    rows = Phi.reshape(80, 50)
    expected = np.linalg.solve(np.eye(50) + rows.T @ rows, rows.T @ Y.reshape(80, 20))
    for name, recursion in RECURSIONS.items():
        assert_allclose(recursion((50, 20), p0=1.0, form="covariance").run(Phi, Y).theta[-1], expected, atol=1e-11)
        assert_allclose(SOLVERS[name](Phi, Y, (50, 20), p0=1.0), expected, atol=1e-11)


@pytest.mark.parametrize("steps", [5, 60])
@pytest.mark.parametrize(
    ("settings", "vec_differs", "columns_differ"),
    [({}, False, False), ({"reweighting": 100}, False, True), ({"coupling": 0.9}, True, False)],
)
def test_formulations_part_exactly_where_the_weighting_outgrows_them(settings, vec_differs, columns_differ, steps):
    study = compare_formulations(steps=steps, **settings)
    for pair, differs in ((("vec", "columns"), vec_differs), (("columns", "shared"), columns_differ)):
        assert study.gap(*pair)[-1] > 0.02 if differs else study.gap(*pair).max() < 1e-12


def test_theorem_1_with_weights_and_a_full_prior():
    """The regressors repeat, so C is known exactly and the distance from the limit falls as 1/k."""
    case = problem("shared", n=4, m=3, p=2, steps=5)
    theta = np.random.default_rng(1).normal(size=(4, 3))
    C = (case.Phi.mT @ case.weight @ case.Phi).mean(axis=0)
    limit = np.linalg.solve(C, np.linalg.solve(case.p0, case.theta0 - theta))
    Phi, weight = np.tile(case.Phi, (20_000, 1, 1)), np.tile(case.weight, (20_000, 1, 1))
    estimates = mr.RLS((4, 3), p0=case.p0, theta0=case.theta0).run(Phi, Phi @ theta, weight).theta
    near, nearer = (np.linalg.norm(k * (estimates[k - 1] - theta) - limit) for k in (10_000, 100_000))
    assert nearer < 1e-4 * np.linalg.norm(limit)
    assert near / nearer == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("settings", [{}, {"p": 3, "p0": 1e4}, {"n": 20, "p0": 0.1}])
def test_bias_decay_reaches_the_limit_within_sampling_error(settings):
    study = bias_decay(**settings)
    assert study.distance[0] > 0.3
    assert study.distance[-1] < 3 * np.sqrt(len(study.limit) / study.k[-1])
