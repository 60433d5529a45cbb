"""What the benchmarks share: data, a timer, and one way to print a figure beside its target."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits


def check(label: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> bool:
    """Print the figure and say whether it meets its target."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    target = f"at least {at_least:g}" if at_least is not None else f"at most {at_most:g}"
    print(f"{'met   ' if met else 'MISSED'} {label}: {value:.4g} ({target})", flush=True)
    return bool(met)


def best_times(jobs: Mapping[str, Callable[[], Any]], rounds: int = 7) -> dict[str, float]:
    """Each job's shortest time in seconds, with one BLAS thread. Jobs take turns, so all meet the same noise."""
    best = dict.fromkeys(jobs, math.inf)
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, job in jobs.items():
                start = time.perf_counter()
                job()
                best[name] = min(best[name], time.perf_counter() - start)
    return best


def regression(steps: int, n: int) -> tuple[Any, Any]:
    """Gaussian regressors and noisy targets, the same on every run."""
    rng = np.random.default_rng(n)
    Phi = rng.standard_normal((steps, n))
    return Phi, Phi @ rng.standard_normal(n) + 0.1 * rng.standard_normal(steps)
