"""What the benchmarks share: data, a timer, and one way to print a figure beside its floor."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np
from threadpoolctl import threadpool_limits

from matrls_app.arrays import Array
from matrls_core import compiling


def check(
    label: str, value: float, *, at_least: float | None = None, at_most: float | None = None, goal: float | None = None
) -> bool:
    """Print the figure, and say whether it is within its floor. A `goal` is reported, and never fails."""
    if at_least is not None:
        holds, floor, reached = value >= at_least, f"at least {at_least:g}", goal is not None and value >= goal
    else:
        assert at_most is not None
        holds, floor, reached = value <= at_most, f"at most {at_most:g}", goal is not None and value <= goal
    aim = "" if goal is None else f"; the goal, {goal:g}, is {'reached' if reached else 'not reached'}"
    print(f"{'ok    ' if holds else 'FAILED'} {label}: {value:.4g} ({floor}{aim})", flush=True)
    return bool(holds)


def best_times(jobs: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Each job's shortest time in seconds, with one BLAS thread. Jobs take turns, so all meet the same noise."""
    compiling.compile_all()
    best = dict.fromkeys(jobs, math.inf)
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, job in jobs.items():
                start = time.perf_counter()
                job()
                best[name] = min(best[name], time.perf_counter() - start)
    return best


def regression(steps: int, n: int) -> tuple[Array, Array]:
    """Gaussian regressors and noisy targets, the same on every run."""
    rng = np.random.default_rng(n)
    Phi = rng.standard_normal((steps, n))
    return Phi, Phi @ rng.standard_normal(n) + 0.1 * rng.standard_normal(steps)
