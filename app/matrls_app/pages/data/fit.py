"""Running what the settings describe."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from matrls_data import ARXProblem, Caution, Identification, Validation, cautions, identify
from matrls_data.problem import Excitation

from ... import remarks
from ...methods import Method
from ...server.memory import require_memory
from .settings import ROLES, DataSettings

Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Run:
    """`check` is on the held-out samples. If there are none, it is on the whole record; and it is None if the run
    did not reach them."""

    method: Method
    result: Identification
    check: Validation | None
    whole: Validation
    cautions: list[Caution]
    remarks: list[str]


@dataclass(frozen=True, eq=False)
class Fit:
    settings: DataSettings
    problem: ARXProblem
    excitation: Excitation
    runs: list[Run]

    @property
    def holds_out(self) -> bool:
        return _holds_out(self.problem)

    @property
    def tested(self) -> range:
        """The samples that the runs' checks cover."""
        return range(self.problem.split if self.holds_out else self.problem.first, len(self.problem.Y))


def _holds_out(problem: ARXProblem) -> bool:
    return problem.split < len(problem.Y)


def signals_key(settings: DataSettings) -> tuple[object, ...]:
    """Equal for settings that pick the same samples of the same signals."""
    return settings.record, settings.rows(), settings.resample, settings.decimate, *map(settings.chosen, ROLES)


def _same_problem(first: DataSettings, second: DataSettings) -> bool:
    return signals_key(first) == signals_key(second) and first.structure() == second.structure()


def perform(settings: DataSettings, last: Fit | None = None, progress: Progress = lambda _: None) -> Fit:
    """Fit and judge each estimator, taking from `last` whatever has not changed."""
    settings, known = settings.in_force(), {}
    if last and _same_problem(last.settings, settings):
        problem, excitation, known = last.problem, last.excitation, {run.method: run for run in last.runs}
    else:
        problem = settings.problem()
        excitation = problem.excitation()
    methods, runs = settings.methods(), list[Run]()
    for method in methods:
        runs.append(
            known.get(method) or _run(method, problem, lambda done: progress((len(runs) + done) / len(methods)))
        )
    return Fit(settings, problem, excitation, runs)


def _run(method: Method, problem: ARXProblem, progress: Progress) -> Run:
    require_memory(8 * problem.rows * (problem.width + 10) * problem.Y.shape[1], "Use fewer rows or lower orders.")
    try:
        result = identify(problem, progress=lambda done: progress(0.7 * done), **method.options())
    except ValueError as error:
        raise ValueError(f"{method.name} cannot run: {error}") from None
    found = cautions(result, lambda done: progress(0.7 + 0.3 * done))
    whole = result.whole_record
    return Run(
        method, result, result.held_out if _holds_out(problem) else whole, whole, found, _remarks(method, result)
    )


def _remarks(method: Method, result: Identification) -> list[str]:
    """What the page adds to the library's cautions: the Givens guard, and an ε that keeps a rule from working."""
    problem, P, B = result.problem, result.covariance_spectrum, result.forgetting_spectrum
    texts = [remarks.guard(method, problem.first + result.examined, P, B)]
    if hasattr(method.forgetting, "eps"):
        lengths = np.concatenate([np.linalg.norm(Phi, axis=1) for _, Phi, _ in problem.blocks()])
        texts.append(remarks.threshold(method, lengths[~result.trace.skipped], B))
    return [text for text in texts if text]
