"""Running what the settings describe."""

from dataclasses import dataclass

import matrls_core as mr
from matrls_core.scenarios import Scenario, Simulation, poor_stretches
from matrls_core.scores import Score, before_breakdown, parameter_error, score
from matrls_core.stepwise import Steps, finish

from ...arrays import Array
from ...methods import Method
from ...server.memory import require_memory
from .settings import ExploreSettings


@dataclass(frozen=True, eq=False)
class Run:
    method: Method
    trace: mr.Trace
    error: Array
    score: Score

    @property
    def lost(self) -> Array:
        """(N,): the unreliable steps before any breakdown."""
        return before_breakdown(self.trace)

    @property
    def guarded(self) -> Array:
        """(N,): the steps at which the Givens guard holds P."""
        assert self.trace.covariance_spectrum is not None
        assert self.trace.forgetting_spectrum is not None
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

    def estimators(self) -> list[mr.RLS]:
        """A new estimator for each run."""
        return [run.method.estimator(len(self.names)) for run in self.runs]


def perform(settings: ExploreSettings, last: Experiment | None = None) -> Experiment:
    """Simulate and estimate, taking from `last` whatever has not changed."""
    return finish(run_by_run(settings, last))


def run_by_run(settings: ExploreSettings, last: Experiment | None = None) -> Steps[Experiment]:
    """The same, as an experiment that gains one estimator at a time."""
    scenario, known = settings.scenario(), {}
    if last is not None and last.scenario == scenario:
        data, poor, known = last.data, last.poor, {run.method: run for run in last.runs}
    else:
        data = scenario.simulate()
        poor = poor_stretches(data.Phi)
    methods, runs = settings.methods(), list[Run]()
    for method in methods:
        runs.append(known.get(method) or _run(method, scenario, data))
        yield len(runs) / len(methods), Experiment(scenario, data, poor, runs.copy())


def _run(method: Method, scenario: Scenario, data: Simulation) -> Run:
    n = data.Phi.shape[1]
    require_memory(32 * n * data.Phi.size, "Shorten the run.")
    trace = method.estimator(n).run(data.Phi, data.y, spectra=True, covariances=True)
    error, marks = parameter_error(trace.theta, data.theta), score(trace, data.theta, scenario.jumps)
    return Run(method, trace, error, marks)
