"""Many runs of one scenario: over noise seeds, and over the λ-ε plane.

Both are generators, so that a caller can show progress or stop. They use two threads.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np

from matrls_core._input.checks import whole_number
from matrls_core.estimator import RLS
from matrls_core.recursive import Recursive
from matrls_core.scenarios import Scenario, Simulation
from matrls_core.scores import Score, before_breakdown, parameter_error, score, start_up

from ..arrays import Array
from .following import follow

MOST_STEPS = 1000  # An ensemble keeps evenly spaced steps, no more than this.
QUANTILES = (0.1, 0.5, 0.9)
_COARSEST = 8  # the side of the squares with which a map begins

Item = TypeVar("Item")
Result = TypeVar("Result")
Cell = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Ensemble:
    """One estimator over many seeds. The arrays lead with the 10%, 50% and 90% quantiles, then `steps`.

    `score` holds the medians. A run that broke down ranks above all others from there on, and so does a score that
    rests on unreliable steps. `unreliable` counts the seeds that are so at each of `steps`, or since the one before;
    `lost` counts those that are so anywhere after the start-up, short of a breakdown. A quantile of `theta` is NaN
    where more seeds are unreliable than lie beyond it.
    """

    steps: Array
    theta: Array
    largest_p: Array
    error: Array
    score: Score
    breakdowns: int
    unreliable: Array
    lost: int


@dataclass(frozen=True, eq=False)
class ParameterMap:
    """Scores for each ε (rows) and λ (columns), as in `Score`; `recovery` is that of the slowest jump.

    `done` marks the cells that have been computed. The others hold the values of a computed neighbour. Where
    `unreliable` is true, a score that is NaN was lost to round-off. Where `guarded` is, `largest_p` is the guard's.
    """

    tracking_error: Array
    largest_p: Array
    recovery: Array
    done: Array
    unreliable: Array
    guarded: Array


class _Outcome(NamedTuple):
    """What an `Ensemble` needs of one run."""

    theta: Array
    largest_p: Array
    error: Array
    score: Score
    broke_down: bool
    unreliable: Array
    lost: bool


def _in_batches(job: Callable[[Item], Result], items: Sequence[Item], steps: int) -> Iterator[list[Result]]:
    size = max(2, 64_000 // steps)
    with ThreadPoolExecutor(2) as pool:
        for start in range(0, len(items), size):
            yield list(pool.map(job, items[start : start + size]))


def many_seeds(
    scenario: Scenario, estimators: Sequence[Recursive], seeds: int = 100
) -> Iterator[tuple[float, list[Ensemble] | None]]:
    """Run copies of the estimators on `seeds` seeds, from the scenario's own upwards.

    Yields (fraction done, None), and at last (1, an `Ensemble` for each estimator).
    """
    steps = np.unique(np.linspace(0, scenario.length - 1, MOST_STEPS).astype(int))
    every_seed = range(scenario.seed, scenario.seed + whole_number("seeds", seeds))

    def one_seed(seed: int) -> list[_Outcome]:
        data = scenario.simulate(seed)
        return [_outcome(estimator.copy(), data, scenario.jumps, steps) for estimator in estimators]

    runs: list[list[_Outcome]] = []
    for batch in _in_batches(one_seed, every_seed, scenario.length):
        runs += batch
        if len(runs) < seeds:
            yield len(runs) / seeds, None
    yield 1.0, [_ensemble(outcomes, steps) for outcomes in zip(*runs, strict=True)]


def _outcome(estimator: Recursive, data: Simulation, jumps: Sequence[int], steps: Array) -> _Outcome:
    trace = follow(estimator, data)
    spectrum = trace.covariance_spectrum
    flags_so_far = np.cumsum(trace.unreliable)[steps]
    return _Outcome(
        theta=trace.theta[steps],
        largest_p=np.full(len(steps), math.nan) if spectrum is None else spectrum[steps, 0],
        error=parameter_error(trace.theta, data.theta)[steps],
        score=score(trace, data.theta, jumps),
        broke_down=trace.breakdown is not None,
        unreliable=np.diff(flags_so_far, prepend=0) > 0,
        lost=bool(before_breakdown(trace)[start_up(len(trace)) :].any()),
    )


def _ensemble(runs: Sequence[_Outcome], steps: Array) -> Ensemble:
    last = len(runs) - 1
    ranks = [round(quantile * last) for quantile in QUANTILES]
    theta = np.sort([run.theta for run in runs], axis=0)[ranks]
    unreliable = np.sum([run.unreliable for run in runs], axis=0)
    for quantile, rank in zip(theta, ranks, strict=True):
        quantile[unreliable > min(rank, last - rank)] = np.nan
    return Ensemble(
        steps=steps,
        theta=theta,
        largest_p=np.sort([run.largest_p for run in runs], axis=0)[ranks],
        error=np.sort([run.error for run in runs], axis=0)[ranks],
        score=_ranked([run.score for run in runs], ranks[1]),
        breakdowns=sum(run.broke_down for run in runs),
        unreliable=unreliable,
        lost=sum(run.lost for run in runs),
    )


def _ranked(scores: Sequence[Score], rank: int) -> Score:
    """Each figure at this rank among the scores. NaN ranks last."""

    def pick(values: Sequence[float]) -> float:
        return float(np.sort(values)[rank])

    recoveries = zip(*(marks.recovery for marks in scores), strict=True)
    return Score(
        largest_p=pick([marks.largest_p for marks in scores]),
        recovery=tuple(pick(after_a_jump) for after_a_jump in recoveries),
        final_error=pick([marks.final_error for marks in scores]),
        tracking_error=pick([marks.tracking_error for marks in scores]),
        unreliable=int(pick([marks.unreliable for marks in scores])),
        guarded=int(pick([marks.guarded for marks in scores])),
    )


def _side(cell: Cell) -> int:
    """The side of the square that a cell stands for until finer ones are known."""
    row, column = cell
    return math.gcd(row, column, _COARSEST)


def parameter_map(
    scenario: Scenario, build: Callable[[float, float], RLS], lams: Sequence[float], epsilons: Sequence[float]
) -> Iterator[tuple[float, ParameterMap]]:
    """Score `build(lam, eps)` over a grid, coarse to fine. Yields (fraction done, the map so far)."""
    data = scenario.simulate()

    def one_cell(cell: Cell) -> tuple[Cell, Score]:
        row, column = cell
        trace = build(lams[column], epsilons[row]).run(data.Phi, data.y, spectra=True, warn=False)
        return cell, score(trace, data.theta, scenario.jumps)

    cells = sorted(product(range(len(epsilons)), range(len(lams))), key=_side, reverse=True)
    values, done = np.full((len(epsilons), len(lams), 5), np.nan), np.zeros((len(epsilons), len(lams)), bool)
    for batch in _in_batches(one_cell, cells, scenario.length):
        for (i, j), marks in batch:
            side = _side((i, j))
            figures = marks.tracking_error, marks.largest_p, marks.slowest_recovery, marks.unreliable, marks.guarded
            values[i : i + side, j : j + side] = figures
            done[i, j] = True
        tracking, largest, recovery, unreliable, guarded = values.transpose(2, 0, 1).copy()
        yield float(done.mean()), ParameterMap(tracking, largest, recovery, done.copy(), unreliable > 0, guarded > 0)
