"""Choosing the points of a long line that are worth drawing."""

import math

import numpy as np

from .._arrays import Array

MOST_POINTS = 2000


def thin(x: Array, y: Array, view: tuple[float, float] | None = None) -> Array:
    """The indices of about MOST_POINTS points in view, with each stretch's extremes among them. x ascends."""
    first, end = 0, len(x)
    if view is not None and end > MOST_POINTS:
        first, end = (max(int(np.searchsorted(x, view[0])) - 1, 0), min(int(np.searchsorted(x, view[1])) + 1, end))
    if end - first <= MOST_POINTS:
        return np.arange(first, end)
    width = math.ceil(2 * (end - first) / MOST_POINTS)
    stretches = np.pad(y[first:end], (0, -(end - first) % width), mode="edge").reshape(-1, width)
    gaps, starts = np.isnan(stretches), first + width * np.arange(len(stretches))
    lowest, highest = (np.where(gaps, np.inf, stretches).argmin(1), np.where(gaps, -np.inf, stretches).argmax(1))
    return np.unique(np.minimum(np.r_[first, starts + lowest, starts + highest, end - 1], end - 1))
