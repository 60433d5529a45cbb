"""The free-run error at every delay at once, for a given denominator."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import Array
from .channel import Piece, Structure, delayed, filtered, unknown_past
from .fitting import solve


def errors_by_delay(pieces: Sequence[Piece], A: Array, index: int, others: dict[int, int], longest: int) -> Array:
    """The squared error for each delay of one input, from 0 to `longest`. `others` holds other inputs' delays.

    The input has one lag if A is of first order or less, and otherwise two. All the sums that least squares needs
    are correlations with the filtered input, so one FFT gives them for every delay.
    """
    lags, shared = 1 if len(A) < 3 else 2, 2 + len(others) * (1 if len(A) < 3 else 2)
    gram, own, cross = np.zeros((shared, shared)), np.zeros((2, longest + 2)), np.zeros((shared, longest + 2))
    for piece in pieces:
        n, weights = len(piece.y), piece.counted.astype(float)
        x = filtered(A, np.r_[np.full(longest + 1, piece.u[index, 0]), piece.u[index]])
        known = [delayed(piece.u[j], delay + lag) for j, delay in others.items() for lag in range(lags)]
        columns = np.vstack([filtered(A, np.vstack([*known, np.ones(n)])), piece.y]) * weights
        starts = np.linalg.qr((filtered(A, unknown_past(Structure(len(A) - 1, 0, ()), n)) * weights).T)[0].T
        columns -= columns @ starts.T @ starts
        sums = _by_delay(np.vstack([columns, starts]), x, longest)
        along = sums[shared:]
        own += _by_delay(weights, np.vstack([x * x, x * np.r_[0, x[:-1]]]), longest)
        own[0] -= np.sum(along * along, axis=0)
        own[1, :-1] -= np.sum(along[:, :-1] * along[:, 1:], axis=0)
        gram, cross = gram + columns @ columns.T, cross + sums[:shared]

    # Take out what the offset and the other inputs explain.
    explained, fitted = solve(gram[:-1, :-1], cross[:-1]), solve(gram[:-1, :-1], gram[:-1, -1])
    left, moment = gram[-1, -1] - gram[:-1, -1] @ fitted, cross[-1] - fitted @ cross[:-1]
    power = np.maximum(own[0] - np.sum(explained * cross[:-1], axis=0), 1e-9 * np.abs(own[0]).max() + 1e-100)
    gain = moment[:-1] ** 2 / power[:-1]
    if lags == 2:
        overlap = own[1, :-1] - np.sum(explained[:, :-1] * cross[:-1, 1:], axis=0)
        fresh = np.maximum(power[1:] - overlap**2 / power[:-1], 1e-9 * power[1:])
        gain += (moment[1:] - overlap / power[:-1] * moment[:-1]) ** 2 / fresh
    return np.where(gain <= left * (1 + 1e-6), np.maximum(left - gain, 1e-9 * left), left) + 1e-100


def _by_delay(signal: Array, x: Array, longest: int) -> Array:
    """Σₖ signal[k]·x[k − d] for d from 0 to `longest` + 1, where x begins that many samples earlier."""
    size = next_fast_len(x.shape[-1], real=True)
    return irfft(rfft(signal, size).conj() * rfft(x, size), size)[..., longest + 1 :: -1]
