"""Explore and Your data say when round-off, the guard or ε shapes a result, and quote no number that these made."""

import html
import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import matrls_core as mr
from matrls_app.charts import Band, Chart
from matrls_app.exports import to_html
from matrls_app.methods import false_alarm_rate
from matrls_app.pages.data import PAGE
from tests.app.test_data_page import as_file, filled
from tests.data.test_offsets import response

pytestmark = pytest.mark.filterwarnings("ignore::matrls_core.BreakdownWarning")


def cells(text, row):
    found = re.findall(r"<tr>(.*?)</tr>", text.html)[row + 1]
    return [html.unescape(cell) for cell in re.findall(r"<td>(.*?)</td>", found)]


def hatched(chart, steps):
    return np.array([any(left <= step <= right for left, right in chart.lost) for step in range(steps)])


def exported(page):
    return pd.read_csv(io.BytesIO(page.downloads()["trace.csv"][1]()))


def test_an_estimate_that_round_off_took_is_marked_everywhere_and_never_quoted(reopen):
    page = reopen("explore", preset="constant")
    givens, _, vdf = page.result.runs
    flags, steps = givens.trace.unreliable, np.flatnonzero(givens.trace.unreliable)
    assert flags[np.abs(givens.trace.theta).max(axis=1) > 3].all()
    assert re.search(f"lost to round-off for CRF 1 [^;]*{steps[0]:,} (to|and) {steps[-1]:,}", page.sentence.html)
    assert "under CRF" not in page.sentence.html
    assert cells(page.scoreboard, 0)[:3] == ["lost", "lost", cells(page.scoreboard, 2)[2]]
    estimates = page.charts.estimates
    first, _, last = ([*row.values(), more] for row, more in zip(estimates.columns, estimates.forgetting, strict=True))
    for lost, sound in zip(first, last, strict=True):
        assert_array_equal(hatched(lost, len(flags)), flags)
        assert sound.lost == []
    assert_array_equal(np.isnan(page.charts.estimates.columns[0]["theta"].lines[0].y), flags)
    assert hatched(page.charts.error, len(flags))[flags].all()
    assert_array_equal(np.isnan(page.charts.ellipse._source.data["history"][0][::5]), flags)
    assert_array_equal(exported(page)[["CRF 1 unreliable", "VDF unreliable"]].T, [flags, vdf.trace.unreliable])
    assert "digits lost to round-off" in to_html("", page.charts.estimates, page.settings)


def test_the_guard_is_named_and_its_ceiling_is_not_quoted_as_growth(reopen):
    page = reopen("explore", preset="silence", estimators="crf:givens")
    largest = page.result.runs[0].trace.covariance_spectrum[210:1600, 0].astype(float)
    first = 210 + np.argmax(largest < 0.95 * largest[0] / 0.9 ** np.arange(len(largest)))  # It lags the method's.
    said = re.search(r"between steps (\d+) and 1,599 the Givens form’s guard", page.breakdowns.html)
    assert int(said[1]) == pytest.approx(first, abs=1)
    assert "guard" in page.sentence.html
    assert "-fold" not in page.sentence.html
    assert cells(page.scoreboard, 0)[0] == "held by the guard"
    page.edit({"precision": "float64"})
    assert "guard" not in page.sentence.html + page.breakdowns.html + page.scoreboard.html


def test_a_breakdown_is_not_scored_as_a_failure_to_recover(reopen):
    page = reopen("explore", preset="silence", estimators="crf:ud", jumps="50:jump:1:2,1~150:jump:1:1,1")
    first, second = cells(page.scoreboard, 0)[1:3]
    assert (first, second) == (f"{np.flatnonzero(page.result.runs[0].error[:150] > 0.1)[-1] - 49}", "lost")


def test_the_final_error_is_relative_to_the_final_theta(reopen):
    page = reopen("explore", preset="line", slope=200)
    error = np.linalg.norm(page.result.runs[0].trace.theta[-1] - [-1, 1.5]) / np.hypot(1, 1.5)
    assert cells(page.scoreboard, 0)[1::2] == ["never", f"{error:.0%}"]
    assert "through zero" not in page.scoreboard.html
    assert "through zero" in reopen("explore", preset="bobrow1").scoreboard.html


