"""Explore, without a browser."""

import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_app
import matrls_core as mr
from matrls_app.methods import OTHER_METHODS, RULES
from matrls_app.pages.explore.experiment import perform
from matrls_app.pages.explore.plane import EPSILONS, LAMBDAS
from matrls_app.pages.explore.presets import PRESETS
from matrls_app.pages.explore.settings import ExploreSettings
from matrls_app.ui import number
from matrls_core import compiling
from matrls_core.scenarios import persistency_loss

pytestmark = pytest.mark.filterwarnings("ignore::matrls_core.BreakdownWarning")


@pytest.fixture
def page(reopen):
    return reopen("explore")


def errors(page):
    return page.side.state["errors"] | page.strip.state["errors"]


def test_it_opens_on_the_papers_example_and_says_what_happened(page):
    data = persistency_loss().simulate()
    trace = mr.RLS(4, forgetting=mr.ConstantRate(0.99), p0=1).run(data.Phi, data.y, spectra=True)
    assert [run.method.name for run in page.result.runs] == ["CRF", "VDF", "VRDF"]
    assert_array_equal(page.charts.estimates.columns[0]["theta"].lines[0].y, trace.theta[:, 0])
    first, last = map(int, re.search(r"step (\d+) to (\d+)", page.sentence.html).groups())
    growth = trace.covariance_spectrum[last, 0] / trace.covariance_spectrum[first, 0]
    assert (
        f"grew {number(growth, 2)}-fold under CRF and eventually stayed flat under VDF and VRDF" in page.sentence.html
    )
    assert [(first, last)] == page.result.poor


def test_the_sentence_follows_the_result(page):
    page.edit({"eps": 1e-6})
    assert re.search(r"grew [\d,]+-fold under CRF and VDF", page.sentence.html)
    page.edit({"preset": "rich"})
    assert "poor excitation" not in page.sentence.html


@pytest.mark.parametrize(
    "query",
    [{"preset": preset} for preset in PRESETS]
    + [{"estimators": f"{rule}:givens", "length": 1500} for rule in RULES | OTHER_METHODS]
    + [{"preset": "line", "estimators": "rml:ud~iv:givens~vdf:ud:::huber", "outliers": 0.1, "correlation": 0.5}]
    + [{"p0": "inf", "precision": "float32", "estimators": "crf:information~vdf:givens:0.9:0.5"}],
    ids=lambda query: next(iter(query.values())),
)
def test_copy_as_python_reproduces_the_run_exactly(reopen, query):
    page, names = reopen("explore", query), {}
    assert page.banner.html == ""
    exec(page.downloads()["run.py"][1](), names)
    for run in page.result.runs:
        assert_array_equal(names["traces"][run.method.name].theta[:, : len(page.result.names)], run.trace.theta)


@pytest.mark.parametrize(
    ("preset", "winners", "losers"),
    [
        ("output_noise", ["IV", "OE"], ["LS"]),
        ("coloured", ["ELS", "RML"], ["LS"]),
        ("feedback", ["RML"], ["IV", "OE"]),
        ("not_positive_real", ["RML"], ["ELS"]),
        ("few_noise_lags", ["IV"], ["RML"]),
        ("outliers", ["CRF-H"], ["CRF"]),
        ("correlated", ["CRF"], ["LMS"]),
    ],
)
def test_a_preset_shows_what_its_title_says(preset, winners, losers):
    settings, errors = ExploreSettings(), {}
    settings.set("preset", preset)
    for settings.seed in range(7):
        for run in perform(settings).runs:
            errors.setdefault(run.method.name, []).append(run.error[-1])
    assert 2 * max(np.median(errors[name]) for name in winners) < min(np.median(errors[name]) for name in losers)


def test_a_method_with_no_p_says_so_and_divergence_is_not_blamed_on_arithmetic(reopen):
    page = reopen("explore", preset="louder", estimators="lms:givens~crf:givens", seeds=1)
    (hidden, note), (shown, no_note) = page.charts.estimates._about_p[:2]
    assert "LMS has no P" in note.html and not any(view.visible for view in hidden)
    assert no_note.html == "" and all(view.visible for view in shown)
    assert "LMS diverged at step" in page.sentence.html and "<td>no P</td>" in page.scoreboard.html


