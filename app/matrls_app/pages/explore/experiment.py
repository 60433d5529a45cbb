"""Running what the settings describe."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import matrls_core as mr
from matrls_core import compiling
from matrls_core.recursive import Recursive
from matrls_core.scenarios import Scenario, Simulation, poor_stretches
from matrls_core.scores import Score, before_breakdown, parameter_error, score
from matrls_core.stepwise import Steps, finish

from ...arrays import Array
from ...methods import Method
from ...server.memory import require_memory
from ...studies.following import follow
from .settings import ExploreSettings

_FIRST_STEPS = 50


@dataclass(frozen=True, eq=False)
class Run:
    method: Method
    trace: mr.Trace
    error: Array
    score: Score
    is_whole: bool = True  # Otherwise only its first steps are done, and the rest are NaN.

    @property
    def lost(self) -> Array:
        """(N,): the unreliable steps before any breakdown."""
        return before_breakdown(self.trace)

    @property
    def guarded(self) -> Array:
        """(N,): the steps at which the Givens guard holds P."""
        if self.trace.covariance_spectrum is None or self.trace.forgetting_spectrum is None:
            return np.zeros(len(self.trace), bool)
        return self.method.guarded(self.trace.covariance_spectrum, self.trace.forgetting_spectrum)


@dataclass(frozen=True, eq=False)
class Experiment:
    scenario: Scenario
    data: Simulation
    poor: list[tuple[int, int]]
    runs: list[Run]

    @property
    def names(self) -> tuple[str, ...]:
        return self.scenario.plant.names

    @property
    def traces(self) -> list[tuple[Method, mr.Trace]]:
        return [(run.method, run.trace) for run in self.runs]

    @property
    def is_whole(self) -> bool:
        return all(run.is_whole for run in self.runs)

    def estimators(self) -> list[Recursive]:
        """A new estimator for each run."""
        return [run.method.estimator(len(self.names)) for run in self.runs]


def perform(settings: ExploreSettings, last: Experiment | None = None) -> Experiment:
    """Simulate and estimate, taking from `last` whatever has not changed."""
    return finish(run_by_run(settings, last))


def is_compiled(settings: ExploreSettings) -> bool:
    """This orders nothing, since the compiler would slow the first page where two cores share a processor."""
    n = len(settings.built_plant().names)
    return compiling.are_compiled(method.estimator(n) for method in settings.methods())


def beginning(settings: ExploreSettings) -> Experiment:
    """Only the first steps of each run."""
    scenario = settings.scenario()
    data = scenario.simulate()
    runs = [_run(method, scenario, data, _FIRST_STEPS) for method in settings.methods()]
    return Experiment(scenario, data, poor_stretches(data.Phi), runs)


def run_by_run(settings: ExploreSettings, last: Experiment | None = None) -> Steps[Experiment]:
    """As `perform`. If `last` holds the beginnings of these runs, it is yielded again as each is finished."""
    scenario, known = settings.scenario(), {}
    if last is not None and last.scenario == scenario:
        data, poor, known = last.data, last.poor, {run.method: run for run in last.runs}
    else:
        data = scenario.simulate()
        poor = poor_stretches(data.Phi)
    methods = settings.methods()
    for done, method in enumerate(methods, 1):
        if method not in known or not known[method].is_whole:
            known[method] = _run(method, scenario, data, scenario.length)
        runs = [known[each] for each in methods if each in known]
        yield done / len(methods), Experiment(scenario, data, poor, runs) if len(runs) == len(methods) else None


def _run(method: Method, scenario: Scenario, data: Simulation, steps: int) -> Run:
    n, missing = data.Phi.shape[1], scenario.length - steps
    require_memory(32 * n * data.Phi.size, "Shorten the run.")
    part = Simulation(data.u[:steps], data.y[:steps], data.Phi[:steps], data.theta[:steps])
    trace = follow(method.estimator(n), part, covariances=True)
    if missing > 0:
        arrays = {name: value for name, value in vars(trace).items() if isinstance(value, np.ndarray)}
        trace = replace(trace, **{name: _padded(array, missing) for name, array in arrays.items()})
    error, marks = parameter_error(trace.theta, data.theta), score(trace, data.theta, scenario.jumps)
    return Run(method, trace, error, marks, is_whole=missing <= 0)


def _padded(array: Array, rows: int) -> Any:
    filler = False if array.dtype == bool else np.nan
    return np.concatenate([array, np.full((rows, *array.shape[1:]), filler, array.dtype)])
