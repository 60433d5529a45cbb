"""The Precision page without a browser."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from matrls_app.exports import to_html
from matrls_app.pages.precision import PAGE, words
from matrls_app.pages.precision.experiment import Smoothed
from matrls_app.pages.precision.settings import QUESTIONS, PrecisionSettings
from matrls_app.settings import Bounded, Choice, Several
from matrls_app.ui import Text
from matrls_core.studies.round_off import Sweep

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def shared():
    return PAGE()


@pytest.fixture
def page(shared):
    shared.load({})
    return shared


def ask(page, question):
    page.edit({"question": question})
    return page.parts[question]


def answers(page):
    return {question: ask(page, question).result for question in QUESTIONS}


def assert_sound(page):
    for question in QUESTIONS:
        assert ask(page, question).task.progress.state["text"] == ""
        assert page.banner.html == ""
        assert page.shown.values() == page.settings.values()
    text = " ".join(item.html for item in page.view.select(Text))
    assert not re.search(r"\b(nan|inf|None)\b", text), text


def extremes():
    for name in PrecisionSettings.names()[1:]:  # Each extreme is tried with every question.
        kind = PrecisionSettings().kind(name)
        if isinstance(kind, Bounded):
            yield from ((name, value) for value in kind.bounds)
            if kind.infinite:
                yield name, "inf"
        else:
            assert isinstance(kind, Choice | Several)
            yield from ((name, option) for option in kind.options)


@pytest.mark.parametrize(("name", "value"), list(extremes()))
def test_every_control_works_at_its_extremes(page, name, value):
    page.edit({"problem": "polynomial"} if name == "degree" else {})
    page.edit({"problem": "stuck"} if name == "noise" else {})
    page.edit({name: value})
    assert_sound(page)


@pytest.mark.parametrize(
    "query",
    [
        {"precision": "float32", "p0": "1e30", "problem": "polynomial", "degree": "12", "lam": "0.01"},
        {"precision": "float32", "p0": "1e-12", "alpha": "1e-16", "lam": "1", "silence": "50000"},
        {"precision": "float32", "p0": "inf", "alpha": "1e-16", "forms": "information"},
        {"smooth_weight": "100", "smooth_pole": "0.99", "smooth_alpha": "1e-6", "paper_lam": "0.9999999999999999"},
    ],
)
def test_extremes_together(page, query):
    page.load(query)
    assert_sound(page)


def test_the_first_screen_shows_the_forms_parting(page):
    runs, sentence = page.parts["digits"].result.forms, page.parts["digits"].sentence.html
    assert (
        f"Givens keeps {runs['givens'].median:.1f} of float64&#39;s 16 digits and UD {runs['ud'].median:.1f}"
        in sentence
    )
    assert f"stops being positive definite at step {runs['covariance'].indefinite[0]}" in sentence
    assert f"Information breaks down at step {runs['information'].trace.breakdown.step}" in sentence
    np.testing.assert_array_equal(page.parts["digits"].chart.digits.lines[0].y, runs["givens"].digits)
    page.edit({"alpha": 1})
    assert (
        "breaks down" not in page.parts["digits"].sentence.html
        and "definite" not in page.parts["digits"].chart.legend.html
    )


def test_a_control_reruns_only_what_depends_on_it(page):
    for edit, expected in (
        ({"alpha": 0.5}, ["digits"]),
        ({"lam": 0.5}, ["digits", "conditioning"]),
        ({"stuck_noise": 0.01}, ["noise"]),
        ({"silence": 50}, ["silence"]),
        ({"order": "shuffled"}, ["polynomials"]),
        ({"smooth_pole": 0.1}, ["smoothing"]),
        ({"forms": ["ud"]}, [question for question in QUESTIONS if question not in ("memory", "smoothing")]),
    ):
        before = answers(page)
        page.edit(edit)
        assert [question for question, result in answers(page).items() if result is not before[question]] == expected
    times = ask(page, "price").result
    page.measure_again()
    assert page.parts["price"].result is not times


def test_a_link_opens_one_question_with_only_the_controls_that_it_uses():
    page = PAGE({"question": "silence", "silence": "50"})
    assert [question for question, part in page.parts.items() if part.view.visible] == ["silence"]
    assert [name for name, _ in page.toolbar.controls] == ["question", "silence", "precision", "forms"]
    assert "question=silence" in page.toolbar.query


def test_the_gap_is_called_memory_and_closes(page):
    part = ask(page, "memory")
    assert "0.26 and 0.42, and they differ by up to 0.31. That gap is memory" in part.sentence.html
    page.edit({"match": "memory"})
    _, givens, ud = part.chart.lines
    np.testing.assert_allclose(givens.y, ud.y, atol=1e-14)
    assert "The gap of 0.31 closes" in part.sentence.html
    page.edit({"paper_lam": 1})
    assert "gap" not in part.sentence.html


def test_the_guard_is_named_only_when_it_acts(page):
    part = ask(page, "silence")
    assert "guard" in part.sentence.html and "It breaks UD at step" in part.sentence.html
    page.edit({"silence": 50})
    assert "guard" not in part.sentence.html and "It breaks" not in part.sentence.html


def test_with_no_prior_the_forms_that_need_one_are_named(page):
    page.edit({"p0": "inf"})
    assert list(page.parts["digits"].result.forms) == ["givens", "information"]
    assert "UD and Covariance cannot start without a prior" in page.parts["digits"].sentence.html
    page.edit({"forms": ["ud"]})
    assert "finite P₀" in page.side.state["errors"]["p0"] and "givens" in page.parts["digits"].result.forms


def test_noise_costs_the_factored_forms_a_second_log_kappa(page):
    lost, part = {}, ask(page, "noise")
    for noise in (0, 1e-3, 1):
        page.edit({"stuck_noise": noise})
        run = part.result.noisy
        lost[noise] = run.full_digits - max(run.forms["givens"].median, run.forms["ud"].median)
        assert f"With σ = {noise:g}, Givens keeps" in part.sentence.html
    decades = np.log10(run.condition)
    assert lost[0] < decades < lost[1e-3] < lost[1] < 2 * decades
    assert lost[1] - lost[1e-3] == pytest.approx(3, abs=1)


def test_steps_that_a_form_flags_are_marked_told_and_exported(page):
    page.edit({"problem": "stuck", "forms": ["givens"]})
    run = page.parts["digits"].result.forms["givens"]
    assert (run.digits < 1).any() and run.trace.unreliable[run.digits < 1].all()
    assert "flagged as unreliable for Givens" in page.parts["digits"].sentence.html
    assert "flags itself" in page.parts["digits"].chart.legend.html
    table = pd.read_csv(io.BytesIO(page.downloads()["digits.csv"][1]()))
    np.testing.assert_array_equal(table["givens_unreliable"], run.trace.unreliable)
    page.edit({"problem": "sine_tracking"})
    assert "unreliable" not in page.parts["digits"].sentence.html + page.parts["digits"].chart.legend.html


def test_a_tracking_error_on_flagged_steps_is_not_quoted(page):
    part = ask(page, "smoothing")
    varying, frozen = part.result
    flagged = replace(varying, unreliable=varying.unreliable | {"unsmoothed": varying.steps == 20})
    result = Smoothed(flagged, frozen)
    assert "is lost to round-off unsmoothed" in words.smoothing(result)
    assert words.smoothing_table(result).count("lost to round-off") == 1  # The error after step 50 stands.
    part.chart.draw(result)
    assert [chart.lost for chart in part.chart.charts.values()] == [[(19.5, 20.5)], [], []]


@pytest.mark.parametrize(
    ("ud", "text"),
    [
        ([9, 9, 9], "within a digit of each other"),
        ([9, 7, 7], "Givens is more than a digit ahead of UD at 2 of 3 degrees, and never"),
        ([11, 9, 9], "UD is more than a digit ahead of Givens at 1 of 3 degrees, and never"),
        ([11, 7, 7], "at 2 of 3 degrees, and UD of Givens at 1"),
    ],
)
def test_the_sentence_on_degrees_names_whichever_form_leads(ud, text):
    digits = {"givens": np.full(3, 9.0), "ud": np.array(ud, float)}
    assert text in words.degree_sweep(Sweep(np.arange(1, 4), np.ones(3), digits, np.dtype(float)))


@pytest.mark.parametrize(
    "edit",
    [{}, {"problem": "sine_tracking"}, {"problem": "polynomial", "p0": "inf"}, {"problem": "stuck", "seed": 3}],
)
def test_the_exports_hold_the_pages_numbers(page, edit):
    page.edit(edit)
    script, digits = {}, page.parts["digits"].result.forms["givens"].digits
    exec(page.downloads()["precision.py"][1](), script)
    np.testing.assert_array_equal(script["result"].forms["givens"].digits, digits)
    np.testing.assert_allclose(pd.read_csv(io.BytesIO(page.downloads()["digits.csv"][1]()))["givens"], digits)


def test_the_page_exports_as_html(page):
    ask(page, "smoothing")
    assert "smoothing is biased" in to_html("Precision", page.view, page.shown)
