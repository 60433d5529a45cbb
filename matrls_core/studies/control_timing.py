"""Table III of Lai and Bernstein, measured here."""

from collections.abc import Iterator
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from .._runtime.arrays import Array
from .._runtime.checks import whole_number
from ..control.loop import close_loop
from ..control.pcac import PCAC
from ..control.tasks import truss_task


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

    Both are compiled covariance updates with no forgetting, on one BLAS thread. Probing and compiling are not
    timed.

    >>> [(times.method, len(times.total)) for times in time_truss(order=2, horizon=5, steps=10)]
    [('vec', 10), ('matrix', 10)]
    """
    probing = 300
    task = truss_task(steps=probing + whole_number("steps", steps), probe_steps=probing)
    for method in ("vec", "matrix"):
        with threadpool_limits(1):
            run = close_loop(task, PCAC(2, 4, order, horizon, method=method, form="covariance"))
        yield StepTimes(method, run.identification_seconds[probing:], run.step_seconds[probing:], run.u[probing:])
