"""Triangular systems, written out so that they work on any kind of number."""

import numpy as np


def back_substitute(R: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The θ with Rθ = z, for an upper triangular R."""
    theta = z.copy()
    for i in reversed(range(len(z))):
        theta[i] = (z[i] - R[i, i + 1 :] @ theta[i + 1 :]) / R[i, i]
    return theta


def cholesky(A: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The upper triangular R with RᵀR = A, and the z with Rᵀz = b."""
    R, z = np.zeros_like(A), np.zeros_like(b)
    for i in range(len(A)):
        row = A[i, i:] - R[:i, i] @ R[:i, i:]
        R[i, i:] = row / np.sqrt(row[0])
        z[i] = (b[i] - R[:i, i] @ z[:i]) / R[i, i]
    return R, z