def test_each_rule_says_what_eps_means_to_it_and_when_it_is_in_the_way(reopen):
    steady = {"plant": "fir", "b": "1", "jumps": "", "excitation": "constant:0:0.2:1", "length": 300}
    page = reopen("explore", estimators="vdf:givens~sift:givens", **steady)
    assert "VDF forgets along an axis v of P only if |φv| > ε. SIFt" in page.settings.notes()["eps"]
    assert "√ε = 0.316" in page.settings.notes()["eps"]
    assert page.breakdowns.html.startswith("SIFt ignores 300 of 300 samples")
    page.edit({"eps": 0.3})
    assert "VDF never forgets: none of the 300 samples" in page.breakdowns.html
    page.edit({"eps": 0.03})
    assert page.breakdowns.html == ""


@pytest.mark.parametrize(("alpha", "short", "long"), [(0.01, 4, 20), (0.1, 10, 50), (0.5, 5, 8)])
def test_the_f_tests_stated_rate_of_false_alarms_is_the_measured_one(alpha, short, long):
    noise = np.random.default_rng(0).standard_normal(200_000)
    estimator = mr.RLS(1, forgetting=mr.VariableRate(mr.FTestRate(1e-6, short, long, alpha)))
    fired = estimator.run(np.zeros((len(noise), 1)), noise, spectra=True).forgetting_spectrum[long:] > 1
    assert fired.mean() == pytest.approx(false_alarm_rate(alpha, short, long), rel=0.15, abs=1e-4)


def test_a_band_is_not_drawn_across_a_gap():
    chart, middle = Chart(""), np.array([1, 1, np.nan, np.nan, 1, 1])
    chart.show([], [Band(middle - 1, middle + 1, "red")])
    assert_array_equal(chart._bands.data["xs"][0], [0, 1, 1, 0, np.nan, 4, 5, 5, 4])


def test_a_pressure_gets_its_pole_from_every_default_estimator():
    u, y = response(length=1000)
    page = filled(PAGE(), as_file({"t": np.arange(1000), "u": u, "y": 1013 + y}))
    for run in page.result.runs:
        assert run.result.model.poles[0] == pytest.approx(0.9, abs=0.015)
        assert (np.abs(run.result.theta[:, 0] - [-0.9, 0, 0.1, 0, 101.3]) < run.result.margin[-1, :, 0]).all()
    assert page.fit_view.warnings.html == ""


def test_your_data_marks_a_lost_estimate_and_scores_the_others():
    x, noise = np.random.default_rng(0).normal(size=(2, 1500))
    x[200:] = 0.7
    page = filled(PAGE(), as_file({"x": x, "y": 2 * x + 1 + 0.1 * noise}), model="regression", lam=0.9)
    flags = page.result.runs[0].result.trace.unreliable
    assert "the estimate of CRF counts as lost to round-off" in page.fit_view.sentence.html
    assert "CRF: Round-off may have" in page.fit_view.warnings.html
    assert cells(page.fit_view.scores, 0)[1:] == ["lost", "lost"]
    assert cells(page.fit_view.parameters, 0)[:2] == ["lost", "—"]
    for chart in (page.fit_view.charts.estimates.columns[0]["theta"], page.fit_view.charts.spectra.columns[0]["P"]):
        assert_array_equal(hatched(chart, 1500), flags)
    assert page.fit_view.charts.estimates.columns[0]["theta"].figure.y_range.end < 10
    assert [line.label for line in page.fit_view.charts.one_step.lines] == ["measured y", "VDF", "LS"]
    assert_array_equal(exported(page)["CRF unreliable"], flags)


def test_your_data_names_the_guard_and_ignored_samples():
    x = np.random.default_rng(0).normal(size=1500)
    x[200:1400] = 0
    edits = {"model": "regression", "offset": "none", "scale": False, "lam": 0.9, "precision": "float32"}
    page = filled(PAGE(), as_file({"x": x, "y": 2 * x}), estimators="crf:givens~sift:givens", **edits)
    assert "and 1,399 the Givens form’s guard holds P" in page.fit_view.warnings.html
    assert f"SIFt ignores {((x != 0) & (x**2 < 0.1)).sum()} of 1,500 samples" in page.fit_view.warnings.html
