"""A model in an engineer's terms, with their uncertainty."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from ..arrays import Array
from .channel import Channel, Piece, delayed, filtered, unknown_past
from .model import dead_samples, gains

_FASTEST = 0.15  # A pole nearer 0 has died out within a sample, and only shapes the first of the response.


class Figure(NamedTuple):
    """A value, and the half-width of its 95% interval."""

    value: float
    margin: float


class Oscillation(NamedTuple):
    """A pair of poles. `frequency` is the natural one, in cycles for each unit of time."""

    frequency: Figure
    damping: Figure


class Figures(NamedTuple):
    """One output's figures. `gains` and `dead_times` have one for each input, and the slowest dynamics come first.

    So has `ramps`, if the slowest time constant outlasts the record: the gain over it, which is then known far better
    than either. Otherwise it is empty.
    """

    gains: list[Figure]
    dead_times: list[Figure]
    time_constants: list[Figure]
    oscillations: list[Oscillation]
    ramps: list[Figure]


def sensitivities(channel: Channel, piece: Piece, run: Array) -> Array:
    """How the free run moves with each of a, b and c or, from rest, the level of that rest."""
    if piece.at_rest:
        rows = sensitivities(channel, Piece(piece.moves, piece.y, piece.counted), run - run[0])
        return np.vstack([rows[:-1], np.ones(len(run))])
    na, nb, delays = channel.structure
    lags = [delayed(u, delay + lag) for u, delay in zip(piece.u, delays, strict=True) for lag in range(nb)]
    return filtered(channel.A, np.vstack([*(-delayed(run, lag + 1) for lag in range(na)), *lags, np.ones(len(run))]))


def _deviations(channel: Channel, pieces: Sequence[Piece]) -> Array:
    """Rows of changes in [a, b, c] whose outer products add up to the covariance. It allows for coloured errors."""
    columns, errors = [], []
    for piece in pieces:
        run = channel.free_run(piece)
        rows = sensitivities(channel, piece, run) * piece.counted
        if not piece.at_rest:
            starts = np.linalg.qr((filtered(channel.A, unknown_past(channel.structure, len(run))) * piece.counted).T)[0]
            rows = rows - rows @ starts @ starts.T
        columns.append(rows)
        errors.append((piece.y - run) * piece.counted)
    J, e = np.hstack(columns), np.concatenate(errors)
    size = np.maximum(np.linalg.norm(J, axis=1), 1e-100)
    left, singular, right = np.linalg.svd(J / size[:, None], full_matrices=False)
    reach = max(len(e) // 8, 1)
    spare = max(sum(int(piece.counted.sum()) for piece in pieces) - len(J), 1)
    covariances = fftconvolve(e, e[::-1])[len(e) - reach : len(e) + reach - 1] / spare
    covariances *= 1 - np.abs(np.arange(1 - reach, reach)) / reach  # The taper keeps the result positive.
    values, vectors = np.linalg.eigh(right @ fftconvolve(right, covariances[None], "same", axes=1).T)
    # The fit has itself removed the errors that look like its parameters, so never trust less than white noise.
    spread = vectors * np.sqrt(np.maximum(values, e @ e / spare))
    return (left / np.maximum(singular, 1e-14) @ spread).T / size


def _terms(channel: Channel, like: Array) -> Array:
    """The gains, the ramps, each numerator's centre, and each pole's time constant, frequency and damping.

    The poles are in the order of those `like` them.
    """
    poles = np.array([channel.poles[np.abs(channel.poles - pole).argmin()] for pole in like], complex)
    with np.errstate(all="ignore"):
        rates, centres = np.log(poles), channel.b @ np.arange(channel.b.shape[1]) / channel.b.sum(axis=1)
        ramps = -gains(channel) * rates.real[:1].sum()
        return np.r_[gains(channel), ramps, centres, -1 / rates.real, np.abs(rates), -rates.real / np.abs(rates)]


def figures(channel: Channel, pieces: Sequence[Piece], dt: float, rivals: Sequence[Channel] = ()) -> Figures:
    """The margins are linearised, and take the structure as right. But a dead time's also spans those of `rivals`."""
    (na, nb, delays), poles = channel.structure, channel.poles
    poles = poles[np.argsort(-np.abs(poles))]
    wider = channel._replace(b=np.pad(channel.b, ((0, 0), (0, 1)))) if nb == 1 and na else channel
    values, squares = _terms(wider, poles), 0.0
    for change in 1e-4 * _deviations(wider, pieces):
        moved = wider._replace(A=wider.A + np.r_[0, change[:na]], b=wider.b + change[na:-1].reshape(wider.b.shape))
        with np.errstate(all="ignore"):
            squares = squares + (1e4 * (_terms(moved, poles) - values)) ** 2
    margins = np.nan_to_num(1.96 * np.sqrt(squares), nan=math.inf, posinf=math.inf)
    pairs = iter(zip(values.tolist(), margins.tolist(), strict=True))
    own_gains, ramps, centres, decays, moduli, dampings = (
        [next(pairs) for _ in range(n)] for n in (len(delays),) * 3 + (na,) * 3
    )
    brief = (np.abs(poles) < _FASTEST) & (np.abs(poles).max(initial=0) > 2 * _FASTEST)
    doubt = 1.5 if brief.any() else 0.5  # samples. A brief lag is hard to tell from a delay.
    spans = np.max([np.abs(dead_samples(other) - dead_samples(channel)) for other in (channel, *rivals)], axis=0)
    dead_times = [
        Figure(dt * samples, dt * math.hypot(max(doubt, span), margin if math.isfinite(margin) else 0))
        for samples, span, (_, margin) in zip(dead_samples(channel).tolist(), spans, centres, strict=True)
    ]
    time_constants, oscillations = [], []
    for pole, decay, modulus, damping in zip(poles[~brief], decays, moduli, dampings, strict=False):
        if pole.imag > 0:
            oscillations.append(Oscillation(Figure(*(x / (2 * math.pi * dt) for x in modulus)), Figure(*damping)))
        elif pole.imag == 0 and pole.real > 0:
            time_constants.append(Figure(dt * decay[0], dt * decay[1]))
    unsettled = na and poles[0].imag == 0 and poles[0].real > 0 and decays[0][0] > max(len(p.y) for p in pieces)
    own_ramps = [Figure(value / dt, margin / dt) for value, margin in ramps] if unsettled else []
    return Figures([Figure(*gain) for gain in own_gains], dead_times, time_constants, oscillations, own_ramps)
