"""Many runs of one scenario: over noise seeds, and over the λ-ε plane.

Both are generators, so that a caller can show progress or stop. They use two threads.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from .._runtime.arrays import Array
from .._runtime.checks import whole_number
from ..estimator import RLS
from ..scenarios import Scenario
from ..scores import Score, before_breakdown, parameter_error, score, start_up

MOST_STEPS = 1000  # An ensemble keeps evenly spaced steps, no more than this.
QUANTILES = (0.1, 0.5, 0.9)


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


def _in_batches(job: Callable[[Any], Any], items: Sequence[Any], steps: int) -> Iterator[list[Any]]:
    size = max(2, 64_000 // steps)
    with ThreadPoolExecutor(2) as pool:
        for start in range(0, len(items), size):
            yield list(pool.map(job, items[start : start + size]))


def many_seeds(
    scenario: Scenario, estimators: Sequence[RLS], seeds: int = 100
) -> Iterator[tuple[float, list[Ensemble] | None]]:
    """Run copies of the estimators on `seeds` seeds, from the scenario's own upwards.

    Yields (fraction done, None), and at last (1, an `Ensemble` for each estimator).
    """
    steps = np.unique(np.linspace(0, scenario.length - 1, MOST_STEPS).astype(int))

    def one_seed(seed: int) -> list[tuple[Any, ...]]:
        data, outcomes = scenario.simulate(seed), []
        for estimator in estimators:
            trace = estimator.copy().run(data.Phi, data.y, spectra=True, warn=False)
            assert trace.covariance_spectrum is not None
            error, marks = parameter_error(trace.theta, data.theta), score(trace, data.theta, scenario.jumps)
            figures = [marks.largest_p, marks.final_error, marks.tracking_error, marks.unreliable, marks.guarded]
            figures += marks.recovery
            curves = trace.theta[steps], trace.covariance_spectrum[steps, 0], error[steps]
            flagged = np.diff(np.cumsum(trace.unreliable)[steps], prepend=0) > 0
            lost = bool(before_breakdown(trace)[start_up(len(trace)) :].any())
            outcomes.append((*curves, figures, trace.breakdown is not None, flagged, lost))
        return outcomes

    runs: list[Any] = []
    for batch in _in_batches(
        one_seed, range(scenario.seed, scenario.seed + whole_number("seeds", seeds)), scenario.length
    ):
        runs += batch
        if len(runs) < seeds:
            yield len(runs) / seeds, None
    ranks, ensembles = np.round(np.array(QUANTILES) * (seeds - 1)).astype(int), []
    for outcomes in zip(*runs, strict=True):
        *parts, broke, flagged, lost = zip(*outcomes, strict=True)
        theta, largest, error, figures = (np.sort(part, axis=0)[ranks] for part in parts)
        count = np.sum(flagged, axis=0)
        for quantile, rank in zip(theta, ranks, strict=True):
            quantile[count > min(rank, seeds - 1 - rank)] = np.nan
        peak, final, tracking, unreliable, guarded, *recovery = figures[1].tolist()
        medians = Score(peak, tuple(recovery), final, tracking, int(unreliable), int(guarded))
        ensembles.append(Ensemble(steps, theta, largest, error, medians, sum(broke), count, sum(lost)))
    yield 1.0, ensembles


def parameter_map(
    scenario: Scenario, build: Callable[[float, float], RLS], lams: Sequence[float], epsilons: Sequence[float]
) -> Iterator[tuple[float, ParameterMap]]:
    """Score `build(lam, eps)` over a grid, coarse to fine. Yields (fraction done, the map so far)."""
    data = scenario.simulate()

    def block(cell: tuple[int, int]) -> int:
        """The side of the square that a cell stands for until finer ones are known."""
        bits = cell[0] | cell[1] | 8
        return bits & -bits

    def one_cell(cell: tuple[int, int]) -> tuple[tuple[int, int], Score]:
        return cell, score(
            build(lams[cell[1]], epsilons[cell[0]]).run(data.Phi, data.y, spectra=True, warn=False),
            data.theta,
            scenario.jumps,
        )

    cells = sorted(product(range(len(epsilons)), range(len(lams))), key=block, reverse=True)
    values, done = np.full((len(epsilons), len(lams), 5), np.nan), np.zeros((len(epsilons), len(lams)), bool)
    for batch in _in_batches(one_cell, cells, scenario.length):
        for (i, j), marks in batch:
            side, slowest = block((i, j)), marks.slowest_recovery
            figures = marks.tracking_error, marks.largest_p, slowest, marks.unreliable, marks.guarded
            values[i : i + side, j : j + side] = figures
            done[i, j] = True
        tracking, largest, recovery, unreliable, guarded = values.transpose(2, 0, 1).copy()
        yield float(done.mean()), ParameterMap(tracking, largest, recovery, done.copy(), unreliable > 0, guarded > 0)
