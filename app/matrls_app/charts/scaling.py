"""Axis ranges that fit the data and respect the visitor's zoom."""

import math
from collections.abc import Iterable

import numpy as np
from bokeh.models import Range1d
from numpy.typing import ArrayLike

LIMIT = 1e30  # Data travel as float32, and Bokeh's tickers fail near the ends of its range.


def extent(arrays: Iterable[ArrayLike], log: bool = False, pad: float = 0.05) -> tuple[float, float]:
    """A range that holds all finite values (all positive ones, on a log axis), with a margin."""
    low, high = math.inf, -math.inf
    for array in map(np.asarray, arrays):
        least, most = (float(array.min()), float(array.max())) if array.size else (math.nan, math.nan)
        if not (0 if log else -math.inf) < least <= most < math.inf:
            usable = array[np.isfinite(array) & (array > 0)] if log else array[np.isfinite(array)]
            least, most = (float(usable.min()), float(usable.max())) if usable.size else (math.inf, -math.inf)
        low, high = min(low, least), max(high, most)
    if low > high:
        return (0.1, 10.0) if log else (0.0, 1.0)
    low, high = (min(max(value, 1 / LIMIT if log else -LIMIT), LIMIT) for value in (low, high))
    if log:
        margin = max((high / low) ** pad, math.sqrt(10 * low / high) if pad else 1)
        return low / margin, high * margin
    margin = pad * (high - low) if high - low > 1e-6 * abs(high) else 0.05 * abs(high) or 1.0
    return low - margin, high + margin


def extent_near(main: ArrayLike, others: Iterable[ArrayLike]) -> tuple[float, float]:
    """The range of `main`, widened for the others by at most its own height, so that none of them flattens it."""
    low, high = extent([main])
    least, most = extent([main, *others])
    return max(least, 2 * low - high), min(most, 2 * high - low)


def follow(axis: Range1d, span: tuple[float, float]) -> None:
    """Move an axis to `span`, unless the visitor has zoomed it: then that is where a reset will lead."""
    before = axis.reset_start, axis.reset_end
    if before != span:
        if before[0] is None or (axis.start, axis.end) == before:
            axis.update(start=span[0], end=span[1])
        axis.update(reset_start=span[0], reset_end=span[1])
