"""Batch least squares in the three formulations of Lai and Bernstein.

All three share one method: Householder QR of the weighted rows, a block at a time. The normal equations of
the paper are never formed, so the error grows with the data's condition number and not with its square.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack, solve_triangular

from .. import _checks
from .._checks import Array
from ..breakdown import NumericalBreakdown
from ..forms._layout import information_root
from . import _problem

_BLOCK = 2**19  # numbers in one block of rows


def batch(
    Phi: ArrayLike,
    Y: ArrayLike,
    shape: int | tuple[int, ...],
    *,
    weight: ArrayLike | None = None,
    p0: ArrayLike = np.inf,
    theta0: ArrayLike | None = None,
) -> Array:
    """The θ that minimises tr[Σ eᵀ Γ e + (θ−θ₀)ᵀ P₀⁻¹ (θ−θ₀)], e = y − φθ: equations (32)-(35).

    The arguments are those of `RLS` and its `run`, but by default there is no prior. Samples with a NaN are
    left out. Where the data leave θ open, the answer is the one nearest to `theta0`. Costs O(N p n max(n,
    m)).

    >>> batch([[1, 1], [2, 1], [3, 1]], [12, 14, 16], 2).round(9)
    array([ 2., 10.])
    """
    sizes = _checks.parameter_shape(shape)
    phi, y, missing, _ = _problem.samples(Phi, Y, sizes, many=True)
    roots = _problem.shared_roots(weight, *phi.shape[:2])
    prior = _checks.prior_covariance("p0", p0, sizes[0])
    return _solve(phi, y, missing, roots[:, 0], prior, _problem.start(theta0, sizes)).reshape(sizes)


def batch_columns(
    Phi: ArrayLike,
    Y: ArrayLike,
    shape: int | tuple[int, ...],
    *,
    weight: ArrayLike | None = None,
    p0: ArrayLike = np.inf,
    theta0: ArrayLike | None = None,
) -> Array:
    """As `batch`, with a prior and weights for each column of θ: equations (18) and (23)-(25).

    `p0` may also be (m, n, n), and `weight` (m, p, p) or (N, m, p, p). Costs O(N p n² m).

    >>> batch_columns([[1.0]], [[4.0, 4.0]], (1, 2), p0=[[[1.0]], [[3.0]]]).round(9)
    array([[2., 3.]])
    """
    sizes = _checks.parameter_shape(shape)
    phi, y, missing, _ = _problem.samples(Phi, Y, sizes, many=True)
    theta = _problem.start(theta0, sizes)
    (steps, p, n), m = phi.shape, y.shape[2]
    roots, priors = _problem.column_roots(weight, steps, p, m), _problem.column_priors(p0, n, m)
    for j in range(m):
        own_roots, prior = roots[:, j % roots.shape[1]], priors[j % len(priors)]
        theta[:, [j]] = _solve(phi, y[:, :, [j]], missing, own_roots, prior, theta[:, [j]])
    return theta.reshape(sizes)


def batch_vec(
    Phi: ArrayLike,
    Y: ArrayLike,
    shape: int | tuple[int, ...],
    *,
    weight: ArrayLike | None = None,
    p0: ArrayLike = np.inf,
    theta0: ArrayLike | None = None,
) -> Array:
    """As `batch`, with a prior and weights that may couple the columns of θ: equations (2) and (9)-(11).

    `p0` is over vec θ, (mn, mn), and `weight` over vec y, (mp, mp) or (N, mp, mp); vec stacks columns.
    Scalars and diagonals work too. Costs O(N p n² m³).

    >>> batch_vec([[1.0]], [[3.0, 0.0]], (1, 2), p0=[[2.0, 1.0], [1.0, 2.0]]).round(9)
    array([[1.875, 0.375]])
    """
    sizes = _checks.parameter_shape(shape)
    phi, y, missing, _ = _problem.samples(Phi, Y, sizes, many=True)
    (steps, p, n), m = phi.shape, y.shape[2]
    roots = _problem.shared_roots(weight, steps, m * p)
    prior = _checks.prior_covariance("p0", p0, m * n)
    stacked, theta = y.mT.reshape(steps, m * p, 1), _problem.start(theta0, sizes).T.reshape(-1, 1)
    return _solve(phi, stacked, missing, roots[:, 0], prior, theta, copies=m).reshape(m, n).T.reshape(sizes).copy()


def _solve(phi: Array, y: Array, missing: Array, roots: Array, p0: Array, theta0: Array, copies: int = 1) -> Array:
    """One problem, whose regressor is `copies` of φ down a diagonal."""
    d, kept = len(p0), np.flatnonzero(~missing)
    R = np.asfortranarray(information_root(p0))
    z = np.asfortranarray(R @ theta0)
    block = max(1, _BLOCK // (y.shape[1] * (d + y.shape[2])))
    for first in range(0, len(kept), block):
        chosen = kept[first : first + block]
        rows = _problem.kronecker(phi[chosen], copies) if copies > 1 else phi[chosen]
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
