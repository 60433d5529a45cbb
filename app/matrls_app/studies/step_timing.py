"""The time that a step takes, for several estimators on the same data."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matrls_core._compiler import compiled_seconds
from matrls_core._engine.driver import Samples
from matrls_core.estimators.signals import OnSignals
from matrls_core.recursive import Recursive, Regressing
from matrls_core.scenarios import Simulation

from .following import first_argument

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 9
_PATIENCE = 0.02  # seconds, for all rounds together
_FEWEST_STEPS = 200  # If a run breaks down sooner, its time is mostly that of the call.


class StepTime(NamedTuple):
    """Seconds a step: the median over the rounds, and its quartiles. All are NaN after an early breakdown."""

    median: float
    low: float
    high: float


class _Trial:
    """One estimator's steps over the data, with none of the checks and allocations that `run` has around them."""

    def __init__(self, estimator: Recursive, data: Simulation) -> None:
        twin = estimator.copy()
        assert isinstance(twin, Regressing | OnSignals)
        samples, _ = twin._samples(first_argument(twin, data), data.y)
        self._engine = engine = twin._engine
        engine.check_horizon(len(data.y))
        self._samples = Samples._make([np.ascontiguousarray(part, engine.dtype) for part in samples])
        self._record, self._start = engine.record(len(data.y), 1), engine.snapshot()
        self._call = engine.call(self._samples, self._record, np.array([0, len(data.y)], np.int64))

    def seconds_a_step(self) -> float:
        engine = self._engine
        engine.restore(self._start)
        seconds = compiled_seconds(self._run)
        steps = engine.step - self._start.step
        return seconds / steps if steps >= min(_FEWEST_STEPS, len(self._samples.y)) else math.nan

    def _run(self) -> None:
        if self._engine.step != self._start.step:  # The code had to be fetched, so this is a second try.
            self._engine.restore(self._start)
        if not self._engine.feeds:
            self._call.run()
        else:  # A user's function is asked before each step, and its time counts.
            self._engine.advance(self._samples, self._record)


def step_times(estimators: Sequence[Recursive], data: Simulation) -> list[StepTime]:
    """Time copies of the estimators on the data. They take turns, so that all meet the same noise.

    It waits for the compiler, and raises ValueError if that does not work.
    """
    trials = [_Trial(estimator, data) for estimator in estimators]
    rounds, spent = list[list[float]](), 0.0
    while len(rounds) < _FEWEST_ROUNDS or (len(rounds) < _MOST_ROUNDS and spent < _PATIENCE):
        rounds.append([trial.seconds_a_step() for trial in trials])
        spent += len(data.y) * float(np.nansum(rounds[-1]))
    return [StepTime(*figures) for figures in np.quantile(rounds, [0.5, 0.25, 0.75], axis=0).T.tolist()]
