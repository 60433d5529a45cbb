"""A timing is never taken from interpreted code, nor from fetching the machine code."""

import math
from functools import cache

import numpy as np
import pytest

from matrls_core import PCAC, RLS
from matrls_core._compiler import Stopwatch, call, compiled_seconds, running, supply
from matrls_core.control import close_loop, command_task
from matrls_core.matrix import InputOutputRLS
from matrls_core.precision import finish
from matrls_core.studies.control_timing import time_truss
from matrls_core.studies.cost import step_times
from matrls_core.studies.matrix_timing import Sweep

TIMINGS = {
    "forms": lambda: finish(step_times([2], forms=["ud"]))["ud"],
    "matrix": lambda: [point.seconds for point in Sweep(1, 2, columns=[1], samples=3, patience=0.001)],
    "truss": lambda: [times.total for times in time_truss(order=1, horizon=2, steps=3)],
}


@pytest.fixture
def nothing_loaded(monkeypatch):
    """As in a new process: no kernel has been given its machine code yet."""
    monkeypatch.setattr(call, "_program_of", cache(call._Program))
    monkeypatch.setattr(call, "_by_key", {})


@pytest.fixture
def waits(nothing_loaded, monkeypatch):
    """A compiler that does not work, and the list of all that has waited for it."""
    asked = []

    def wait_in_vain(units):
        asked.append(units)
        return False

    monkeypatch.setattr(supply, "is_ready", lambda units: False)
    monkeypatch.setattr(supply, "order", lambda work, first=False: None)
    monkeypatch.setattr(supply, "wait_for", wait_in_vain)
    return asked


def short_loop():
    return close_loop(command_task(steps=12, probe_steps=6), PCAC(1, 1, order=1, horizon=2))


@pytest.mark.parametrize("name", TIMINGS)
def test_a_deliberate_timing_runs_machine_code_whatever_its_caller_does(name, nothing_loaded):
    before = call.this_thread.interpreted_calls
    with running("interpreted"):
        seconds = np.array(TIMINGS[name]())
    assert call.this_thread.interpreted_calls == before
    assert np.isfinite(seconds).all()


@pytest.mark.parametrize("name", ["forms", "truss"])  # The matrix sweep runs no kernel.
def test_a_deliberate_timing_is_refused_if_the_compiler_does_not_work(name, waits):
    with pytest.raises(ValueError, match="Nothing was timed"):
        TIMINGS[name]()
    assert waits
    assert call.this_thread.mode == "automatic"


def test_a_paused_timing_leaves_its_thread_as_it_was():
    for steps in (step_times([2]), iter(Sweep(1, 2, [1], 3, 0.001)), time_truss(1, 2, 3)):
        next(steps)
        next(steps)
        assert call.this_thread.mode == "automatic"


def test_a_closed_loop_does_not_wait_and_gives_no_time_for_interpreted_samples(waits):
    run = short_loop()
    assert not waits
    assert np.isfinite(run.y).all()
    assert np.isnan(run.identification_seconds[1:]).all()
    assert np.isnan(run.step_seconds[1:]).all()


def test_a_compiled_closed_loop_is_timed():
    with running("compiled"):
        short_loop()
        run = short_loop()
    assert (run.step_seconds >= run.identification_seconds).all()


def test_an_identifier_is_timed_once_it_switches_to_machine_code():
    identifier = InputOutputRLS(1, 1, order=1)
    with running("interpreted"):
        identifier.update(1, 2)
        identifier.update(2, 1)
    assert math.isnan(identifier.seconds)
    with running("compiled"):
        identifier.update(3, 0)
        identifier.update(1, 1)
    assert identifier.seconds >= 0


def test_work_that_loaded_code_is_not_timed_but_repeated(nothing_loaded):
    estimator, calls = RLS(1), []

    def work():
        calls.append("called")
        estimator.update([1], 1)

    stopwatch = Stopwatch()
    assert compiled_seconds(work) >= 0
    assert len(calls) == 2
    assert math.isnan(stopwatch.seconds())
