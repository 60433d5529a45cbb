"""No page quotes a time from interpreted code. Until a time can be measured, the page says so."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

import matrls_app
import matrls_core as mr
from matrls_app.server.tasks import NOT_MEASURED, BackgroundTask
from matrls_app.studies import step_timing
from matrls_app.ui import number
from matrls_core import compiling
from matrls_core.scenarios import Simulation
from matrls_core.studies import cost


@pytest.fixture
def compiler(monkeypatch):
    """Holds back the forms in `late`."""
    state = SimpleNamespace(late={"ud"})

    def compile_soon(estimators):
        return not any(f"form={form!r}" in repr(estimator) for estimator in estimators for form in state.late)

    monkeypatch.setattr(compiling, "compile_soon", compile_soon)
    return state


def test_the_timing_chart_waits_for_the_compiler_and_fills_itself_in(compiler, loop):
    page = matrls_app.page(preset="line", estimators="crf:givens~vdf:ud")
    assert NOT_MEASURED in page.timing.html and "µs" not in page.timing.html

    loop.serve(page._timing)
    page.edit({"ellipse_x": "-1"})
    loop.ring()
    compiler.late = set()
    while "Not measured" in page.timing.html:
        loop.next()
    for method, time in page.timing.timings:
        assert f"<span>{method.name}</span>" in page.timing.html
        assert f"{number(1e6 * time.median, 2)}\u00a0µs" in page.timing.html


def test_in_a_notebook_the_next_edit_brings_the_missing_time(compiler):
    page = matrls_app.page(preset="line", estimators="crf:ud")
    compiler.late = set()
    page.edit({"ellipse_x": "-1"})
    assert "µs" in page.timing.html


def test_a_drag_is_timed_only_once_it_rests(loop):
    shown = []
    task = loop.serve(BackgroundTask(str, shown.append, rest=0.4))
    for value in range(5):
        task.start(value)
    while not shown:
        loop.next()
    assert shown == ["4"]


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
    waiting = [
        loop.serve(BackgroundTask(str, shown.append, "Measuring", compiled=lambda _: compiled.is_set()))
        for _ in range(8)
    ]
    for index, task in enumerate(waiting):
        task.start(index)
        loop.turn()
        assert (task.progress.state["phase"], task.progress.state["text"]) == ("running", NOT_MEASURED)
    loop.serve(BackgroundTask(str, shown.append, "Working")).start("other")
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


def test_a_run_that_breaks_down_at_once_is_given_no_time():
    page = matrls_app.page(preset="constant", precision="float32", estimators="vdf:covariance", p0=1e9)
    assert page.result.runs[0].trace.breakdown.step < 10
    assert "broke down" in page.timing.html and "µs" not in page.timing.html


def test_a_steps_time_is_that_of_the_steps_that_were_taken(monkeypatch):
    monkeypatch.setattr(step_timing, "compiled_seconds", lambda work: (work(), 1.0)[1])
    Phi, y = np.zeros((2000, 1)), np.zeros(2000)
    estimators = [mr.RLS(1, forgetting=mr.ConstantRate(lam), form="ud", p0=1) for lam in (1, 0.5)]
    whole, broken = step_timing.step_times(estimators, Simulation(y, y, Phi, Phi))
    assert (whole.median, broken.median) == (1 / 2000, 1 / 1023)  # P = 2¹⁰²⁴ overflows.
    assert "after 0 samples" in repr(estimators[0])
