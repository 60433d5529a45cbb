"""P and its eigenvalues, for stacks of stored factors."""

import numpy as np

from .._arrays import Array
from .._linalg.singular import singular_values


def spectrum_from_root(matrices: Array) -> Array:
    """Eigenvalues of P = (RᵀR)⁻¹ for a stack of [R | z], largest first."""
    return 1 / singular_values(matrices[:, :, : matrices.shape[1]])[:, ::-1] ** 2


def covariance_from_root(matrices: Array) -> Array:
    """P = (RᵀR)⁻¹ for a stack of [R | z]. Entries that the data do not yet bound are infinite."""
    n = matrices.shape[1]
    R = matrices[:, :, :n].astype(float)
    rank = np.count_nonzero(np.diagonal(R, axis1=1, axis2=2), axis=1)
    P = np.empty_like(R)
    inverse = _inverses(R[rank == n])
    P[rank == n] = inverse @ inverse.mT
    if (short := rank < n).any():
        _, s, Vt = np.linalg.svd(R[short])
        known = np.arange(n) < rank[short, None]
        unknown = (Vt.mT * ~known[:, None, :]) @ Vt
        finite = (Vt.mT * np.where(known, 1 / s**2, 0)[:, None, :]) @ Vt
        P[short] = np.where(np.abs(unknown) > 1e-14, np.copysign(np.inf, unknown), finite)
    return P


def _inverses(R: Array) -> Array:
    """Back substitution on a whole stack of upper triangles at once."""
    S = np.zeros_like(R)
    for i in reversed(range(R.shape[1])):
        S[:, i, i] = 1
        S[:, i, i + 1 :] = -np.einsum("kj,kjl->kl", R[:, i, i + 1 :], S[:, i + 1 :, i + 1 :])
        S[:, i, i:] /= R[:, i, i, None]
    return S
