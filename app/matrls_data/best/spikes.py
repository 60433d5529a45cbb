"""Finding single samples that are far out of line."""

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Array

_FAR = 10  # times the usual roughness
_WIDEST = 2  # samples
_MOST = 0.02  # of the samples. More than that is how the signal is.


def spikes(signal: Array, usual: slice) -> Array:
    """The samples that stand far off both their neighbours' sides, by the roughness of the `usual` stretch."""
    known = np.flatnonzero(np.isfinite(signal))
    values, typical = signal[known], known < usual.stop
    if typical.sum() < 20:
        return known[:0]
    level = median_filter(values, 2 * _WIDEST + 1, mode="mirror")
    moves = np.abs(np.diff(values[typical]))
    # A quantised or noise-free signal mostly rests, so its roughness comes from the moves that it does make.
    roughness = max(np.quantile(moves, 0.9) / 2, np.median(moves[moves > 0]) / 2 if np.count_nonzero(moves) > 8 else 0)
    found = np.abs(values - level) > max(_FAR * roughness, 0.05 * np.ptp(level[typical]))
    return known[found] if found[typical].mean() <= _MOST and np.ptp(level[typical]) else known[:0]
