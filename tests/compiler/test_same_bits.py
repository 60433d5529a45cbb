"""Plain Python and machine code give the same bits, so the switch from one to the other cannot be seen."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import matrls_core as mr
from matrls_core import compiling
from matrls_core._compiler import call, running
from matrls_core.scenarios import persistency_loss
from matrls_data import ARXModel
from tests.core.reference import FORMS, other_estimators, regression, rules, signals_for, spd

both_precisions = pytest.mark.parametrize("dtype", [np.float64, np.float32])


def assert_same_both_ways(job):
    """`job` returns arrays. Its interpreted run must need nothing that compiling ahead leaves out."""
    with call.noting_units() as units:
        interpreted = job()
    before = call.this_thread.interpreted_calls
    with running("compiled"):
        compiled = job()
    assert units and call.this_thread.interpreted_calls == before
    assert set(units) <= EVERY_UNIT
    for first, second in zip(interpreted, compiled, strict=True):
        assert_array_equal(first, second, strict=True)


EVERY_UNIT = set(compiling.every_unit())


def everything(estimator, Phi, Y, weight=None):
    trace = estimator.run(Phi, Y, weight, spectra=True, warn=False)
    spectra = trace.covariance_spectrum, trace.forgetting_spectrum
    return trace.theta, trace.error, trace.unreliable, *spectra, *estimator.__getstate__()[1].memory.values()


@both_precisions
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", rules())
def test_every_pairing(name, form, dtype):
    Phi, y = regression(40, 5)
    Phi[8:20], y[30] = Phi[8], np.nan
    rows, Y = regression(28, 5, p=2, m=2)
    weights = np.array([spd(2, k) * (k != 9) for k in range(28)])

    def job():
        options = {"forgetting": rules(5)[name], "form": form, "dtype": dtype}
        plain = everything(mr.RLS(5, **options), Phi, y)
        return *plain, *everything(mr.RLS((5, 2), p0=spd(5), **options), rows, Y, weights)

    assert_same_both_ways(job)


@both_precisions
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rule", [mr.ConstantRate(0.01), mr.VariableDirection(0.01, 1e-300), mr.SlidingWindow(2)])
def test_round_off_the_guard_and_breakdowns(rule, form, dtype):
    Phi, y = regression(230, 3)
    Phi[:3], Phi[10:30], Phi[40:220, 1] = Phi[0], Phi[10], 0
    p0 = np.inf if form in ("givens", "information") else 1e20
    assert_same_both_ways(lambda: everything(mr.RLS(3, forgetting=rule, form=form, p0=p0, dtype=dtype), Phi, y))


@both_precisions
@pytest.mark.parametrize("rows", ["rotating", "all"])
def test_smoothing(rows, dtype):
    smoothing = mr.Smoothing([0.5, 0.3], 0.1, rows)
    assert_same_both_ways(lambda: everything(mr.RLS(4, dtype=dtype, smoothing=smoothing), *regression(30)))


@both_precisions
@pytest.mark.parametrize("name", other_estimators())
def test_the_other_estimators(name, dtype):
    def job():
        est = other_estimators()[name](dtype=dtype)
        X, y = signals_for(est, 120)
        y[30], X[50, 0], y[90] = np.nan, np.nan, 1e3
        trace = est.run(X, y, warn=False)
        return trace.theta, trace.error, trace.unreliable, *est.__getstate__()[1].memory.values()

    assert_same_both_ways(job)


def test_simulations_and_control():
    def job():
        data = persistency_loss().simulate()
        controller = mr.PCAC(1, 1, order=2, horizon=5, form="covariance")
        inputs = [controller.step(y, u, 1.0) for y, u in zip(data.y[:20], data.u, strict=False)]
        return data.y, inputs, ARXModel([-0.5, 0.1, 2, 1], 2, 1, 3, True).simulate(data.u, data.y)

    assert_same_both_ways(job)


def test_an_estimator_can_switch_between_any_two_samples():
    Phi, y = regression(30)
    est = mr.RLS(4, forgetting=mr.VariableDirection(0.9, 0.5), dtype=np.float32)
    whole = est.copy().run(Phi, y).theta
    for k in range(30):
        est = pickle.loads(pickle.dumps(est))
        with running("interpreted" if k % 3 else "compiled"):
            est.update(Phi[k], y[k])
        assert_array_equal(est.theta, whole[k])
