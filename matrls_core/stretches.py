"""The stretches of a record over which a flag is raised, and its start-up."""

import numpy as np

from ._arrays import Array

MOST_SPANS = 200


def stretches(flags: Array) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(int(start), int(end) - 1) for start, end in edges]


def spans(flags: Array, x: Array | None = None) -> list[tuple[float, float]]:
    """The edges to draw for each stretch, halfway to the points on either side. x defaults to 0, 1, 2…

    Of more than MOST_SPANS stretches the closest are joined, so that every flagged point stays covered.
    """
    if not flags.any():
        return []
    if x is None:
        x = np.arange(len(flags))
    borders = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]]
    first, last = np.array(stretches(flags)).T
    left, right = borders[first], borders[last + 1]
    gaps = np.sort(np.argsort(right[:-1] - left[1:])[: MOST_SPANS - 1])  # The widest ones, in order.
    return list(zip(np.r_[left[0], left[gaps + 1]].tolist(), np.r_[right[gaps], right[-1]].tolist(), strict=True))


def start_up(steps: int) -> int:
    """The steps that scores leave out, because they show the prior and not the method: the first twentieth."""
    return steps // 20


def described(steps: Array, noun: str = "step") -> str:
    """Some ascending steps in words, such as "from step 5 to 9" or "at 3 steps between 5 and 9"."""
    first, last = int(steps[0]), int(steps[-1])
    if first == last:
        return f"at {noun} {first:,}"
    if len(steps) == last - first + 1:
        return f"from {noun} {first:,} to {last:,}"
    return f"at {len(steps):,} {noun}s between {first:,} and {last:,}"
