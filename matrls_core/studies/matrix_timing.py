"""Fig. 1 of Lai and Bernstein, measured here: time and memory against the number of columns.

The three formulations get the same data, unit weights and one BLAS thread. Each batch solver is the same QR. Each
recursion is the same routine, with whichever update of Table II is faster at that size.
"""

import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from .._arrays import Array
from .._compiler import Stopwatch
from .._input.checks import number, whole_number
from ..matrix.recursive import FORMS, ColumnRLS, OnePRLS, VecRLS
from ..matrix.solvers import batch, batch_columns, batch_vec
from ..matrix.studies import FORMULATIONS

MEMORY_LIMIT = 500_000_000
"""The most bytes that a sweep may need."""

_SOLVERS = {"vec": batch_vec, "columns": batch_columns, "shared": batch}
_Estimator = VecRLS | ColumnRLS | OnePRLS
_ESTIMATORS: dict[str, type[_Estimator]] = {"vec": VecRLS, "columns": ColumnRLS, "shared": OnePRLS}
_TRIALS = {"batch": 10, "step": 100}  # the paper's
_FEWEST_TRIALS = 3
_SHORTEST_TRIAL = 0.005  # seconds; long enough to spread the cost of the call over many steps
_POOL = 500  # the most steps in a trial


@dataclass(frozen=True)
class Timing:
    """One point of the figure.

    Attributes
    ----------
    kind : "batch", for a solve of all samples, or "step", for one step of the recursion.
    formulation : one of `FORMULATIONS`.
    seconds, low, high : the mean of the trials, and its 95% confidence interval (Student's t).
    method : "QR", or the update that was faster: "covariance" or "information".
    memory : the most bytes allocated at once, working space included.
    """

    kind: str
    formulation: str
    m: int
    seconds: float
    low: float
    high: float
    trials: int
    method: str
    memory: int


