"""No page quotes a time from interpreted code. Until a time can be measured, the page says so."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

import matrls_app
from matrls_app.server.tasks import NOT_MEASURED, Task
from matrls_app.ui import number
from matrls_core import compiling
from matrls_core.studies import cost
from matrls_core.studies.control_timing import StepTimes


@pytest.fixture
def compiler(monkeypatch):
    """Holds back the forms in `late`."""
    state = SimpleNamespace(late={"ud"})

    def compile_soon(estimators):
        return not any(f"form={form!r}" in repr(estimator) for estimator in estimators for form in state.late)

    monkeypatch.setattr(compiling, "compile_soon", compile_soon)
    return state


def test_the_scoreboard_names_the_method_that_is_being_compiled_and_fills_itself_in(compiler, loop):
    page = matrls_app.page(preset="line", estimators="crf:givens~vdf:ud")
    known, unknown = (run.microseconds for run in page.result.runs)
    assert known > 0 and unknown is None
    assert page.scoreboard.html.count("<td>not measured yet</td>") == 1
    assert "The time of VDF is not measured yet, because that method is being compiled." in page.scoreboard.html

    loop.serve(page._timing)
    page.edit({"ellipse_x": "-1"})
    loop.turn()
    assert "not measured yet" in page.scoreboard.html
    compiler.late = set()
    loop.ring()
    loop.turn()
    assert page.result.runs[0].microseconds == known
    assert f"<td>{number(page.result.runs[1].microseconds, 2)}</td></tr></tbody>" in page.scoreboard.html
    assert "not measured" not in page.scoreboard.html


def test_in_a_notebook_the_next_edit_brings_the_missing_time(compiler):
    page = matrls_app.page(preset="line", estimators="crf:ud")
    assert "not measured yet" in page.scoreboard.html
    compiler.late = set()
    page.edit({"ellipse_x": "-1"})
    assert "not measured" not in page.scoreboard.html


def test_precision_does_not_start_its_timing_before_the_forms_are_compiled(compiler, monkeypatch):
    started, step_times = [], cost.step_times

    def noting(*arguments, **keywords):
        started.append(keywords["forms"])
        return step_times(*arguments, **keywords)

    monkeypatch.setattr(cost, "step_times", noting)
    page = matrls_app.page("precision", forms="ud", question="price")
    assert (started, page.parts["price"].task.progress.state["text"]) == ([], NOT_MEASURED)
    compiler.late = set()
    page.edit({"alpha": 1})
    assert (started, page.parts["price"].task.progress.state["text"]) == ([("ud",)], "")
    assert "UD takes" in page.parts["price"].sentence.html


def test_tasks_that_wait_for_the_compiler_leave_the_threads_to_others(loop):
    compiled, shown = threading.Event(), []
    waiting = [loop.serve(Task(str, shown.append, "Measuring", compiled=lambda _: compiled.is_set())) for _ in range(8)]
    for index, task in enumerate(waiting):
        task.start(index)
        loop.turn()
        assert (task.progress.state["phase"], task.progress.state["text"]) == ("running", NOT_MEASURED)
    loop.serve(Task(str, shown.append, "Working")).start("other")
    loop.turn()
    assert shown == ["other"]

    waiting[0].cancel()
    waiting[1].start("newer")
    compiled.set()
    for _ in waiting:
        loop.ring()
    for _ in waiting[1:]:
        loop.turn()
    assert sorted(shown) == ["2", "3", "4", "5", "6", "7", "newer", "other"]


def test_control_leaves_out_the_steps_that_ran_interpreted():
    page = matrls_app.page("control", steps=100, probe_steps=60, order=2, horizon=5)

    def show(vec, matrix):
        times = [StepTimes("", np.array(seconds), np.array(seconds), np.zeros(3)) for seconds in (vec, matrix)]
        page._show_times((times, 2, 5))

    show([np.nan, 7e-3, 9e-3], [np.nan, 1e-3, 3e-3])
    assert "takes 4 times as long" in page.timing_text.html
    assert "8 ± 1 ms" in page.table.html and "—" not in page.table.html
    show([np.nan, 7e-3, 9e-3], [np.nan, np.nan, np.nan])
    assert page.timing_text.html == NOT_MEASURED
    assert page.table.html.count("—") == 12


def test_a_run_that_breaks_down_at_once_is_given_no_time():
    page = matrls_app.page(preset="constant", precision="float32", estimators="vdf:covariance", p0=1e9)
    assert page.result.runs[0].trace.breakdown.step < 10
    assert "<td>—</td></tr></tbody>" in page.scoreboard.html
