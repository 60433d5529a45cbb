"""The flag on estimates that round-off has spoilt, against the same problems solved with 80 digits."""

import pickle
import warnings

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import matrls_core as mr
from matrls_core.control import close_loop, command_task, truss_task
from matrls_core.matrix import InputOutputRLS

pytestmark = pytest.mark.filterwarnings("ignore::matrls_core.BreakdownWarning")
KINDS = [(kind, form) for kind in (mr.ColumnRLS, mr.VecRLS) for form in ("covariance", "information")]


def exact(Phi, Y, p0):
    """The minimiser after each sample, (N, n, m), by the covariance recursion with 80 digits."""
    precise = np.frompyfunc(mpmath.mpf, 1, 1)
    with mpmath.workdps(80):
        P, theta, history = precise(p0 * np.eye(Phi.shape[1])), precise(np.zeros((Phi.shape[1], Y.shape[1]))), []
        for phi, y in zip(precise(Phi), precise(Y), strict=True):
            gain = P @ phi / (1 + phi @ P @ phi)
            theta, P = theta + np.outer(gain, y - phi @ theta), P - np.outer(gain, P @ phi)
            history.append(theta.astype(float))
    return np.array(history)


def relative_error(thetas, truths):
    """Of the worst column; NaN after a breakdown."""
    return (np.linalg.norm(thetas - truths, axis=1) / np.linalg.norm(truths, axis=1)).max(axis=1)


