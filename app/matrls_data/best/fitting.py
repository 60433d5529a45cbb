"""Batch fits of one structure. Each has one polynomial that is searched for, and a linear problem for the rest."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq

from ..arrays import Array
from .channel import Channel, Piece, Structure, delayed, filtered, unknown_past

_REACH = 11.0  # of the search's variables, which keeps poles 1e-9 or more inside the unit circle
_RIDGE = 1e-13


def polynomial(x: Array) -> Array:
    """A stable polynomial for any x, whose tanh are its reflection coefficients."""
    A = np.ones(1)
    for reflection in np.tanh(np.clip(x, -_REACH, _REACH)):
        A = np.r_[A, 0] + reflection * np.r_[0, A[::-1]]
    return A


def variables(A: Array) -> Array:
    """The inverse of `polynomial`. Unstable roots are first mirrored into the unit circle."""
    roots = np.roots(A)
    roots = np.where(np.abs(roots) < 1, roots, 0.9999 / np.maximum(np.abs(roots), 1) ** 2 * roots)
    A, x = np.atleast_1d(np.poly(roots).real), []
    while len(A) > 1:
        reflection = float(np.clip(A[-1], -1 + 1e-9, 1 - 1e-9))
        x.append(math.atanh(reflection))
        A = ((A - reflection * A[::-1]) / (1 - reflection**2))[:-1]
    return np.array(x[::-1])


def solve(gram: Array, moments: Array) -> Array:
    """The normal equations, scaled and with a trace of a ridge, so that a column with no effect gets 0."""
    size = np.sqrt(np.maximum(gram.diagonal(), 1e-30))
    scaled = gram / np.outer(size, size) + _RIDGE * np.eye(len(gram))
    return (np.linalg.solve(scaled, (moments.T / size).T).T / size).T


class _Block(NamedTuple):
    """One experiment's rows of a linear problem: the shared columns, then its `own`, then the target.

    One that is `centred` has a level of its own, which does not pass through the filter.
    """

    columns: Array
    own: int
    weights: Array | None
    centred: bool = False


class _Problem:
    """Least squares on columns that pass through 1/F(q). `filters_target` says whether the target does too."""

    def __init__(self, blocks: list[_Block], filters_target: bool) -> None:
        self._blocks, self._filters_target = blocks, filters_target

    def solved(self, F: Array) -> tuple[Array, Array]:
        """The shared coefficients, and the errors."""
        reduced = []
        for columns, own, weights, centred in self._blocks:
            rows = filtered(F, columns) if self._filters_target else np.vstack([filtered(F, columns[:-1]), columns[-1]])
            if centred:
                rows = rows - np.average(rows, axis=1, weights=weights)[:, None]
            rows = rows if weights is None else rows * weights
            shared = len(rows) - own - 1
            local, rest = rows[shared:-1], rows[[*range(shared), -1]]
            reduced.append(rest - solve(local @ local.T, local @ rest.T).T @ local if own else rest)
        rows = np.hstack(reduced)
        gram = rows @ rows.T
        coefficients = solve(gram[:-1, :-1], gram[:-1, -1])
        return coefficients, rows[-1] - coefficients @ rows[:-1]

    def best(self, start: Array, patience: int) -> Array:
        """The stable F with the least errors near this one, in at most so many rounds."""
        if len(start) == 1 or patience == 0:
            return start
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            limits = {"ftol": 1e-4, "xtol": 1e-5, "epsfcn": 1e-11, "factor": 1, "maxfev": patience * len(start)}
            x = leastsq(lambda x: self.solved(polynomial(x))[1], variables(start), **limits)[0]
        return polynomial(x) if np.isfinite(x).all() else start


def _differences(signal: Array, delay: int, count: int) -> list[Array]:
    """A delayed signal and its differences, which span its lags but are far less alike."""
    columns = [delayed(signal, delay)]
    while len(columns) < count:
        columns.append(np.diff(columns[-1], prepend=columns[-1][0]))
    return columns[:count]


def _as_lags(coefficients: Array) -> Array:
    """Coefficients of `_differences`, along the last axis, as those of the lags."""
    count = coefficients.shape[-1]
    binomials = [[(-1) ** lag * math.comb(order, lag) for lag in range(count)] for order in range(count)]
    return coefficients @ np.reshape(binomials, (count, count))


def _input_columns(piece: Piece, structure: Structure) -> list[Array]:
    pairs = zip(piece.u, structure.delays, strict=True)
    return [*(column for u, delay in pairs for column in _differences(u, delay, structure.nb)), np.ones(len(piece.y))]


def _channel(A: Array, coefficients: Array, structure: Structure) -> Channel:
    b = _as_lags(coefficients[:-1].reshape(len(structure.delays), structure.nb))
    return Channel(A, b, structure.delays, float(coefficients[-1]))


def output_error(pieces: Sequence[Piece], structure: Structure, start: Array, patience: int = 15) -> Channel:
    """The least free-run error, from the denominator `start`, with the offset and each initial state."""
    blocks = []
    for piece in pieces:
        weights = None if piece.counted.all() else piece.counted
        if piece.at_rest:
            *lags, offset = _input_columns(piece._replace(u=piece.moves), structure)
            blocks.append(_Block(np.vstack([*lags, 0 * offset, piece.y]), 0, weights, centred=True))
        else:
            past = unknown_past(structure, len(piece.y))
            blocks.append(_Block(np.vstack([*_input_columns(piece, structure), past, piece.y]), len(past), weights))
    problem = _Problem(blocks, filters_target=False)
    A = problem.best(start, patience)
    return _channel(A, problem.solved(A)[0], structure)


def equation_error(pieces: Sequence[Piece], structure: Structure, C: Array, patience: int = 0) -> Channel:
    """The least one-step error under the noise filter C, which is searched for too if there is any `patience`."""
    blocks, reach = [], max([structure.na, *(delay + structure.nb - 1 for delay in structure.delays)])
    for piece in pieces:
        columns = np.vstack([*_differences(-piece.y, 1, structure.na), *_input_columns(piece, structure), piece.y])
        whole = np.convolve(~piece.counted, np.ones(structure.na + 1))[: len(piece.y)] == 0
        whole[:reach] = False
        past = unknown_past(Structure(len(C) - 1, 0, ()), len(piece.y))
        blocks.append(_Block(np.vstack([columns[:-1] * whole, past, columns[-1] * whole]), len(past), whole))
    problem = _Problem(blocks, filters_target=True)
    coefficients = problem.solved(problem.best(C, patience))[0]
    return _channel(np.r_[1, _as_lags(coefficients[: structure.na])], coefficients[structure.na :], structure)
