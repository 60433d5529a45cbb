"""Records as they come: several experiments in one, uneven time, and more samples than the plant needs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from matrls_core._input.checks import whole_number
from matrls_core.models.regressors import channels
from matrls_core.stretches import stretches

from .arrays import Array
from .reading.timebase import LONG_GAP, usual_step

_MOST_EXPERIMENTS = 50
_MOST_GROWTH = 4  # of the samples, by resampling


class Record(NamedTuple):
    """Inputs `U` and outputs `Y` as (samples, channels), `dt` apart. `notes` says what was done to them."""

    U: Array
    Y: Array
    time: Array | None
    dt: float
    experiments: list[slice]
    notes: list[str]


def experiments(U: Array, Y: Array, time: Array | None = None, short_gaps: bool = True) -> list[slice]:
    """The stretches between borders: where the clock restarts or leaps, and where all signals are missing for long.

    With `short_gaps`, a brief gap is a border too, if there are few of them. Many are more likely garbled lines.
    """
    gaps = stretches(np.asarray(np.isnan(Y).all(axis=1) & np.isnan(U).all(axis=1)))
    few = short_gaps and U.shape[1] > 0 and len(gaps) <= min(20, len(Y) // 100)
    cuts = [(first, last + 1) for first, last in gaps if few or last + 1 - first >= LONG_GAP]
    step = None if time is None else usual_step(time)
    if time is not None and step:
        known = np.flatnonzero(~np.isnan(time))
        moves = np.diff(time[known]) - step * np.diff(known)
        ticks = np.diff(time[known])  # Those of a coarse clock are many steps long.
        limit = LONG_GAP * max(np.median(ticks[ticks > 0]), np.quantile(np.abs(moves), 0.9))
        cuts += [(k, k) for k in known[1:][np.abs(moves) > limit].tolist()]
    if len(cuts) >= _MOST_EXPERIMENTS:
        cuts = sorted(cuts, key=lambda cut: cut[0] - cut[1])[: _MOST_EXPERIMENTS - 1]
    edges = [(0, 0), *sorted(cuts), (len(Y), len(Y))]
    return [slice(start, stop) for (_, start), (stop, _) in pairwise(edges) if start < stop] or [slice(0, len(Y))]


def prepare(
    u: ArrayLike | None, y: ArrayLike, time: ArrayLike | None = None, *, resample: bool = True, decimate: int = 1
) -> Record:
    """The signals on an even clock, if they are not and `resample` allows it, and then averaged `decimate` at a time.

    >>> record = prepare([0, 0, 1, 1, 1, 1], [0, 1, 2, 3, 4, 5], decimate=2)
    >>> record.U.ravel(), record.Y.ravel(), record.dt
    (array([0., 1., 1.]), array([0.5, 2.5, 4.5]), 2.0)
    """
    Y, decimate = channels("y", y), whole_number("decimate", decimate)
    U = Y[:, :0] if u is None else channels("u", u)
    clock = None if time is None else channels("time", time).ravel()
    if len(U) != len(Y) or (clock is not None and len(clock) != len(Y)):
        raise ValueError("u, y and time differ in length. Give one row for each sample in all of them.")
    parts, notes = experiments(U, Y, clock), []
    step = None if clock is None else usual_step(clock)
    times, dt = (clock, step) if clock is not None and step else (np.arange(len(Y), dtype=float), 1.0)
    pieces = [(times[part], U[part], Y[part]) for part in parts]
    if len(parts) > 1:
        starts = ", ".join(f"{part.start:,}" for part in parts[1:6]) + (", …" if len(parts) > 6 else "")
        notes.append(
            f"The record holds {len(parts)} experiments, with new ones from sample {starts}. They were pooled, with "
            "no lag and no free run across a border."
        )
    uneven = resample and any(_is_uneven(piece[0]) for piece in pieces)
    if uneven:
        dt = max(dt, sum(float(np.nanmax(t) - np.nanmin(t)) for t, _, _ in pieces) / (_MOST_GROWTH * len(Y)))
        pieces = [_resampled(*piece, dt) for piece in pieces]
        notes.append(
            f"Time is uneven, so the record was resampled at its usual step, {dt:.4g}. Inputs were held from one "
            "sample to the next, and outputs interpolated."
        )
    if decimate > 1:
        pieces = [(t[::decimate][: len(t) // decimate], _means(a, decimate), _means(b, decimate)) for t, a, b in pieces]
        dt *= decimate
        notes.append(f"The record was decimated: each sample is the mean of {decimate:,}.")
    if not uneven and decimate == 1:
        return Record(U, Y, clock, dt, parts, notes)
    return _joined([piece for piece in pieces if len(piece[0])], dt, notes)


def _is_uneven(time: Array) -> bool:
    """Whether the clock strays from an even one by more than a step. Stamps that repeat are only coarse."""
    known = np.flatnonzero(~np.isnan(time))
    if len(known) < 5:
        return False
    steps = np.diff(time[known])
    if np.mean(steps <= 0) > 0.1:
        return False
    strays = time[known] - np.polyval(np.polyfit(known, time[known] - time[known[0]], 1), known)
    irregular = np.abs(steps / np.diff(known) / np.median(steps) - 1) > 0.25
    return bool(np.ptp(strays) > 2 * np.median(steps) and irregular.any())


def _resampled(time: Array, U: Array, Y: Array, dt: float) -> tuple[Array, Array, Array]:
    """An input becomes its mean over each new step."""
    rising = time > np.fmax.accumulate(np.r_[-np.inf, time[:-1]])
    time, U, Y = time[rising], U[rising], Y[rising]
    grid = time[:1] + dt * np.arange(int(np.ptp(time) / dt + 1e-9) + 1 if len(time) else 0)
    inputs, outputs = np.full((len(grid), U.shape[1]), np.nan), np.full((len(grid), Y.shape[1]), np.nan)
    for signal, target in zip(U.T, inputs.T, strict=True):
        t, values = time[~np.isnan(signal)], signal[~np.isnan(signal)]
        if len(t):
            edges = np.r_[min(t[0], grid[0]), t[1:], grid[-1] + 2 * dt]
            area = np.r_[0, np.cumsum((values - values[0]) * np.diff(edges))]
            target[:] = values[0] + np.diff(np.interp(np.r_[grid, grid[-1] + dt], edges, area)) / dt
    for signal, target in zip(Y.T, outputs.T, strict=True):
        if not np.isnan(signal).all():
            target[:] = np.interp(grid, time[~np.isnan(signal)], signal[~np.isnan(signal)])
    return grid, inputs, outputs


def _means(signals: Array, count: int) -> Array:
    blocks = signals[: len(signals) // count * count].reshape(len(signals) // count, count, signals.shape[1])
    with np.errstate(invalid="ignore"):
        return np.nansum(blocks, axis=1) / (~np.isnan(blocks)).sum(axis=1)


def _joined(pieces: list[tuple[Array, Array, Array]], dt: float, notes: list[str]) -> Record:
    """With a long gap between them, so that they are still known as separate experiments."""
    if not pieces:
        raise ValueError("No sample is left after decimating. Decimate by less.")
    starts = np.cumsum([0, *(len(piece[0]) + LONG_GAP for piece in pieces)]).tolist()
    parts = [slice(start, following - LONG_GAP) for start, following in pairwise(starts)]
    time, U, Y = (np.full((parts[-1].stop, *signal.shape[1:]), np.nan) for signal in pieces[0])
    for part, piece in zip(parts, pieces, strict=True):
        time[part], U[part], Y[part] = piece
    return Record(U, Y, time, dt, parts, notes)
