"""How well the regressors excite all directions, window by window."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import real_array, whole_number
from ..stretches import stretches

_PARTS = 10  # A window moves in tenths of its length.
_COLLINEAR, _NARROW, _FADED = 1e-8, 3e-4, 1e-3  # All apply to squares.


def _windows(Phi: ArrayLike, window: int) -> tuple[Array, int, int]:
    """The mean of φᵀφ over each window, the steps between windows, and the steps in one."""
    Phi = real_array("Phi", Phi)
    if Phi.ndim not in (2, 3) or Phi.size == 0 or np.isinf(Phi).any():
        raise ValueError(f"Phi must be finite or NaN, of shape (N, n) or (N, p, n), but has shape {Phi.shape}")
    steps, n = len(Phi), Phi.shape[-1]
    window = min(whole_number("window", window), steps)
    stride = math.ceil(window / _PARTS)
    parts, rows = window // stride, np.nan_to_num(Phi[: steps - steps % stride].astype(float), copy=False)
    blocks = rows.reshape(steps // stride, -1, n)
    grams = blocks.mT @ blocks
    means = sum(grams[i : len(grams) - parts + 1 + i] for i in range(parts)) / (parts * stride)
    return np.asarray(means), stride, parts * stride


def excitation(Phi: ArrayLike, window: int = 50) -> Array:
    """(N,): the smallest eigenvalue of the mean of φᵀφ over about `window` samples centred on each step.

    The regressors are persistently exciting while this stays away from zero. Missing entries count as zero.
    """
    means, stride, width = _windows(Phi, window)
    values = np.linalg.eigvalsh(means).clip(0)
    return values[np.clip((np.arange(np.shape(Phi)[0]) - (width - stride) // 2) // stride, 0, len(values) - 1), 0]


def poor_stretches(Phi: ArrayLike, window: int = 50) -> list[tuple[int, int]]:
    """The (first, last) steps of each stretch that is covered by poorly excited windows.

    A window is poor in any of three ways, none of which depends on a regressor's units:

    - Its regressors, each scaled to the same size, are collinear to within 1e-4, or one of them is zero.
    - They have narrowed: the part of some regressor that the others do not explain has a mean square under 3e-4 of
      the best that the record holds, and so has the least eigenvalue of the scaled regressors.
    - One has faded: its mean square is under 1e-3 of a level that it held earlier, or under 1e-4 if all have faded
      together. So a signal is never poor merely because a louder one follows.

    The last two must last for half a window more, and then hold until the window is well clear of their limits.

    >>> noise = np.random.default_rng(0).standard_normal((600, 2))
    >>> noise[200:400, 1] *= 0.01
    >>> poor_stretches(noise)
    [(200, 399)]
    """
    means, stride, width = _windows(Phi, window)
    power, parts = np.diagonal(means, axis1=1, axis2=2), width // stride
    size = np.sqrt(np.where(power > 0, power, 1.0))
    values, vectors = np.linalg.eigh(means / size[:, :, None] / size[:, None, :])
    values = values.clip(1e-16)
    unexplained = power / (vectors**2 / values[:, None, :]).sum(axis=2)  # 1 over the diagonal of the inverse
    own = _share(unexplained, _best(unexplained, parts)).min(axis=1)
    breadth = _share(values[:, 0], _best(values[:, 0], parts))
    strength = _strength(power, parts)

    poor = values[:, 0] < _COLLINEAR
    poor |= _lasting((own < _NARROW) & (breadth < _NARROW), (own < 4 * _NARROW) & (breadth < 100 * _NARROW), parts)
    poor |= _lasting(strength < _FADED, strength < 4 * _FADED, parts)
    covered = np.convolve(poor, np.ones(parts)) > 0
    ends = np.r_[stride * np.arange(1, len(covered)), np.shape(Phi)[0]]  # The last part takes the steps left over.
    return [(first * stride, int(ends[last]) - 1) for first, last in stretches(covered)]


def _lasting(below: Array, near: Array, parts: int) -> Array:
    """Each stretch of windows `near` a limit in which they stay `below` it while they move half their length."""
    found = np.zeros(len(near), bool)
    for first, last in stretches(near):
        found[first : last + 1] = any(end - start >= parts // 2 for start, end in stretches(below[first : last + 1]))
    return found


def _share(values: Array, reference: Array | float) -> Array:
    """values / reference, and at most 1."""
    return np.divide(values, reference, out=np.ones_like(values), where=values < reference)


def _held(levels: Array, parts: int) -> Array:
    """A level is held if two windows end to end reach it, which a spike does not."""
    held = np.zeros_like(levels)
    held[parts:] = np.minimum(levels[parts:], levels[:-parts])
    return held


def _best(levels: Array, parts: int) -> Array:
    """The highest level that is held, however long the rest of the record is, or that a tenth of it reaches."""
    return np.maximum(_held(levels, parts).max(axis=0), np.quantile(levels, 0.9, axis=0))


def _strength(power: Array, parts: int) -> Array:
    """What is left of the most faded regressor's earlier power, and up to ten times that if the others faded too."""
    left = _share(power, np.maximum.accumulate(_held(power, parts)))
    return left.min(axis=1) / left.max(axis=1).clip(0.1)
