"""Table III of Lai and Bernstein, measured here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from .._arrays import Array
from .._compiler import compiled_only
from .._input.checks import whole_number
from ..control.loop import ClosedLoop, close_loop_gradually
from ..control.pcac import PCAC
from ..control.tasks import Task, truss_task


@dataclass(frozen=True, eq=False)
class StepTimes:
    """One method's controlled samples on the truss.

    Attributes
    ----------
    method : "vec" or "matrix".
    identification, total : the seconds that each sample spent in the estimator, and in the whole controller.
    u : the inputs that it chose, to show that both methods did the same work.
    """

    method: str
    identification: Array
    total: Array
    u: Array


def time_truss(order: int = 20, horizon: int = 20, steps: int = 500) -> Iterator[StepTimes]:
    """Control the truss for `steps` samples by vec-permutation, (51)-(52), then by matrix RLS, (53)-(54).

    Both are covariance updates by one routine, with no forgetting, on one BLAS thread. Probing and compiling are
    not timed. It waits for the compiler, and raises ValueError if that does not work.

    >>> [(times.method, len(times.total)) for times in time_truss(order=2, horizon=5, steps=10)]
    [('vec', 10), ('matrix', 10)]
    """
    probing = 300
    task = truss_task(steps=probing + whole_number("steps", steps), probe_steps=probing)
    for method in ("vec", "matrix"):
        while True:
            run = _compiled_run(task, PCAC(2, 4, order, horizon, method=method, form="covariance"))
            if np.isfinite(run.step_seconds[probing:]).all():  # Otherwise code was loaded after the probing.
                break
        yield StepTimes(method, run.identification_seconds[probing:], run.step_seconds[probing:], run.u[probing:])


def time_truss_in_stages(order: int, horizon: int, stages: Sequence[int]) -> Iterator[tuple[StepTimes, ...]]:
    """Both methods' times, for one number of steps after another."""
    for steps in stages:
        yield tuple(time_truss(order, horizon, steps))


def _compiled_run(task: Task, controller: PCAC) -> ClosedLoop:
    """`close_loop` on one BLAS thread, given up at the first sample that is interpreted."""
    samples = close_loop_gradually(task, controller)
    run = None
    with threadpool_limits(1):
        while run is None:
            with compiled_only():
                _, run = next(samples)
    return run