def hard_problem(seed, steps=70):
    """A weak prior, with regressors that are nearly collinear, collinear at first, powers of time, or of any size."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    Phi = rng.normal(size=(steps, n))
    if seed % 4 == 1:
        Phi = Phi[:, :1] + 10 ** rng.uniform(-10, -4) * Phi
    elif seed % 4 == 2:
        Phi[: steps // 2] = Phi[: steps // 2, :1] * rng.normal(size=n)
    elif seed % 4 == 3:
        Phi = np.linspace(1, 1 + 10 ** rng.uniform(-2, 1), steps)[:, None] ** np.arange(n)
    elif seed % 8 == 4:
        Phi *= 10 ** rng.uniform(-6, 6, n)
    Y = Phi @ rng.normal(size=(n, 2)) + rng.choice([0, 1e-3, 1]) * rng.normal(size=(steps, 2))
    return Phi, Y, 10 ** rng.uniform(6, 19)


def test_no_step_that_is_ten_percent_off_goes_unflagged_and_few_good_ones_are_flagged():
    spoilt, good, false_alarms = dict.fromkeys(KINDS, 0), 0, 0
    for seed in range(60):
        Phi, Y, p0 = hard_problem(seed)
        truths = exact(Phi, Y, p0)
        for kind, form in KINDS:
            trace = kind(truths.shape[1:], p0=p0, form=form).run(Phi, Y)
            error = relative_error(trace.theta, truths)
            assert trace.unreliable[~(error <= 0.1)].all(), (seed, kind, form)
            spoilt[kind, form] += (error > 0.1).sum()
            good += (error < 1e-6).sum()
            false_alarms += trace.unreliable[error < 1e-6].sum()
    assert min(spoilt.values()) > 20
    assert false_alarms < 0.05 * good


@pytest.mark.parametrize(("kind", "form"), KINDS)
@pytest.mark.parametrize("p0", [1e-6, 1e4, 1e11])
def test_the_flag_is_off_on_well_conditioned_data_in_any_units(kind, form, p0):
    rng = np.random.default_rng(0)
    Phi, units = rng.normal(size=(400, 3)), np.array([1e-7, 1, 1e7])
    Y = Phi @ rng.normal(size=(3, 2)) + rng.normal(size=(400, 2))
    prior = np.tile(p0 / units**2, 2 if kind is mr.VecRLS else 1)
    est = kind((3, 2), p0=prior, form=form)
    assert not est.run(Phi * units, Y * [1e9, 1e-9]).unreliable.any()
    assert est.unreliable is False


def spoilt_at_first(steps=200):
    """Two regressors differ in their eighth digit, until sample 30."""
    rng = np.random.default_rng(3)
    Phi = rng.normal(size=(steps, 2))
    Phi[:30, 1] = Phi[:30, 0] + 3e-8 * Phi[:30, 1]
    return Phi, Phi @ [[1, 2], [3, -1]] + 0.1 * rng.normal(size=(steps, 2))


@pytest.mark.parametrize(("kind", "form"), KINDS)
def test_the_flag_clears_with_good_data_and_is_the_same_however_the_samples_arrive(kind, form):
    Phi, Y = spoilt_at_first()
    Y[[7, 64], 0] = np.nan
    weight = np.random.default_rng(0).choice([0, 1, 2], len(Y), p=[0.1, 0.5, 0.4])
    fresh = kind((2, 2), p0=1e14, form=form)
    trace = fresh.copy().run(Phi, Y, weight)
    assert trace.breakdown is None and trace.unreliable[:30].any() and not trace.unreliable[150:].any()
    assert np.allclose(trace.theta[-1], mr.batch(Phi, Y, (2, 2), weight=weight), rtol=1e-2)

    est, flags = fresh.copy(), []
    for k, sample in enumerate(zip(Phi, Y, weight, strict=True)):
        est.update(*sample)
        flags.append(est.unreliable)
        if k == 20:
            est = pickle.loads(pickle.dumps(est))
    assert_array_equal(flags, trace.unreliable)
    assert_array_equal(est.theta, trace.theta[-1])
    assert_array_equal(fresh.copy().run(Phi, Y, weight, covariances=True).unreliable, trace.unreliable)

    stop = int(trace.unreliable.argmax()) + 1
    assert fresh.run(Phi[:stop], Y[:stop], weight[:stop], history=False).unreliable.tolist() == [True]
    assert fresh.unreliable
    fresh.reset()
    assert not fresh.unreliable


@pytest.mark.parametrize(("kind", "form"), KINDS)
def test_the_flag_does_not_depend_on_units(kind, form):
    Phi, Y = spoilt_at_first()
    units = np.array([2.0**-20, 2.0**20])  # Powers of two leave every rounding as it was.
    prior = np.tile(1e14 / units**2, 2 if kind is mr.VecRLS else 1)
    scaled = kind((2, 2), p0=prior, form=form).run(Phi * units, Y * units[::-1])
    assert scaled.unreliable.any()
    assert_array_equal(scaled.unreliable, kind((2, 2), p0=1e14, form=form).run(Phi, Y).unreliable)


@pytest.mark.parametrize(("kind", "form"), KINDS)
def test_every_step_from_a_breakdown_on_is_flagged(kind, form):
    trace = kind((1, 1), form=form).run([[1], [1e200], [1]], [[1], [1], [1]])
    assert trace.unreliable.tolist() == [False, True, True]


@pytest.mark.parametrize("method", ["matrix", "vec"])
@pytest.mark.parametrize("form", ["covariance", "givens"])
def test_an_identifier_flags_every_step_that_is_ten_percent_off(method, form):
    spoilt = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        u, y = np.ones((40, 1)), rng.normal(size=(40, 2))  # A constant input cannot tell G₀ from G₁.
        u += 1e-9 * rng.normal(size=u.shape) if form == "covariance" else 0
        p0 = 10.0 ** (15 + seed / 4) if form == "covariance" else 1e20
        est, steps = InputOutputRLS(1, 2, 1, method=method, form=form, p0=p0), []
        est.update(y[0], u[0])
        for sample in zip(y[1:], u[1:], strict=True):
            try:
                est.update(*sample)
            except mr.NumericalBreakdown:
                break
            steps.append((est.regressor, est.theta.T, est.unreliable))
        Phi, thetas, flags = map(np.array, zip(*steps, strict=True))
        wrong = relative_error(thetas, exact(Phi, y[1 : len(Phi) + 1], p0)) > 0.1
        assert flags[wrong].all()
        spoilt += wrong.sum()
    assert spoilt > 20


def test_a_closed_loop_reports_its_identifiers_flag_and_breakdowns():
    for form in ("givens", "covariance"):
        assert not close_loop(truss_task(steps=400), mr.PCAC(2, 4, 4, 5, form=form)).unreliable.any()
    with warnings.catch_warnings(action="ignore"):
        run = close_loop(command_task(steps=100), mr.PCAC(1, 1, 2, 5, form="covariance", p0=1e22))
    assert run.unreliable.shape == (100,) and not run.unreliable[:2].any() and run.unreliable[10:].all()
