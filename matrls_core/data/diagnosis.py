"""Plain warnings about a record, a model, and what came of fitting one to the other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from matrls_core.data.arx import Floats
from matrls_core.data.identification import Identification, Progress, run_quietly
from matrls_core.data.problem import ARXProblem
from matrls_core.data.reading.table import counted, listing
from matrls_core.estimator import RLS

_UNEVEN = 0.1  # of the usual step
_COLLINEAR = 1e-4  # smallest singular value of regressors of unit length
_RANK = 1e-12
_MATERIAL = 0.05  # a relative change in θ that is worth a warning


@dataclass(frozen=True)
class Caution:
    """One warning. `kind` is a fixed word for programs, and `message` says what was seen and what to do."""

    kind: str
    message: str


def cautions(result: Identification, progress: Progress | None = None) -> list[Caution]:
    """What might make the result misleading.

    The kinds are "breakdown", "backward time", "uneven time", "missing", "few samples", "constant",
    "collinear", "offset", "prior", "unstable" and "correlated errors".

    >>> from matrls_core.data import identify
    >>> problem = ARXProblem([1, 2, 3], [12, 14, 16], na=0, nb=1, delay=0)
    >>> [caution.kind for caution in cautions(identify(problem))]
    ['offset']
    """
    report = progress or (lambda _: None)
    problem = result.problem
    with np.errstate(all="ignore"):
        R, count = _factor(problem, report)
        found = [
            *_of_run(result, count),
            *_of_time(problem),
            *_of_regressors(problem, R, count),
            *_of_offset(problem, R, count),
            *_of_prior(result, R, report),
            *_of_model(result),
        ]
    return [Caution(kind, message) for kind, message in found]


Found = Iterator[tuple[str, str]]


def _factor(problem: ARXProblem, progress: Progress) -> tuple[Floats, int]:
    """The triangular factor of [Phi, 1, Y] over the whole rows, which answers every batch question."""
    size = problem.width + 1 + problem.Y.shape[1]
    R, count = np.zeros((size, size)), 0
    for block, Phi, Y in problem.blocks(4096):
        progress(0.5 * block.start / problem.rows)
        rows = np.column_stack([Phi, np.ones(len(Y)), Y])
        rows = rows[~np.isnan(rows).any(axis=1)]
        R = np.asarray(np.linalg.qr(np.vstack([R, rows]), mode="r"))
        count += len(rows)
    return R, count


def _lengths(columns: Floats) -> Floats:
    lengths = np.hypot.reduce(columns, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def _batch(R: Floats, width: int, outputs: int) -> tuple[Floats, Floats]:
    """The least-squares θ on the first columns, and each output's sum of squared errors."""
    lengths = _lengths(R[:, :width])
    theta = np.linalg.lstsq(R[:, :width] / lengths, R[:, -outputs:], rcond=_RANK)[0] / lengths[:, None]
    return theta, ((R[:, -outputs:] - R[:, :width] @ theta) ** 2).sum(axis=0)


def _of_run(result: Identification, count: int) -> Found:
    problem, breakdown = result.problem, result.trace.breakdown
    if breakdown:
        yield (
            "breakdown",
            f"The run broke down at sample {problem.first + breakdown.step:,} ({breakdown.reason}). The "
            "model is the last estimate before that. Raise λ, scale the signals, or use the Givens form.",
        )
    if count < problem.rows:
        yield (
            "missing",
            f"{problem.rows - count:,} of {problem.rows:,} samples were skipped, because a value that they "
            "need is missing. In the free run, a missing input holds its last value.",
        )
    if count <= problem.width:
        yield (
            "few samples",
            f"With {counted(count, 'sample')} for {counted(problem.width, 'regressor')}, the model can match "
            "any data, so its fit means nothing. Lower the orders, or record more.",
        )


def _of_time(problem: ARXProblem) -> Found:
    if problem.time is None:
        return
    time = np.asarray(problem.time)
    known = np.flatnonzero(~np.isnan(time))
    steps = np.diff(time[known]) / np.diff(known)
    if (backward := steps < 0).any():
        first = known[backward.argmax() + 1]
        yield (
            "backward time",
            f"Time runs backward at {counted(backward.sum(), 'step')}, first at sample {first:,} (to "
            f"{time[first]:.6g}). Samples are used in the file's order: sort them, or use one stretch of rows.",
        )
    forward = steps[~backward]
    uneven = np.abs(forward - problem.dt) > _UNEVEN * problem.dt
    if uneven.any():
        yield (
            "uneven time",
            f"Time is uneven: {uneven.sum():,} of {len(steps):,} steps differ by more than {_UNEVEN:.0%} "
            f"from the usual {problem.dt:.4g} (they range from {forward.min():.4g} to {forward.max():.4g}). "
            "Lags and forgetting count samples, not time, so resample the record if these are real gaps.",
        )


