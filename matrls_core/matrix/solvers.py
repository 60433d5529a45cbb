"""Batch least squares in the three formulations of Lai and Bernstein.

All three share one method: the QR of `models/least_squares.py`, in place of the paper's normal equations.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input import checks
from ..models.least_squares import solve
from . import _problem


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
    sizes = checks.parameter_shape(shape)
    phi, y, missing, _ = _problem.samples(Phi, Y, sizes, many=True)
    roots = _problem.shared_roots(weight, *phi.shape[:2])
    prior = checks.prior_covariance("p0", p0, sizes[0])
    return solve(phi, y, missing, roots[:, 0], prior, _problem.start(theta0, sizes)).reshape(sizes)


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
    sizes = checks.parameter_shape(shape)
    phi, y, missing, _ = _problem.samples(Phi, Y, sizes, many=True)
    theta = _problem.start(theta0, sizes)
    (steps, p, n), m = phi.shape, y.shape[2]
    roots, priors = _problem.column_roots(weight, steps, p, m), _problem.column_priors(p0, n, m)
    for j in range(m):
        own_roots = roots[:, j] if roots.shape[1] > 1 else roots[:, 0]
        prior = priors[j] if len(priors) > 1 else priors[0]
        theta[:, [j]] = solve(phi, y[:, :, [j]], missing, own_roots, prior, theta[:, [j]])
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
    sizes = checks.parameter_shape(shape)
    phi, y, missing, _ = _problem.samples(Phi, Y, sizes, many=True)
    (steps, p, n), m = phi.shape, y.shape[2]
    roots = _problem.shared_roots(weight, steps, m * p)
    prior = checks.prior_covariance("p0", p0, m * n)
    stacked, theta = y.mT.reshape(steps, m * p, 1), _problem.start(theta0, sizes).T.reshape(-1, 1)
    return solve(phi, stacked, missing, roots[:, 0], prior, theta, copies=m).reshape(m, n).T.reshape(sizes).copy()
