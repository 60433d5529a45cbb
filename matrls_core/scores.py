"""Figures of merit for a trace whose truth is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import Array
from .stretches import start_up
from .trace import Trace


@dataclass(frozen=True)
class Score:
    """Errors are relative, as in `parameter_error`. A figure that rests on an unreliable step is NaN.

    largest_p : the largest eigenvalue of P once the start-up is over; NaN without spectra.
    recovery : for each jump, the steps until the error stays within the tolerance up to the next jump or the
        end; infinite if it does not, as after a breakdown.
    final_error : the error after the last sample.
    tracking_error : the root mean square of the error once the start-up is over.
    unreliable : the number of steps in `Trace.unreliable`.
    guarded : the number of steps in `guard_acts`. If there are any, the method's own P passes `largest_p`.
    """

    largest_p: float
    recovery: tuple[float, ...]
    final_error: float
    tracking_error: float
    unreliable: int = 0
    guarded: int = 0

    @property
    def slowest_recovery(self) -> float:
        """Infinite if any recovery is; otherwise NaN if any is, or if there was no jump."""
        if math.inf in self.recovery:
            return math.inf
        return float(np.max(self.recovery)) if self.recovery else math.nan


def parameter_error(theta: Array, truth: Array) -> Array:
    """(N,): |θ̂ − θ| / |θ|, with the θ of each step.

    Where θ passes through zero, and is smaller than its moves both to that step and from it, the divisor is the
    smaller move. Where θ rests at zero, the divisor is the last one before, or at the start the first one after.
    If θ is always zero, the error is |θ̂|.

    >>> parameter_error(np.array([202.0, 2.5, 0.5]), np.array([200.0, 2.0, 2.0]))
    array([0.01, 0.25, 0.75])
    """
    theta = np.reshape(theta, (len(theta), -1))
    truth = np.reshape(truth, (-1, theta.shape[1]))
    return _lengths(theta - truth) / _divisors(truth)


def _lengths(rows: Array) -> Array:
    """The length of each row, the slow way if a square would leave the floating-point range."""
    try:
        with np.errstate(over="raise", under="raise"):
            return np.sqrt(np.square(rows, dtype=float) @ np.ones(rows.shape[1]))
    except FloatingPointError:
        return reduce(np.hypot, rows.T, np.zeros(len(rows)))


def _divisors(truth: Array) -> Array:
    size = _lengths(truth)
    if len(truth) > 2:  # A jump is a move on one side only, so it changes no divisor.
        moves = _lengths(truth[1:] - truth[:-1])
        moves = np.concatenate([moves[1:2], moves, moves[-2:-1]])
        size = np.maximum(size, np.minimum(moves[:-1], moves[1:]))
    if size.all():
        return size
    if not size.any():
        return np.ones(len(size))
    first = np.flatnonzero(size)[0]
    latest = np.maximum.accumulate(np.where(size == 0, first, np.arange(len(size))))
    return size[latest]


def before_breakdown(trace: Trace) -> Array:
    """(N,): the trace's unreliable steps, less those from a breakdown on, which have no estimate at all."""
    flags = trace.unreliable.copy()
    if trace.breakdown:
        flags[trace.breakdown.step :] = False
    return flags


def score(trace: Trace, truth: Array, jumps: Sequence[int] = (), tolerance: float = 0.1) -> Score:
    """Score a run against the true θ, given as one value or one for each step."""
    error = np.where(trace.unreliable, math.nan, parameter_error(trace.theta, truth))
    first = start_up(len(trace))
    reached = trace.breakdown.step if trace.breakdown else len(trace)
    recovery = []
    for start, end in pairwise([*jumps, len(trace)]):
        outside = np.flatnonzero(~(error[start:end] <= tolerance))
        steps = outside[-1] + 1 if outside.size else 0
        if steps and end <= reached and trace.unreliable[start + steps - 1]:
            recovery.append(math.nan)  # The exact estimate may have recovered sooner.
        else:
            recovery.append(float(steps) if start + steps < end else math.inf)
    spectrum, stretch = trace.covariance_spectrum, trace.forgetting_spectrum
    largest, guarded = math.nan, 0
    if spectrum is not None and not trace.unreliable[first:].any():
        largest = float(np.fmax.reduce(spectrum[first:, 0]))
    if spectrum is not None and stretch is not None:
        guarded = int(guard_acts(spectrum, stretch, trace.theta.dtype).sum())
    tracking = math.sqrt(np.mean(error[first:] ** 2))
    return Score(largest, tuple(recovery), float(error[-1]), tracking, int(trace.unreliable.sum()), guarded)


def guard_acts(covariance_spectrum: Array, forgetting_spectrum: Array, dtype: DTypeLike) -> Array:
    """(N,): the steps at which the Givens form's guard holds P, which the method would let grow.

    The guard stops P near eps/tiny: 1e292 in float64 and 1e31 in float32. It shows as a P that has come within one
    step of that ceiling, and that stands still although the rule asks it to grow.
    """
    limits = np.finfo(np.dtype(dtype).name)
    ceiling, largest = float(limits.eps) / float(limits.tiny), covariance_spectrum[:, 0].astype(float)
    with np.errstate(all="ignore"):
        beta = forgetting_spectrum[:, 0].astype(float) ** 2
        near = largest * beta >= ceiling
        if not near.any():
            return near
        growth = np.r_[math.nan, largest[1:] / largest[:-1]]
        return near & (np.abs(np.log(growth)) < np.log(beta) / 2)


def ellipse_axes(covariance: Array, i: int, j: int) -> tuple[Array, Array, Array]:
    """The semi-axes and the angle of xᵀP⁻¹x = 1 projected on parameters i and j, for a stack of P."""
    with np.errstate(all="ignore"):
        a, b, c = covariance[:, i, i], covariance[:, i, j], covariance[:, j, j]
        middle, spread = (a + c) / 2, np.hypot((a - c) / 2, b)
        return np.sqrt(middle + spread), np.sqrt((middle - spread).clip(0)), np.arctan2(2 * b, a - c) / 2


def cost(thetas: Array, Phi: Array, y: Array, p0: float) -> Array:
    """Σ (y − φθ)² + |θ|²/p0 for each θ along the last axis of `thetas`."""
    return np.square(y - thetas @ Phi.T).sum(axis=-1) + np.square(thetas).sum(axis=-1) / p0


def direction_excitation(trace: Trace, Phi: Array) -> Array:
    """(N, n): |φu| for each eigenvector u of the P that a sample meets, largest eigenvalue first.

    This is what variable-direction forgetting compares with ε. The trace needs ``covariances=True``. The first
    row is NaN, as are those whose P is not finite.
    """
    if trace.covariance is None:
        raise ValueError("the trace holds no covariances; run it with covariances=True")
    n = trace.covariance.shape[1]
    out = np.full((len(trace), n), math.nan)
    known = np.flatnonzero(np.isfinite(trace.covariance[:-1]).all(axis=(1, 2)))
    rows = np.reshape(Phi, (len(out), -1, n))[known + 1]
    out[known + 1] = np.linalg.norm(rows @ np.linalg.eigh(trace.covariance[known])[1], axis=1)[:, ::-1]
    return out