def _of_regressors(problem: ARXProblem, R: Floats, count: int) -> Found:
    constant = [name for name, signal in problem.signals.items() if np.nanmin(signal) == np.nanmax(signal)]
    if constant:
        yield (
            "constant",
            f"Constant throughout: {listing(constant)}. Such a signal shows nothing of the system, and its "
            "effect cannot be told from an offset. Leave it out.",
        )
    if count <= problem.width:
        return
    columns = R[:, : problem.width]
    _, singular, directions = np.linalg.svd(columns / _lengths(columns), full_matrices=False)
    involved = np.linalg.norm(directions[singular < _COLLINEAR], axis=0) > 0.05
    names = list(compress(problem.labels, involved))
    if len(names) > 1:
        yield (
            "collinear",
            f"These regressors are {'' if singular[-1] < 100 * _RANK else 'nearly '}collinear: "
            f"{listing(names)}. The data settle only a combination of their parameters, so the separate "
            "values mean little. Drop a signal, lower the orders, or remove the means.",
        )


def _of_offset(problem: ARXProblem, R: Floats, count: int) -> Found:
    from scipy.special import fdtrc

    n, outputs = problem.width, problem.Y.shape[1]
    if problem.offset != "none" or count <= n + 1:
        return
    (without, worse), (including, better) = _batch(R, n, outputs), _batch(R, n + 1, outputs)
    gain = np.where(worse > 1e-20 * (R[:, -outputs:] ** 2).sum(axis=0), 1 - better / worse, 0)
    chance = fdtrc(1, count - n - 1, (count - n - 1) * np.maximum(gain, 0) / np.maximum(1 - gain, 1e-300))
    for j in np.flatnonzero((chance < 1e-3) & (gain > 0.01)).tolist():
        i = np.argmax(np.abs(without[:, j] - including[:n, j]) * _lengths(R[:, :n]))
        unit = problem.units[i, j]
        yield (
            "offset",
            f"“{problem.outputs[j]}” has an offset, but the model has no intercept. Over the whole record, "
            f"the parameter of “{problem.labels[i]}” is {without[i, j] * unit:.3g} without one and "
            f"{including[i, j] * unit:.3g} with one (of {including[n, j] * problem.output_size[j]:.3g}). "
            "Add an intercept, or remove the means.",
        )


def _of_prior(result: Identification, R: Floats, progress: Progress) -> Found:
    """Where P₀ might matter, run again with a prior too weak to, and compare."""
    problem, p0 = result.problem, np.min(result._options["p0"])
    columns = R[:, : problem.width]
    lengths = _lengths(columns)
    singular = np.linalg.svd(columns / lengths, compute_uv=False)
    if result.trace.breakdown or not singular[0]:
        return
    weakest = (singular[singular > _RANK].min() * lengths.min()) ** 2
    if not 1e-250 < weakest < 100 / p0:
        return
    estimator = RLS(result.theta.shape, **result._options | {"form": "givens", "dtype": float, "p0": 1e8 / weakest})
    for block, Phi, Y in problem.blocks(1024):
        progress(0.5 + 0.5 * block.start / problem.rows)
        if run_quietly(estimator, Phi, Y).breakdown:
            return
    free, held = estimator.theta, result.theta / problem.units
    # Collinear regressors are the prior's to settle, so only directions that the data can see are compared.
    seen = np.linalg.svd(columns / lengths, full_matrices=False)[2][singular > _RANK]
    shift = seen.T @ seen @ ((free - held) * lengths[:, None])
    share = np.linalg.norm(shift, axis=0) / np.linalg.norm(seen @ (free * lengths[:, None]), axis=0)
    if (share > _MATERIAL).any():
        j = np.nanargmax(share)
        i = np.argmax(np.abs(shift[:, j]))
        yield (
            "prior",
            f"The prior outweighs the data. With P₀ = {p0:g}, the parameter of "
            f"“{problem.labels[i]}” is {result.theta[i, j]:.3g}; the data alone give "
            f"{free[i, j] * problem.units[i, j]:.3g}. Raise P₀, use no prior, or scale the signals.",
        )


def _of_model(result: Identification) -> Found:
    if not np.isfinite(result.theta).all():
        return
    poles = result.model.poles
    if len(poles) and abs(poles[0]) > 1 + 1e-9:
        yield (
            "unstable",
            f"The last model is unstable: a pole has magnitude {abs(poles[0]):.6g}, so its free run can "
            "grow without bound. If the system is stable, try a λ nearer 1 or other orders.",
        )
    check = result.held_out or result.whole_record
    peak = np.abs(check.autocorrelation).max(axis=0, initial=0)
    names = list(compress(result.problem.outputs, (check.whiteness < 1e-3) & (peak > 0.1)))
    if names:
        yield (
            "correlated errors",
            f"The errors of {listing(names)} are not white (their autocorrelation reaches "
            f"{np.nanmax(peak):.2f}). The estimates may be biased, and the bands are not to be trusted. "
            "Other orders or another delay may help, unless the system changes or the noise is the sensor's.",
        )
