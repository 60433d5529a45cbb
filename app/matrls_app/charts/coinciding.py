"""Dashes that let lines show through one another where they coincide."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array

_NEAR = 0.01  # of the frame's height: about a line's width
_MOSTLY = 0.7  # of the points
_DASH = 7  # pixels for which each colour shows


def patterns(curves: Mapping[int, Array], low: float, high: float, log: bool) -> dict[int, str]:
    """A dash pattern for each curve that mostly coincides with another. Later curves are drawn over earlier ones.

    The lowest of a group stays solid, and each one above it leaves a longer gap, so that the colours take turns.
    """
    if len(curves) < 2 or len({len(y) for y in curves.values()}) > 1:
        return {}
    with np.errstate(all="ignore"):
        points = np.array([y[:: len(y) // 100 + 1] for y in curves.values()], float)
        heights = np.log(points) / np.log(high / low) if log else points / (high - low)
        near = (np.abs(heights[:, None] - heights) < _NEAR).sum(axis=2)
    drawn = np.isfinite(heights).sum(axis=1)
    covers = near > _MOSTLY * np.minimum(drawn[:, None], drawn)
    groups: dict[int, list[int]] = {}
    for place, index in enumerate(curves):
        lowest = next((other for other in groups if covers[place, other]), place)
        groups.setdefault(lowest, []).append(index)
    found = {}
    for group in groups.values():
        if len(group) > 1:
            for level, index in enumerate(group):
                found[index] = f"{_DASH * (len(group) - level)} {_DASH * level}" if level else "solid"
    return found
