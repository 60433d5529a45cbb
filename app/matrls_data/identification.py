"""Running an estimator over a record, and all that follows from the run."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np
from numpy.typing import DTypeLike

from matrls_core.breakdown import Breakdown, BreakdownWarning
from matrls_core.estimator import RLS
from matrls_core.forgetting import ConstantRate, Rule
from matrls_core.models.arx import ARXModel
from matrls_core.smoothing import Smoothing
from matrls_core.trace import Trace

from .arrays import Array
from .problem import ARXProblem
from .validation import Validation, validate

Progress = Callable[[float], None]

# Examining P costs about 16 + n² of these units a sample, many times what an update costs.
_EXAMINATION_BUDGET = 5_000_000
_SPARSE_EXAMINATIONS = 5000
_MOST_SNAPSHOTS, _SNAPSHOT_ENTRIES = 2000, 1_000_000
_SMALL_SAMPLE = 2000


class _Options(TypedDict):
    """What `RLS` was given."""

    forgetting: Rule | None
    form: str
    p0: float
    dtype: DTypeLike
    smoothing: Smoothing | None


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """The result of `identify`. Row k of each array belongs to sample ``problem.first + k``.

    Attributes
    ----------
    trace : θ (rows, n, outputs) and the errors before each update (rows, outputs), in the signals' own units.
        Where `trace.unreliable` is true, the standard errors and margins are NaN.
    examined : the rows at which P was looked at: all of them, or evenly spaced ones in a very large problem.
    covariance_spectrum, forgetting_spectrum, forgetting_by_direction : (examined, n), as in `Trace`.
    standard_error : (examined, n, outputs). σ̂ √Pᵢᵢ, where σ̂² is the variance of the errors so far,
        other than those of unreliable estimates.
    margin : the half-width of θ's 95% band: Student's t times the standard error. It assumes that the model
        has the right structure and that its errors are white, with a steady variance. With λ = 1 and no prior
        it is the usual least-squares interval. Under constant-rate forgetting it is about 1.4 times as wide
        as a constant parameter needs, and it does not cover the lag behind one that moves.
    estimator : the `RLS` after the last sample. It works on the signals as `ARXProblem.regressors` gives them.
    """

    problem: ARXProblem
    trace: Trace
    examined: Array
    covariance_spectrum: Array
    forgetting_spectrum: Array
    standard_error: Array
    margin: Array
    estimator: RLS
    _options: _Options
    _snapshot_rows: Array
    _covariances: Array
    forgetting_by_direction: Array | None = None  # An old pickle lacks it.

    @property
    def last(self) -> int:
        """The last row that was taken in; −1 if the very first broke down."""
        return (self.trace.breakdown.step if self.trace.breakdown else len(self.trace)) - 1

    @property
    def theta(self) -> Array:
        """The last estimate, (n, outputs). See `unreliable`."""
        return self.trace.theta[self.last]

    @property
    def unreliable(self) -> bool:
        """Whether round-off may have taken the digits of the last estimate, and so of `model`."""
        return bool(self.trace.unreliable[self.last])

    @property
    def model(self) -> ARXModel:
        """The model of the last estimate."""
        return self.problem.model(self.theta)

    def snapshots(self, output: int = 0) -> Trace:
        """One output's θ with the whole of P, in θ's units, at up to 2,000 evenly spaced rows."""
        rows, units, trace = self._snapshot_rows, self.problem.units[:, output], self.trace
        with np.errstate(all="ignore"):
            covariance = self.problem._scaling.uncentred(self._covariances) * np.outer(units, units)
        theta, error = trace.theta[rows, :, output], trace.error[rows, output]
        return Trace(theta, error, trace.skipped[rows], covariance=covariance, unreliable=trace.unreliable[rows])

    @cached_property
    def whole_record(self) -> Validation:
        """The last estimate on all samples, which it has seen."""
        return self._validate(self.last, self.problem.first)

    @cached_property
    def held_out(self) -> Validation | None:
        """The estimate from just before the held-out samples, on those samples; None without either."""
        problem = self.problem
        row = problem.split - problem.first - 1
        if problem.split == len(problem.Y) or row > self.last or self.trace.skipped[: row + 1].all():
            return None
        return self._validate(row, problem.split)

    def _validate(self, row: int, start: int) -> Validation:
        check = validate(self.problem, self.trace.theta[row], start)
        return check._voided() if self.trace.unreliable[row] else check


def identify(
    problem: ARXProblem,
    *,
    forgetting: Rule | None = None,
    form: str = "givens",
    p0: float = np.inf,
    dtype: DTypeLike = np.float64,
    smoothing: Smoothing | None = None,
    progress: Progress | None = None,
) -> Identification:
    """Run `RLS`, with these options, over the whole record. Unlike `RLS`, it has no prior by default.

    `progress` gets the fraction done, and may raise to stop the run. A breakdown ends the run, as in `RLS.run`; the
    last estimate is then the one before it.

    >>> problem = ARXProblem([1, 2, 3], [12, 14, 16], na=0, nb=1, delay=0, offset="intercept")
    >>> identify(problem).theta.ravel().round(9)
    array([ 2., 10.])
    """
    rows, n, outputs = problem.rows, problem.width, problem.Y.shape[1]
    options = _Options(forgetting=forgetting, form=form, p0=p0, dtype=dtype, smoothing=smoothing)
    estimator = RLS((n, outputs), **options)
    stride = 1 if rows * (16 + n * n) <= _EXAMINATION_BUDGET else math.ceil(rows / _SPARSE_EXAMINATIONS)
    examined = np.minimum(np.arange(stride, rows + stride, stride), rows) - 1
    theta, error = np.full((rows, n, outputs), np.nan), np.full((rows, outputs), np.nan)
    squares, skipped = np.zeros((rows, outputs)), np.zeros(rows, bool)
    unreliable = np.ones(rows, bool)  # The rows after a breakdown stay so.
    spectrum, stretch, by_direction, diagonal = (np.full((len(examined), n), np.nan) for _ in range(4))
    count = min(len(examined), _MOST_SNAPSHOTS, _SNAPSHOT_ENTRIES // n**2)
    snapshot_rows = examined[np.linspace(0, len(examined) - 1, count).round().astype(int)]
    covariances, breakdown = np.full((count, n, n), np.nan), None
    size = stride * max(1, 2**19 // (16 + n * n) // stride)
    for block, Phi, Y in problem.blocks(size):
        if progress:
            progress(block.start / rows)
        for start, stop, examine in _stretches(len(Phi), stride):
            trace = estimator.run(Phi[start:stop], Y[start:stop], spectra=examine, covariances=examine, warn=False)
            span = slice(block.start + start, block.start + stop)
            theta[span], error[span], skipped[span] = trace.theta, trace.error, trace.skipped
            unreliable[span] = trace.unreliable
            if trace.covariance is not None:
                places = slice(span.start // stride, (span.stop - 1) // stride + 1)
                spectrum[places], stretch[places] = trace.covariance_spectrum, trace.forgetting_spectrum
                by_direction[places] = trace.forgetting_by_direction
                diagonal[places] = np.diagonal(problem._scaling.uncentred(trace.covariance), axis1=1, axis2=2)
                wanted = slice(*np.searchsorted(snapshot_rows, [span.start, span.stop]))
                covariances[wanted] = trace.covariance[snapshot_rows[wanted] - span.start]
            if trace.breakdown:
                breakdown = Breakdown(span.start + trace.breakdown.step, trace.breakdown.reason)
                break
        # The errors before and after an update multiply to what that sample adds to the least-squares cost.
        with np.errstate(all="ignore"):
            squares[block] = error[block] * (Y - np.einsum("kn,knm->km", Phi, theta[block]))
            theta[block] = problem.reported(theta[block])
        if breakdown:
            warnings.warn(str(breakdown), BreakdownWarning, stacklevel=2)
            break
    if skipped.all():
        raise ValueError("Every sample lacks a value that the model needs. Choose other signals or lower orders.")
    if breakdown and not breakdown.step:
        raise ValueError(f"The very first sample caused a breakdown ({breakdown.reason}). Scale the signals.")

    batch = smoothing is None and (forgetting is None or (isinstance(forgetting, ConstantRate) and forgetting.lam == 1))
    with np.errstate(all="ignore"):
        error *= problem.output_size
        trace = Trace(theta, error, skipped, breakdown, unreliable=unreliable)
        variance, freedom = (values[examined] for values in _variance(problem, trace, squares, batch))
        standard_error = np.sqrt(diagonal)[:, :, None] * np.sqrt(variance)[:, None, :] * problem.units
    return Identification(
        problem=problem,
        trace=trace,
        examined=examined,
        covariance_spectrum=spectrum,
        forgetting_spectrum=stretch,
        forgetting_by_direction=by_direction,
        standard_error=standard_error,
        margin=standard_error * _student(freedom)[:, None, None],
        estimator=estimator,
        _options=options,
        _snapshot_rows=snapshot_rows,
        _covariances=covariances,
    )


def _variance(problem: ARXProblem, trace: Trace, squares: Array, batch: bool) -> tuple[Array, Array]:
    """σ̂² after each row, and its degrees of freedom. The first n samples only settle θ, so they give none.

    A sample's square rests on the estimates before and after it, and is left out if either is unreliable. If the
    estimate is the `batch` one, the first sound estimate after the last such sample gives their sum back.
    """
    spoilt = trace.unreliable | np.r_[False, trace.unreliable[:-1]]
    spare = np.cumsum(~trace.skipped) - problem.width
    freedom = np.cumsum(~trace.skipped & ~spoilt & (spare > 0))
    cost = np.nancumsum(np.where(spoilt[:, None], 0, squares), axis=0)
    spoilt_rows = np.flatnonzero(spoilt)
    if batch and len(spoilt_rows) and not trace.unreliable[spoilt_rows[-1]]:
        row = spoilt_rows[-1]
        theta, errors = problem._scaling.estimated(trace.theta[row]), []
        for block, Phi, Y in problem.blocks():
            if block.start <= row:
                errors.append(Y - Phi @ theta)
        so_far = np.concatenate(errors)[: row + 1][~trace.skipped[: row + 1]]
        cost[row:] += np.square(so_far).sum(axis=0) - cost[row]
        freedom[row:] = spare[row:]
    known = (freedom > 0) & ~trace.unreliable
    return np.where(known[:, None], np.maximum(cost, 0) / freedom[:, None], np.nan), freedom


def _stretches(length: int, stride: int) -> Iterator[tuple[int, int, bool]]:
    """Runs of rows, each with whether P is examined in it: at every row, or at the last of each stride."""
    if stride == 1:
        yield 0, length, True
        return
    for start in range(0, length, stride):
        last = min(start + stride, length) - 1
        if last > start:
            yield start, last, False
        yield last, last + 1, True


def _student(freedom: Array) -> Array:
    """The 97.5% point of Student's t. Beyond a small sample it is all but linear in 1/freedom."""
    from scipy.special import stdtrit

    known = np.r_[1e12, np.arange(min(max(freedom.max(), 1), _SMALL_SAMPLE), 0, -1)]
    return np.interp(1 / np.maximum(freedom, 1), 1 / known, stdtrit(known, 0.975))