@dataclass(frozen=True)
class Sweep:
    """The sizes to measure. Iterating measures them, and yields each `Timing` as it is ready.

    Parameters
    ----------
    p, n : the regressor is (p, n).
    columns : the values of m.
    samples : N, for the batch solvers.
    patience : a point gets the paper's number of trials, or as many as fit in this many seconds, but at least
        3.

    Raises ValueError, before anything is allocated, if the largest size needs more than `MEMORY_LIMIT`.

    >>> [(t.kind, t.formulation) for t in Sweep(2, 3, columns=[2], samples=5, patience=0.01)][:4]
    [('batch', 'vec'), ('batch', 'columns'), ('batch', 'shared'), ('step', 'vec')]
    """

    p: int = 10
    n: int = 50
    columns: Sequence[int] = range(1, 21)
    samples: int = 100
    patience: float = 0.2

    def __post_init__(self) -> None:
        for name in ("p", "n", "samples"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        number("patience", self.patience)
        object.__setattr__(self, "columns", tuple(whole_number("each m in columns", m) for m in self.columns))
        if not self.columns:
            raise ValueError("columns is empty; give at least one value of m")
        if self.memory > MEMORY_LIMIT:
            raise ValueError(
                f"p = {self.p}, n = {self.n}, m = {max(self.columns)} and N = {self.samples} would need about "
                f"{self.memory / 1e6:,.0f} MB, and the limit is {MEMORY_LIMIT / 1e6:.0f} MB; lower one of them"
            )

    @property
    def memory(self) -> int:
        """A bound on the bytes that the arrays of the largest size need."""
        m = max(self.columns)
        d, r = m * self.n, m * self.p
        data = max(self.samples, _POOL) * self.p * (self.n + m)
        return 8 * (6 * d * d + 4 * r * d + r * r + 3 * data + 2**21)

    def __len__(self) -> int:
        return len(self.columns) * len(_TRIALS) * len(FORMULATIONS)

    def __iter__(self) -> Iterator[Timing]:
        for m in self.columns:
            for kind in _TRIALS:
                for formulation in FORMULATIONS:
                    yield self.measure(kind, formulation, m)

    def measure(self, kind: str, formulation: str, m: int) -> Timing:
        """Measure one point."""
        if kind not in _TRIALS or formulation not in FORMULATIONS or m not in self.columns:
            raise ValueError(f"{(kind, formulation, m)} is not one of {tuple(_TRIALS)} × {FORMULATIONS} × columns")
        rng, shape = np.random.default_rng(m), (self.n, m)
        steps = self.samples if kind == "batch" else _POOL
        Phi, Y = rng.normal(size=(steps, self.p, self.n)), rng.normal(size=(steps, self.p, m))
        trial: Callable[[], object]
        with threadpool_limits(1):
            if kind == "batch":
                method, steps = "QR", 1
                trial = partial(_SOLVERS[formulation], Phi, Y, shape, p0=1.0)
                memory = _peak(trial)  # This is also the warm-up.
            else:
                build = partial(_ESTIMATORS[formulation], shape, p0=1.0)
                paces = {form: _pace(build(form=form), Phi, Y) for form in FORMS}
                method = min(paces, key=paces.__getitem__)
                memory = _peak(lambda: build(form=method).run(Phi[:1], Y[:1], history=False))
                steps = _steps_in_a_trial(paces[method])
                trial = partial(build(form=method).run, Phi[:steps], Y[:steps], history=False)
                trial()
            seconds: list[float] = []
            while len(seconds) < _FEWEST_TRIALS or (len(seconds) < _TRIALS[kind] and sum(seconds) < self.patience):
                seconds.append(_seconds(trial))
        return Timing(kind, formulation, m, *mean_interval(np.array(seconds) / steps), len(seconds), method, memory)

    def operations(self, kind: str, formulation: str, m: int) -> float:
        """The order of the cost in Table I (batch) or Table II (step), without its constant."""
        p, n, N = self.p, self.n, self.samples
        width = {"vec": n * m**3, "columns": n * m, "shared": max(n, m)}[formulation]
        if kind == "step":
            return p * max(p, n) * width
        return max(N * p * max(p, n) * width, n**3 * {"vec": m**3, "columns": m, "shared": 1}[formulation])

    def stored(self, formulation: str, m: int) -> int:
        """How many numbers P and θ hold: the last column of Table II."""
        return self.n**2 * {"vec": m * m, "columns": m, "shared": 1}[formulation] + self.n * m

    def slopes(self, timings: Sequence[Timing], kind: str, formulation: str) -> tuple[float, float]:
        """The log-log slope against m of the measured time, and of the table's order over the same points.

        Fixed costs hide the order at small m, so only points from a third of the largest m upwards are
        fitted. Both are NaN with fewer than two such points.
        """
        points = {t.m: t.seconds for t in timings if (t.kind, t.formulation) == (kind, formulation)}
        m = [size for size in points if 3 * size >= max(points)]
        if len(m) < 2:
            return np.nan, np.nan
        costs = [[points[size], float(self.operations(kind, formulation, size))] for size in m]
        measured, table = np.polyfit(np.log(m), np.log(costs), 1)[0]
        return float(measured), float(table)


def in_turn(sweeps: Sequence[Sweep]) -> Iterator[Timing]:
    """The timings of one sweep after another."""
    for sweep in sweeps:
        yield from sweep


def mean_interval(values: Array) -> tuple[float, float, float]:
    """The mean and the ends of its 95% confidence interval.

    >>> np.round(mean_interval(np.array([1.0, 2.0, 3.0])), 2)
    array([ 2.  , -0.48,  4.48])
    """
    mean = float(values.mean())
    half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
    return mean, mean - half, mean + half


def _seconds(work: Callable[[], object]) -> float:
    stopwatch = Stopwatch()
    work()
    return stopwatch.seconds()


def _pace(estimator: _Estimator, Phi: Array, Y: Array) -> float:
    """Roughly the seconds that a step takes."""
    one = partial(estimator.run, Phi[:1], Y[:1], history=False)
    one()
    steps = _steps_in_a_trial(_seconds(one))
    several = partial(estimator.run, Phi[:steps], Y[:steps], history=False)
    return min(_seconds(several), _seconds(several)) / steps


def _steps_in_a_trial(pace: float) -> int:
    return int(np.clip(_SHORTEST_TRIAL / max(pace, 1e-9), 3, _POOL))


def _peak(work: Callable[[], object]) -> int:
    tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before, _ = tracemalloc.get_traced_memory()
        work()
        return tracemalloc.get_traced_memory()[1] - before
    finally:
        if not tracing:
            tracemalloc.stop()
