"""Whether the plant changed during the record, and where."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .channel import Channel, Piece
from .figures import sensitivities
from .folds import independent_samples

_PLACES = 200
_SHORTEST = 0.08  # of the record, on either side
_LEAST_GAIN = 0.4  # the share of the squared error that two models must remove
_LEAST_EVIDENCE = 30.0  # that share in units of chance, for each parameter
_LEAST_SIZE = 0.03  # of the output's spread


class PlantChange(NamedTuple):
    """`sample` is the first of the new behaviour. `ratio` is the size of the response, after over before."""

    sample: int
    ratio: float


def find_change(channel: Channel, pieces: Sequence[Piece], parts: Sequence[slice]) -> PlantChange | None:
    """Compares one model for the whole record with two, before and after each place, by a linearised refit of each.

    An input that reaches a new operating point of a nonlinear plant looks the same, as does a lasting disturbance.
    """
    if not channel.b.size:
        return None
    blocks, responses = [], []
    for piece in pieces:
        run = channel.free_run(piece)
        blocks.append(np.vstack([sensitivities(channel, piece, run), piece.y - run])[:, piece.counted])
        responses.append(np.vstack([run, piece.y])[:, piece.counted])
    rows, (run, y) = np.hstack(blocks), np.hstack(responses)
    samples = np.concatenate(
        [part.start + np.flatnonzero(piece.counted) for part, piece in zip(parts, pieces, strict=True)]
    )
    margin = max(int(_SHORTEST * len(y)), 5 * len(rows))
    if len(y) < 3 * margin or not np.isfinite(rows).all():
        return None
    basis, errors = np.linalg.qr(rows[:-1].T)[0], rows[-1]
    errors = errors - basis @ (basis.T @ errors)
    place = _best_place(basis, errors, margin, len(y) - margin)
    stride = len(y) // _PLACES + 1
    place = _best_place(basis, errors, max(place - stride, margin), min(place + stride, len(y) - margin))
    sides = slice(place), slice(place, None)
    left = np.concatenate(
        [errors[side] - basis[side] @ np.linalg.lstsq(basis[side], errors[side])[0] for side in sides]
    )
    gain = errors @ errors - left @ left
    clear = gain * independent_samples(left) > _LEAST_EVIDENCE * basis.shape[1] * (left @ left)
    if not (clear and gain > _LEAST_GAIN * (errors @ errors) and gain > _LEAST_SIZE**2 * len(y) * y.var()):
        return None
    before, after = (_slope(run[side], y[side], y.std()) for side in sides)
    return PlantChange(int(samples[place]), after / before if before else np.nan)


def _best_place(basis: Array, errors: Array, first: int, last: int) -> int:
    places = np.unique(np.linspace(first, last, _PLACES).astype(int))
    rows = np.column_stack([basis, errors])
    grams = np.cumsum([part.T @ part for part in np.split(rows, places)], axis=0)
    explained = np.zeros(len(places))
    for sums in (grams[:-1], grams[-1] - grams[:-1]):
        moments = sums[:, :-1, -1:]
        explained += (moments.mT @ np.linalg.solve(sums[:, :-1, :-1] + 1e-9 * np.eye(basis.shape[1]), moments)).ravel()
    return int(places[explained.argmax()])


def _slope(run: Array, y: Array, spread: float) -> float:
    """Of the measured output against the simulated one. NaN where that hardly moves."""
    return float(np.polyfit(run - run.mean(), y, 1)[0]) if run.std() > 0.1 * spread else np.nan
