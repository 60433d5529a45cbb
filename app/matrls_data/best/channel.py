"""One output's model, and its free run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ..arrays import Array

_TINY = 1e-100  # Without it a decaying response reaches subnormal numbers, which are a hundred times slower.


class Piece(NamedTuple):
    """One experiment: inputs (inputs, samples) and one output, with no gaps, and the samples that count.

    If it starts `at_rest`, the level of that rest is fitted in place of the initial state and the offset.
    """

    u: Array
    y: Array
    counted: Array
    at_rest: bool = False

    @property
    def moves(self) -> Array:
        """The inputs, less their first values."""
        return self.u - self.u[:, :1]


class Structure(NamedTuple):
    na: int
    nb: int
    delays: tuple[int, ...]


class Channel(NamedTuple):
    """A(q)y = Σⱼ Bⱼ(q)uⱼ[k − delayⱼ] + c. `A` starts with 1, and `b` is (inputs, nb)."""

    A: Array
    b: Array
    delays: tuple[int, ...]
    c: float

    @property
    def structure(self) -> Structure:
        return Structure(len(self.A) - 1, self.b.shape[1], self.delays)

    @property
    def poles(self) -> Array:
        return np.roots(self.A).astype(complex)

    def drives(self, u: Array) -> Array:
        """Bⱼ(q)uⱼ for each input."""
        terms = np.zeros(u.shape)
        for j, delay in enumerate(self.delays):
            for lag, weight in enumerate(self.b[j]):
                terms[j] += weight * delayed(u[j], delay + lag)
        return terms

    def free_run(self, piece: Piece) -> Array:
        """The output from the inputs alone. Its initial state is the one that best fits the counted samples."""
        with np.errstate(all="ignore"):
            if piece.at_rest:
                response = filtered(self.A, self.drives(piece.moves).sum(axis=0))
                return response + np.mean((piece.y - response)[piece.counted])
            forced = filtered(self.A, self.drives(piece.u).sum(axis=0) + self.c)
            starts = filtered(self.A, unknown_past(self.structure, len(piece.y)))
            if not (np.isfinite(forced).all() and np.abs(starts).max(initial=0) < 1e100):
                return np.full(len(forced), np.inf)
            na, weights = len(self.A) - 1, _weights(starts, piece.y - forced, piece.counted)
            if len(starts) > na:
                forced = forced + np.clip(weights[na:], *self._plausible_past(piece.u)) @ starts[na:]
                starts, weights = starts[:na], _weights(starts[:na], piece.y - forced, piece.counted)
            return forced + weights @ starts

    def _plausible_past(self, u: Array) -> Array:
        """The bounds of each level in `unknown_past`: an input stood no farther than half its range outside it.

        Unbounded, a false delay could explain any one jump of the output.
        """
        extremes = np.array([u.min(axis=1), u.max(axis=1)]) + np.outer([-0.5, 0.5], np.ptp(u, axis=1))
        drives = np.sort((extremes - u[:, 0]) * self.b.sum(axis=1), axis=0)
        return drives @ np.equal.outer(self.delays, _long_delays(self.delays))


def _weights(starts: Array, target: Array, counted: Array) -> Array:
    rows = starts[:, counted].T
    sizes = np.maximum(np.abs(rows).max(axis=0, initial=0), 1e-6)
    return np.linalg.lstsq(rows / sizes, target[counted], 1e-9)[0] / sizes


def _long_delays(delays: tuple[int, ...]) -> list[int]:
    return [delay for delay in sorted(set(delays)) if delay > 1]


def filtered(A: Array, signals: Array) -> Array:
    """signals / A(q), along their last axis."""
    return lfilter([1.0], A, signals) if len(A) > 1 and signals.size else signals


def delayed(signal: Array, lag: int) -> Array:
    """Before the record, an input is taken to have stood at its first value."""
    lag = min(lag, len(signal))
    return np.concatenate([np.full(lag, signal[0]), signal[: len(signal) - lag]])


def unknown_past(structure: Structure, length: int) -> Array:
    """Drives that stand for what came before the record: an initial state, and the level of each delayed input.

    The first are an impulse and its differences, which stay distinct even through a slow filter.
    """
    drives, pulse = [], np.eye(1, length)[0]
    for _ in range(structure.na):
        drives.append(pulse)
        pulse = np.diff(pulse, prepend=0)
    if structure.nb:
        drives += [np.arange(length) < delay for delay in _long_delays(structure.delays)]
    return np.reshape(drives, (len(drives), length)) + _TINY


def pieces_of(U: Array, y: Array, parts: list[slice], counted: Array) -> list[Piece]:
    """A missing input holds its last value. A missing output is bridged, and does not count."""
    pieces = []
    for part in parts:
        steps, inputs = np.arange(part.stop - part.start), U[part].T.copy()
        for signal in inputs:
            known = np.flatnonzero(~np.isnan(signal))
            signal[:] = signal[known[np.maximum(np.searchsorted(known, steps, "right") - 1, 0)]] if len(known) else 0
        counts = counted[part] & ~np.isnan(y[part])
        bridged = np.interp(steps, steps[counts], y[part][counts]) if counts.any() else np.zeros(len(steps))
        pieces.append(Piece(inputs, bridged, counts))
    return pieces


def free_run_errors(channel: Channel, pieces: Sequence[Piece]) -> Array:
    """At the samples that count."""
    return np.concatenate([(piece.y - channel.free_run(piece))[piece.counted] for piece in pieces])


def free_run_error(channel: Channel, pieces: Sequence[Piece]) -> float:
    """Their root mean square, over the output's spread."""
    spread = np.concatenate([piece.y[piece.counted] for piece in pieces]).std()
    return float(np.sqrt(np.mean(free_run_errors(channel, pieces).clip(-1e100, 1e100) ** 2)) / spread)
