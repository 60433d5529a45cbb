"""The lessons' claims, and lessons that lecturers write."""

import re
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

import matrls_app
from matrls_app.pages import page_class
from matrls_app.pages.lessons.lesson import FOLDER_VARIABLE, course
from matrls_app.pages.lessons.prose import evaluate, render
from matrls_app.pages.lessons.script import UNKNOWN, all_facts, false_claims
from matrls_app.settings import formats

LESSONS = course()[0]
OWN = (Path(__file__).parents[1] / "fixtures" / "lesson-v1.toml").read_text("utf-8")
every_lesson = pytest.mark.parametrize("key", LESSONS)


def test_the_course_keeps_its_links():
    keys = ["least-squares", "forgetting", "persistency", "directions", "jumps", "round-off", "outputs", "control"]
    assert list(LESSONS) == [*keys, "gradient", "bias", "outlier", "feedback"]
    assert matrls_app.page("lessons", lesson=2).lesson.key == "forgetting"


@every_lesson
def test_every_claim_holds_and_one_prediction_is_right(key):
    lesson = LESSONS[key]
    facts = all_facts(lesson)
    assert len(lesson.claims) >= 4
    assert false_claims(lesson, facts) == []
    assert sum(bool(evaluate(option.right, facts)) for option in lesson.options) == 1


@every_lesson
def test_a_lesson_has_its_parts_and_its_link_opens_the_same_experiment(key):
    page = matrls_app.page("lessons", lesson=key)
    assert page.banner.html == ""
    assert "<math" not in page.opening.html
    assert "mathcolor" in page.script.html
    assert page.script.html.count("Worked answer") == 2
    assert not re.search(r"\[\[|\$|\\[a-z]|—|∞", page.script.html + page.caption.html)
    for run in ("start", *page.lesson.runs):
        page.show_run(run)
        assert page.shown.values() == page.lesson.new_settings(run).values()
        query = dict(parse_qsl(page.full_query(page.shown)[1:], keep_blank_values=True))
        full = page_class(query["page"]).settings_class()
        assert formats.apply(full, query) == []
        assert full.values().items() <= page.shown.values().items()


def test_a_link_restores_the_controls_and_cannot_change_the_rest():
    page = matrls_app.page("lessons", lesson="forgetting")
    page.edit({"lam": 0.9})
    assert page.toolbar.query == "?page=lessons&v=1&lam=0.9&lesson=forgetting"
    again = matrls_app.page("lessons", lesson="forgetting", lam=0.9, length=50, preset="rich")
    assert again.shown.values() == page.shown.values()


@pytest.mark.parametrize(
    ("key", "link"),
    [
        ("forgetting", {"lam": 0.8, "noise": 0}),
        ("persistency", {"lam": 0.97, "noise": 0}),
        ("directions", {"lam": 0.9, "eps": 10}),
        ("jumps", {"eta": 2, "eps": 0.1, "threshold": 100, "estimators": "crf:givens::~vrf:givens::~vrdf:givens::"}),
        ("round-off", {"alpha": 1e-9, "precision": "float32"}),
        ("outputs", {"m": 12, "reweighting": 300, "coupling": 0.9}),
        ("control", {"rule": "vdf", "lam": 0.97, "dither": 1}),
    ],
)
def test_every_setting_that_a_released_link_can_state_still_opens(key, link):
    page = matrls_app.page("lessons", lesson=key, **link)
    assert page.banner.html == ""
    assert all(getattr(page.shown, name) == page.shown.kind(name).parse(value) for name, value in link.items())


def test_the_scaled_runs_of_the_lesson_on_jumps_are_the_opening_data_scaled():
    start, small, converted = (
        LESSONS["jumps"].new_settings(run).scenario().simulate() for run in ("start", "small", "converted")
    )
    for data in (small, converted):
        np.testing.assert_allclose(100 * np.c_[data.Phi, data.y], np.c_[start.Phi, start.y], atol=1e-9)


def test_a_caption_does_not_quote_a_p_that_the_guard_holds():
    page = matrls_app.page("lessons", lesson="persistency", lam=0.1)
    assert f"to {UNKNOWN}" in page.caption.html
    page.edit({"lam": 0.97})
    assert UNKNOWN not in page.caption.html


def test_the_caption_says_when_lms_diverges():
    page = matrls_app.page("lessons", lesson="gradient")
    assert re.search(r"That of LMS is [\d.]+%\.$", page.caption.html.strip())
    page.edit({"lms_step": 10})
    step = page.result[1].runs[0].trace.breakdown.step
    assert page.caption.html.strip().endswith(f"%.\nLMS diverges, and breaks down at step {step}.")
    assert UNKNOWN not in page.caption.html
    assert "or a breakdown: LMS" in page.stage._charts.error._legend.html


def test_the_first_lessons_ellipse_is_the_costs_contour():
    page = matrls_app.page("lessons", used=4, moved="2:-1:3")
    fit = page.result[1]
    outline = next(line for line in page.stage._cost.lines if line.label == "P ellipse")
    rows, targets = np.vstack([fit.Phi[:4], np.eye(2) / 10]), np.r_[fit.y[:4], 0, 0]
    least = np.linalg.lstsq(rows, targets)[1][0]
    assert (rows[1, 0], targets[1]) == (-1, 3)
    assert np.square(np.column_stack([outline.x, outline.y]) @ rows.T - targets).sum(1) == pytest.approx(least + 1)


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))

    def open_lesson(text):
        (tmp_path / "09-window.toml").write_text(text, "utf-8")
        return matrls_app.page("lessons", lesson="window")

    return open_lesson


def test_a_lecturers_version_1_file_becomes_a_lesson(own):
    page = own(OWN)
    assert (page.title, page.banner.html) == ("13. Sliding windows", "")
    assert re.search(r"recovers in \d+ steps", page.script.html)


def test_a_caption_does_not_quote_round_off(own):
    stuck = OWN.replace('"noise:0:1:1"', '"noise:0:1:1~constant:50:0.7:1"').replace("p0 = 100", "lam = 0.5")
    stuck = stuck.replace('"window:givens"', '"window:givens~crf:givens"')
    page = own(stuck.replace("now.SW.tracking_error", "now.CRF.error(40) | percent ]], then [[ now.CRF.error(290)"))
    assert re.search(rf"is [\d.]+%, then {UNKNOWN}", page.caption.html)


def test_the_manual_shows_that_file():
    assert OWN in (Path(__file__).parents[2] / "docs" / "writing-lessons.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version 2"),
        ("title =", "titel =", "“titel” is not a key"),
        ('controls = ["window"]', 'controls = "window"', "must be a list"),
        ('controls = ["window"]', 'controls = ["widow"]', "no setting “widow”"),
        ('"theta"', '"thetas"', "no figure “thetas”"),
        ("window = 20", "window = -1", "window: “-1” is not a whole number"),
        ('reveal = "short"', 'reveal = "brief"', "no run “brief”"),
        ("[settings]", "[settings", "left out"),
        ("short.SW.recovery[0] ]]", "short.SV.recovery[0] ]]", "cannot be computed"),
        ("<= short.window", "> short.window", "do not bear out"),
        ("{method1}", "{red}", "no tint “red”"),
    ],
)
def test_a_faulty_lesson_is_explained(own, old, new, message):
    assert old in OWN
    page = own(OWN.replace(old, new))
    assert message in page.banner.html + page._writing.progress.state["text"]


def test_a_lessons_text_stays_text():
    html = render(r"<img src=x> [[ name ]] $\text{<img src=x>} a < b$ [x](javascript:alert(1))", {"name": "<img>"})
    assert not re.search("<img|href", html)
