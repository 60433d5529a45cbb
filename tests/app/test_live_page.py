"""Live, without a browser and without a clock."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_app
import matrls_core as mr
from matrls_app.methods import OTHER_METHODS, RULES
from matrls_app.pages.live import history, words
from matrls_app.pages.live.follower import THETA
from matrls_app.pages.live.pace import FRAME, Pace, Turns
from matrls_app.pages.live.run import Run
from matrls_app.pages.live.screen import WINDOW, frame
from matrls_app.pages.live.settings import SIGNALS, LiveSettings
from matrls_app.pages.live.takeaway import as_csv
from matrls_core.scenarios import Change


def record(run):
    return exactly(as_csv(run)).set_index("step")


def exactly(content):
    """Before version 3, pandas reads a number to within its last bit only."""
    return pd.read_csv(io.BytesIO(content), dtype=str).astype(float).astype({"step": int})


def change(run, **values):
    settings = run.settings.copy()
    settings.param.update(**values)
    run.change(settings)


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("noise_kind", ["equation", "output"])
def test_the_plant_is_the_scenarios_however_the_steps_are_split(signal, noise_kind):
    more = {"colour": [0.5, 0.2], "outliers": 0.05, "correlation": 0.7, "feedback": 0.05} if signal == "noise" else {}
    run = Run(LiveSettings(signal=signal, noise_kind=noise_kind, seed=3, **more))
    first = run.settings
    for steps in (1, 7, 392):
        run.advance(steps)
    change(run, stiffness=4)
    run.advance(600)
    data = replace(first.scenario(), changes=[Change(400, [5, 4, 1])], length=1000, seed=3).simulate()
    table = record(run)
    assert_allclose(table[["u", "y"]], np.column_stack([data.u, data.y]), atol=1e-11)
    assert_allclose(table.filter(like="true theta"), data.theta)


def test_two_presses_teach_the_lesson_on_nine_seeds_in_ten():
    taught = 0
    for seed in range(100):
        run, draws = Run(LiveSettings(seed=seed)), np.random.default_rng(seed)
        run.advance(draws.integers(100, 500))  # two to ten seconds
        run.mute(True)
        run.advance(draws.integers(200, 750))
        muted = words.sentence(run)
        run.mute(False)
        run.advance(100)
        wound = "-fold under CRF and stayed flat under VDF" in muted
        taught += (
            wound and "CRF’s estimate has had a burst" in words.sentence(run) and "VDF has been" in words.sentence(run)
        )
    assert taught >= 90


@pytest.mark.parametrize("rule", RULES | OTHER_METHODS)
def test_no_change_rewrites_the_past(rule):
    run = Run(LiveSettings(estimators=f"crf:ud~{rule}:givens", lms_step=0.001))
    edits = [{"lam": 0.9, "eps": 0.1}, {"noise": 1}, {"window": 20, "tau": 3}, {"precision": "float32"}]
    for edit in [*edits, {"estimators": "vdf:ud~sift:givens~walk:ud"}, {"estimators": "sift:givens~walk:ud"}]:
        run.advance(40)
        follower = run.followers[1]
        before = follower.history.since(0)
        change(run, **edit)
        run.advance(10)
        assert follower in run.followers
        assert_array_equal(follower.history.since(0)[: len(before)], before)
        assert np.isfinite(follower.history.since(run.step - 10)[:, THETA]).all()
        assert "nan" not in words.sentence(run)


def test_a_drag_is_one_mark():
    run = Run(LiveSettings())
    for mass in (4, 3, 2):
        run.advance(5)
        change(run, mass=mass)
    assert [(mark.first, mark.last, mark.text) for mark in run.marks] == [(5, 15, "mass 2")]


def test_only_the_latest_steps_are_kept_and_sent(monkeypatch):
    monkeypatch.setattr(history, "KEPT", 1500)
    run = Run(LiveSettings(estimators="crf:givens"))
    for _ in range(5):
        run.advance(700)
    table = record(run)
    assert list(table.index) == list(range(2000, 3500)) and table.notna().all(axis=None)
    assert_array_equal(table.filter(like="CRF theta").iloc[-1], run.followers[0]._estimator.theta)
    assert frame(run, 0)["first"] == 3500 - WINDOW


def test_lost_digits_and_the_guard_are_said_and_no_figure_is_quoted():
    run = Run(LiveSettings(estimators="crf:givens", lam=0.7))
    run.advance(50)
    change(run, signal="constant")
    run.advance(600)
    assert words.sentence(run) == "CRF may have lost its digits to round-off."
    assert frame(run, 0)["estimators"][0]["ellipse"] is None
    change(run, signal="prbs", precision="float32")
    run.advance(50)
    run.mute(True)
    run.advance(600)
    assert "until the Givens guard held it" in words.sentence(run)


def test_a_users_rule_that_fails_stops_only_itself():
    page = matrls_app.page("live", rules={"Mine": mr.VariableRate(lambda k: 1 / (5 - k))})
    page.run.advance(20)
    assert "Mine broke down" in words.sentence(page.run)
    assert np.isfinite(page.run.followers[0].history.since(0)[:, THETA]).all()


def test_time_becomes_steps_but_a_hidden_tab_owes_none():
    pace = Pace()
    began = pace._last
    assert sum(pace.steps_due(50, began + tick / 30) for tick in range(1, 301)) in (499, 500)
    assert pace.steps_due(50, began + 3600) <= 2


def test_a_crowd_gets_fewer_frames_and_leaves_most_of_the_servers_time():
    for visitors, least, most in ((1, 29, 31), (30, 2, 4)):
        turns, due, frames = Turns(), np.zeros(visitors), 0
        while due.min() < 10:
            frames += 1
            due[due.argmin()] += max(FRAME, turns.wait_after(0.003, due.min()))
        assert least < frames / visitors / 10 < most and frames * 0.005 < 0.45 * 10