def test_the_csv_holds_the_traces(page):
    frame = (
        pd.read_csv(io.BytesIO(page.downloads()["trace.csv"][1]()), dtype=str)
        .drop(columns="step")
        .filter(regex="theta|^y$")
        .map(float)
    )
    assert_array_equal(frame["VDF theta_2"], page.result.runs[1].trace.theta[:, 2])
    assert_array_equal(frame["y"], page.result.data.y)


@pytest.mark.parametrize(
    ("edit", "control", "message"),
    [
        ({"jumps": "5000:jump:1:5,1,1"}, "jumps", "past the last step"),
        ({"damping": -1}, "damping", "unstable"),
        ({"lam": "1.5"}, "lam", "from 0.01 to 1"),
        ({"p0": "inf", "estimators": "crf:ud"}, "p0", "finite"),
        ({"excitation": "sine:0:1:0"}, "excitation", "positive"),
    ],
)
def test_an_impossible_setting_gets_a_message_and_the_plots_stay(page, edit, control, message):
    before, link = page.result.runs, page.toolbar.query
    page.edit(edit)
    assert message in errors(page)[control]
    assert (page.result.runs, page.toolbar.query) == (before, link)


def test_a_breakdown_is_shown_and_the_others_go_on(reopen):
    page = reopen("explore", preset="silence")
    givens, ud, _ = page.result.runs
    assert np.isfinite(givens.trace.theta).all()
    assert f"step {ud.trace.breakdown.step:,}. Cause: overflow" in page.breakdowns.html


def test_only_the_controls_that_matter_show(page):
    page.edit({"estimators": "walk:givens"})
    assert {"lam", "eps", "eta"} <= set(page.side.state["unused"])
    assert "q" not in page.side.state["unused"]


def test_a_pinned_run_stays_faint_behind_later_ones():
    page = matrls_app.page()
    pinned = page.result.runs[0].trace.theta[:, 0]
    page.toggle_pin()
    page.edit({"lam": 0.9})
    faint = [line for line in page.charts.estimates.columns[0]["theta"].lines if line.alpha < 1]
    assert_array_equal(faint[0].y, pinned)


def test_many_seeds_show_the_median_of_single_runs():
    page = matrls_app.page(preset="line", seeds=1, estimators="crf:givens")
    data = [page.result.scenario.simulate(seed) for seed in range(100)]
    finals = [mr.RLS(2, forgetting=mr.ConstantRate(0.97), p0=1).run(d.Phi, d.y).theta[-1, 0] for d in data]
    chart = page.charts.estimates.columns[0]["theta"]
    drawn = chart.bands[0].low[-1], chart.lines[0].y[-1], chart.bands[0].high[-1]
    assert_allclose(drawn, np.quantile(finals, [0.1, 0.5, 0.9], method="nearest"))


def test_a_cell_of_the_map_is_the_run_that_picking_it_gives():
    page = matrls_app.page(preset="line", map=1)
    page._pick(LAMBDAS[9], EPSILONS[17])
    assert page.map.done.all()
    assert page.map.tracking_error[17, 9] == page.result.runs[1].score.tracking_error


def test_a_large_run_is_refused_while_memory_is_short_and_a_small_one_is_not(page, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8))
    before = page.result
    page.edit({"plant": "arx", "a": "0,0,0,0,0,0.1", "b": "1,1,1,1,1,1", "length": 20_000})
    assert "only 100 MB free" in page.banner.html
    assert page.result is before
    page.edit({"length": 2000})
    assert (page.banner.html, len(page.result.names)) == ("", 12)


def test_with_nothing_compiled_the_first_steps_go_out_with_the_page_and_each_run_follows(reopen, monkeypatch):
    page = reopen("explore", preset="line")
    monkeypatch.setattr(compiling, "are_compiled", lambda estimators: False)
    whole, page.result = page.result, page.first_result(page.shown)
    page.show(page.result)
    for line, run in zip(page.charts.error.lines, whole.runs, strict=True):
        assert_array_equal(line.y[:50], run.error[:50])
        assert np.isnan(line.y[-1])
    (_, part), (_, last) = page.compute(page.shown)
    assert [run.is_whole for run in (*part.runs, *last.runs)] == [True, False, True, True]
    assert_array_equal(last.runs[1].trace.theta, whole.runs[1].trace.theta)
    page.result = whole
    assert len(list(page.compute(page.shown))) == 1
