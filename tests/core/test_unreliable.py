"""`unreliable` is raised wherever round-off has spoilt the estimate, and stays down on good data."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import matrls_core as mr
from matrls_core.scenarios import Scenario, Segment, StraightLine
from tests.core.exact import RULES, TROUBLES, case, exact_run
from tests.core.reference import FORMS, regression, rules

both_precisions = pytest.mark.parametrize("dtype", [np.float64, np.float32])
every_form = pytest.mark.parametrize("form", FORMS)


def is_off(trace, exact):
    """More than 10% from the exact answer, or absent after a breakdown."""
    with np.errstate(invalid="ignore"):
        return ~(np.linalg.norm(trace.theta - exact, axis=1) <= 0.1 * np.linalg.norm(exact, axis=1))


@pytest.mark.parametrize("name", RULES)
def test_no_step_that_is_far_from_the_exact_answer_goes_unflagged(name):
    off = 0
    for seed in range(len(TROUBLES)):
        dtype = np.float64 if (seed + RULES.index(name)) % 3 == 0 else np.float32
        rule, p0, Phi, y, exact = case(seed, name, dtype)
        for form in FORMS if np.isfinite(p0[0]) else ("givens", "information"):
            trace = mr.RLS(len(p0), forgetting=rule, form=form, p0=p0, dtype=dtype).run(Phi, y, warn=False)
            assert list(np.flatnonzero(is_off(trace, exact) & ~trace.unreliable)) == [], (seed, form)
            off += is_off(trace, exact)[: trace.breakdown.step if trace.breakdown else None].sum()
    assert off, "no record cost this rule its digits, so the flag was not tested"


@pytest.fixture(scope="module")
def one_direction():
    excitation = [Segment("noise"), Segment("constant", 100, 0.7), Segment("noise", 800)]
    data = Scenario(StraightLine(2, 1), excitation, length=1000, noise=0.1).simulate()
    return data.Phi, data.y, exact_run(mr.ConstantRate(0.9), data.Phi, data.y, 1.0)


@pytest.mark.parametrize("form", ["givens", "ud"])
def test_the_flag_rises_shortly_before_the_digits_go_and_clears_when_good_data_restore_them(form, one_direction):
    Phi, y, exact = one_direction
    trace = mr.RLS(2, forgetting=mr.ConstantRate(0.9), form=form, p0=1).run(Phi, y)
    off, flagged = np.flatnonzero(is_off(trace, exact)), np.flatnonzero(trace.unreliable)
    assert np.abs(exact).max() < 3 and np.abs(trace.theta).max() > 1e10
    assert off[0] - 80 < flagged[0] <= off[0]
    assert 799 <= flagged[-1] < 900 and trace.unreliable[off].all()


@every_form
@pytest.mark.parametrize("units", [(1, 1), (2.0**-30, 2.0**20)])
def test_update_copies_and_files_raise_it_at_the_same_steps_in_any_units(form, units, one_direction, tmp_path):
    Phi, y, _ = one_direction
    whole = mr.RLS(2, forgetting=mr.ConstantRate(0.9), form=form, p0=1).run(Phi, y, warn=False)
    est, flags = mr.RLS(2, forgetting=mr.ConstantRate(0.9), form=form, p0=1 / np.square(units)), []
    for k in range(whole.breakdown.step if whole.breakdown else len(y)):
        est.update(Phi[k] * units, y[k])
        if k % 90 == 0:
            pickle.loads(pickle.dumps(est.copy())).save(tmp_path / "est.json")
            est = mr.load(tmp_path / "est.json")
        flags.append(est.unreliable)
    assert any(flags)
    assert_array_equal(flags, whole.unreliable[: len(flags)])
    assert whole.unreliable[len(flags) :].all()
    est.reset()
    assert not est.unreliable


def test_a_window_shorter_than_the_parameters_is_flagged_in_the_form_that_it_defeats():
    Phi, y = regression(600)
    exact = exact_run(mr.SlidingWindow(3), Phi, y, np.inf)
    givens, information = (
        mr.RLS(4, forgetting=mr.SlidingWindow(3), form=form, p0=np.inf).run(Phi, y)
        for form in ("givens", "information")
    )
    assert not is_off(givens, exact).any() and not givens.unreliable.any()
    assert is_off(information, exact).any() and information.unreliable[is_off(information, exact)].all()


@both_precisions
@every_form
@pytest.mark.parametrize("name", rules())
def test_it_stays_down_on_well_conditioned_data(name, form, dtype):
    for seed, (p, m, noise) in enumerate([(None, None, 0.1), (None, None, 0), (3, 2, 1)]):
        Phi, Y = regression(100, p=p, m=m, seed=seed, noise=noise)
        est = mr.RLS(4 if m is None else (4, m), forgetting=rules()[name], form=form, p0=100, dtype=dtype)
        assert not est.run(Phi, Y).unreliable.any()


@both_precisions
@every_form
@pytest.mark.parametrize("rule", [None, mr.ConstantRate(0.95), mr.SlidingWindow(30)])
def test_and_in_any_units_over_a_long_record(rule, form, dtype):
    Phi, y = regression(20_000)
    reach = 7 if dtype == np.float32 else 60
    for seed in range(4):
        *units, output = 10 ** np.random.default_rng(seed).uniform(-reach, reach, 5)
        est = mr.RLS(4, forgetting=rule, form=form, p0=100 / np.square(units), dtype=dtype)
        assert not est.run(Phi * units, y * output).unreliable.any()


@both_precisions
@pytest.mark.parametrize("live", [[0, 0, 0, 0], [1, 1, 0, 1]], ids=["silence", "dead-regressor"])
def test_wind_up_alone_costs_the_default_form_no_digits(live, dtype):
    Phi, y = regression(3000)
    Phi[200:] *= live
    assert not mr.RLS(4, forgetting=mr.ConstantRate(0.9), dtype=dtype).run(Phi, y).unreliable.any()


def test_a_state_that_was_stored_without_its_watch_is_judged_as_it_stands(one_direction):
    Phi, y, _ = one_direction
    for steps, lost in ((90, False), (700, True)):
        est = mr.RLS(2, forgetting=mr.ConstantRate(0.9), p0=1)
        est.run(Phi[:steps], y[:steps])
        setup, state = est.__getstate__()
        del state.memory["watch"]
        est.__setstate__((setup, state))
        assert est.unreliable == lost


@pytest.mark.parametrize("name", ["residual", "f_test", "direction", "rate_direction", "sift"])
def test_what_a_sample_of_zero_weight_holds_does_not_reach_the_rule(name):
    Phi, y = regression()
    weight = np.where(np.arange(len(y)) % 7 == 3, 0.0, 1.0)
    wild = np.where(weight[:, None] > 0, Phi, 1e3), np.where(weight > 0, y, -1e6)
    tame, loud = (mr.RLS(4, forgetting=rules()[name]).run(*data, weight).theta for data in ((Phi, y), wild))
    assert_array_equal(tame, loud)
