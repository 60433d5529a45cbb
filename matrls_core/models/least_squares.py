"""Batch least squares by Householder QR of the weighted rows, a block at a time.

The normal equations are never formed, so the error grows with the data's condition number and not with its square.
SciPy is imported on first use, since it is slow to import.
"""

import numpy as np

from .._arrays import Array
from .._forks import no_fork
from ..breakdown import NumericalBreakdown
from ..forms._layout import information_root

_BLOCK = 2**19  # numbers in one block of rows


def kronecker(phi: Array, m: int) -> Array:
    """I ⊗ φ, equation (5), for a regressor (p, n) or a stack of them."""
    *lead, p, n = phi.shape
    blocks = np.zeros((*lead, m, p, m, n))
    for j in range(m):
        blocks[..., j, :, j, :] = phi
    return blocks.reshape(*lead, m * p, m * n)


def solve(phi: Array, y: Array, missing: Array, roots: Array, p0: Array, theta0: Array, copies: int = 1) -> Array:
    """θ (n, m) for φ (N, p, n) and y (N, p, m). The regressor is `copies` of φ down a diagonal."""
    with no_fork:
        from scipy.linalg import lapack

    d, kept = len(p0), np.flatnonzero(~missing)
    R = np.asfortranarray(information_root(p0))
    z = np.asfortranarray(R @ theta0)
    block = max(1, _BLOCK // (y.shape[1] * (d + y.shape[2])))
    for first in range(0, len(kept), block):
        chosen = kept[first : first + block]
        rows = kronecker(phi[chosen], copies) if copies > 1 else phi[chosen]
        targets = y[chosen]
        if len(roots):
            root = roots[chosen] if len(roots) > 1 else roots
            with np.errstate(over="ignore", invalid="ignore"):
                rows, targets = root @ rows, root @ targets
        R, V, T, _ = lapack.dtpqrt(0, min(d, 32 if d > 200 else 8), R, rows.reshape(-1, d), overwrite_a=True)
        z, _, _ = lapack.dtpmqrt(0, V, T, z, targets.reshape(len(V), -1), trans="T", overwrite_a=True)
    if np.isfinite(R).all() and np.isfinite(z).all():
        theta = _back_substitute(R, z, theta0, len(kept) * y.shape[1])
        if np.isfinite(theta).all():
            return theta
    raise NumericalBreakdown("overflow: the weighted data or the answer left the floating-point range; rescale them")


def _back_substitute(R: Array, z: Array, theta0: Array, rows: int) -> Array:
    """Solve R θ = z. Rank is judged with the columns scaled alike, so that it does not depend on units."""
    with no_fork:
        from scipy.linalg import lapack, solve_triangular

    scale = np.abs(R).max(axis=0)
    scale[scale == 0] = 1
    scaled = R / scale
    tolerance = 4 * np.finfo(float).eps * (len(R) + np.sqrt(rows))
    # Only an R whose estimated condition number is doubtful needs the SVD. R is its own LU factorisation.
    reciprocal_condition, _ = lapack.dgecon(scaled, np.abs(scaled).sum(axis=0).max())
    if reciprocal_condition > 10 * len(R) * tolerance:
        return solve_triangular(R, z, check_finite=False)
    U, s, Vt = np.linalg.svd(scaled)
    rank = int((s > tolerance * s[0]).sum())
    if rank == len(R):
        return solve_triangular(R, z, check_finite=False)
    theta = Vt[:rank].T @ (U[:, :rank].T @ z / s[:rank, None]) / scale[:, None]
    open_directions, _ = np.linalg.qr(Vt[rank:].T / scale[:, None])
    return theta + open_directions @ (open_directions.T @ (theta0 - theta))
