"""Faults of a record and its regressors, whatever the estimator. Each is yielded as (kind, message)."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ._batch import RANK, column_lengths, least_squares
from .arrays import Array
from .problem import ARXProblem
from .reading.table import counted, listing

_UNEVEN = 0.1  # of the usual step
_COLLINEAR = 1e-4  # smallest singular value of regressors of unit length


def of_time(problem: ARXProblem) -> Iterator[tuple[str, str]]:
    if problem.time is None:
        return
    time = np.asarray(problem.time)
    known = np.flatnonzero(~np.isnan(time))
    steps = np.diff(time[known]) / np.diff(known)
    backward, borders = steps < 0, np.zeros(len(steps) + 1, bool)
    borders[np.searchsorted(known, [part.start for part in problem.experiments]) - 1] = True
    borders, pooled = borders[:-1], "The stretches are pooled as separate experiments, with no lag across a border."
    if backward.any():
        first = known[backward.argmax() + 1]
        advice = "Samples are used in the file's order: sort them, or use one stretch of rows."
        yield (
            "backward time",
            f"Time runs backward at {counted(backward.sum(), 'step')}, first at sample {first:,} (to "
            f"{time[first]:.6g}). {pooled if borders[backward].all() else advice}",
        )
    forward = steps[~backward]
    uneven = np.abs(forward - problem.dt) > _UNEVEN * problem.dt
    if uneven.any():
        advice = "Lags and forgetting count samples, not time, so resample the record if these are real gaps."
        yield (
            "uneven time",
            f"Time is uneven: {uneven.sum():,} of {len(steps):,} steps differ by more than {_UNEVEN:.0%} "
            f"from the usual {problem.dt:.4g} (they range from {forward.min():.4g} to {forward.max():.4g}). "
            + (pooled if borders[~backward][uneven].all() else advice),
        )


def of_regressors(problem: ARXProblem, R: Array, count: int) -> Iterator[tuple[str, str]]:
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
    if problem.offset == "intercept":
        columns = _about_their_means(columns)
    _, singular, directions = np.linalg.svd(columns / column_lengths(columns), full_matrices=False)
    involved = np.linalg.norm(directions[singular < _COLLINEAR], axis=0) > 0.05
    names = list(compress(problem.labels, involved))
    if len(names) > 1:
        means = " If they have large offsets, remove the means." if problem.offset == "none" else ""
        yield (
            "collinear",
            f"These regressors are {'' if singular[-1] < 100 * RANK else 'nearly '}collinear: "
            f"{listing(names)}. The data settle only a combination of their parameters, so the separate "
            f"values mean little. Drop a signal, or lower the orders.{means}",
        )


def _about_their_means(columns: Array) -> Array:
    """Each regressor less its share of the intercept, which is the last. A constant one is that share alone."""
    ones = columns[:, -1]
    centred = columns - np.outer(ones, ones @ columns / (ones @ ones))
    constant = np.hypot.reduce(centred, axis=0) <= RANK * np.hypot.reduce(columns, axis=0)
    return np.where(constant, ones[:, None], centred)


def of_offset(problem: ARXProblem, R: Array, count: int) -> Iterator[tuple[str, str]]:
    from scipy.special import fdtrc

    n, outputs = problem.width, problem.Y.shape[1]
    if problem.offset != "none" or count <= n + 1:
        return
    (without, worse), (including, better) = least_squares(R, n, outputs), least_squares(R, n + 1, outputs)
    gain = np.where(worse > 1e-20 * (R[:, -outputs:] ** 2).sum(axis=0), 1 - better / worse, 0)
    chance = fdtrc(1, count - n - 1, (count - n - 1) * np.maximum(gain, 0) / np.maximum(1 - gain, 1e-300))
    for j in np.flatnonzero((chance < 1e-3) & (gain > 0.01)).tolist():
        i = np.argmax(np.abs(without[:, j] - including[:n, j]) * column_lengths(R[:, :n]))
        unit = problem.units[i, j]
        yield (
            "offset",
            f"“{problem.outputs[j]}” has an offset, but the model has no intercept. Over the whole record, "
            f"the parameter of “{problem.labels[i]}” is {without[i, j] * unit:.3g} without one and "
            f"{including[i, j] * unit:.3g} with one (of {including[n, j] * problem.output_size[j]:.3g}). "
            "Add an intercept, or remove the means.",
        )
