"""What a signal's values say of whether it is an input."""

import numpy as np

from .arrays import Array

_LAGS = 6
_FEWEST = 40  # samples
_CHANCE = 4.5  # standard deviations, which a correlation between unrelated signals seldom reaches


def _standard(signal: Array) -> Array:
    """With its gaps bridged, a median of 0 and a range of 1."""
    known = np.flatnonzero(~np.isnan(signal))
    if len(known) == 0:
        return np.zeros(len(signal))
    bridged = np.interp(np.arange(len(signal)), known, signal[known] / (np.abs(signal[known]).max() or 1))
    return (bridged - np.median(bridged)) / (np.ptp(bridged) or 1)


def abruptness(signal: Array) -> float:
    """Near 1 for a command, which rests and then jumps far. Near 0 for a response, or for noise."""
    x = _standard(signal)
    if len(x) > 4:
        x = np.median([x[:-2], x[1:-1], x[2:]], axis=0)  # A spike is no jump.
    moves = np.abs(np.diff(x))
    if not moves.any():
        return 0.0
    jump = np.sqrt(np.sum(moves**4) / np.sum(moves**2))
    return float(min(jump / np.ptp(x), 1) * np.mean(moves < 0.05 * jump))


def innovations(signal: Array) -> Array:
    """The part of each sample that its own past does not predict, at an RMS of 1."""
    x = _standard(signal)
    if len(x) < _FEWEST:
        return np.zeros(len(x))
    past = np.column_stack([np.ones(len(x) - _LAGS), *(x[_LAGS - lag : -lag] for lag in range(1, _LAGS + 1))])
    news = x[_LAGS:] - past @ np.linalg.lstsq(past, x[_LAGS:])[0]
    return news / news.std() if news.std() > 1e-9 else np.zeros(len(news))


def lead(first: Array, second: Array) -> float:
    """From two signals' `innovations`: up to 3 if the first's are followed by the second's, and to −3 if they follow.

    Chance is judged at each lag from the products themselves, since two single jumps always line up at some lag.
    """
    n, reach = len(first), len(first) // 4
    if n < _FEWEST - _LAGS:
        return 0.0

    def correlated(a: Array, b: Array) -> Array:
        return np.fft.irfft(np.fft.rfft(a, 2 * n).conj() * np.fft.rfft(b, 2 * n), 2 * n)

    scores = np.abs(correlated(first, second)) / np.sqrt(n)
    support = np.abs(correlated(first, second)) / np.sqrt(np.maximum(correlated(first**2, second**2), 1e-9))
    lags = np.arange(1, reach)
    # Among many lags one stands out by chance, so a distant one must stand out more.
    later, earlier = (np.minimum(scores, 3 * support)[side] - 0.3 * np.log(lags) for side in (lags, -lags))
    margin = max(float(later.max()), _CHANCE - 1) - max(float(earlier.max()), _CHANCE - 1)
    return float(np.clip(margin, -3, 3))
