"""How well the regressors excite all directions, window by window."""

import math
from typing import Any

import numpy as np

from .._checks import Array, real_array, whole_number

_PARTS = 10  # A window moves in tenths of its length.


def _windows(Phi: Any, window: int) -> tuple[Array, int, int]:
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


def excitation(Phi: Any, window: int = 50) -> Array:
    """(N,): the smallest eigenvalue of the mean of φᵀφ over about `window` samples centred on each step.

    The regressors are persistently exciting while this stays away from zero. Missing entries count as zero.
    """
    means, stride, width = _windows(Phi, window)
    values = np.linalg.eigvalsh(means).clip(0)
    return values[np.clip((np.arange(len(Phi)) - (width - stride) // 2) // stride, 0, len(values) - 1), 0]


def poor_stretches(Phi: Any, window: int = 50) -> list[tuple[int, int]]:
    """The (first, last) steps of each stretch that is covered by poorly excited windows.

    A window is poor if its `excitation` is under a thousandth of the level that the record's best tenth
    reaches, or if its regressors, each scaled to the same size, are collinear to within 1e-4.
    """
    means, stride, width = _windows(Phi, window)
    values, size = np.linalg.eigvalsh(means), np.sqrt(np.diagonal(means, axis1=1, axis2=2)).clip(1e-150)
    poor = np.linalg.eigvalsh(means / size[:, :, None] / size[:, None, :])[:, 0] < 1e-8
    poor |= values[:, 0] + 1e-14 * values[:, -1] < 1e-3 * np.quantile(values[:, 0], 0.9)  # beyond its round-off
    covered = np.convolve(poor, np.ones(width // stride)) > 0
    edges = np.flatnonzero(np.diff(covered, prepend=False, append=False)).reshape(-1, 2)
    return [(int(a * stride), int(b * stride if b < len(covered) else len(Phi)) - 1) for a, b in edges]
