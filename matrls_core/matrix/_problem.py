"""Checked inputs for the three formulations.

Each formulation is a stack of ordinary least-squares problems: one (identical columns or vec-permutation),
or one for each column. Priors and weights here carry that stack as an axis, of length 1 if they are shared.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input import checks
from .._input.samples import refuse_infinite, shaped_samples, weight_roots
from ..models.least_squares import kronecker


def start(theta0: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """θ₀ as (n, m)."""
    theta = checks.finite_array("theta0", 0.0 if theta0 is None else theta0)
    if theta.shape not in (shape, ()):
        raise ValueError(f"theta0 has shape {theta.shape}; expected {shape}, the shape of theta, or a scalar")
    return np.broadcast_to(theta, shape).reshape(shape[0], -1).copy()


def samples(
    phi: ArrayLike, y: ArrayLike, shape: tuple[int, ...], many: bool
) -> tuple[Array, Array, Array, tuple[int, ...]]:
    """φ as (N, p, n), y as (N, p, m), which samples are missing, and the shape that the caller gave y."""
    phi, y, y_shape = shaped_samples(phi, y, shape, many)
    phi, y = (np.require(part, float, ("C", "A", "W")) for part in (phi, y))
    missing = ~(np.isfinite(phi).all(axis=(1, 2)) & np.isfinite(y).all(axis=(1, 2)))
    if missing.any():
        infinite = np.isinf(phi).any(axis=(1, 2)) | np.isinf(y).any(axis=(1, 2))
        if infinite.any():
            k = int(infinite.argmax())
            raise refuse_infinite(phi[k], y[k], k if many else None, phi.dtype)
    return phi, y, missing, y_shape


def column_priors(p0: ArrayLike, n: int, m: int) -> Array:
    """P₀ as (1 or m, n, n)."""
    prior = checks.real_array("p0", p0)
    if prior.ndim < 3:
        return checks.prior_covariance("p0", prior, n)[None]
    if prior.shape != (m, n, n):
        raise ValueError(f"p0 has shape {prior.shape}; expected {(m, n, n)}, a matrix for each of the {m} columns")
    return np.array([checks.prior_covariance(f"p0[{j}]", prior[j], n) for j in range(m)])


def shared_roots(weight: ArrayLike | None, steps: int | None, rows: int) -> Array:
    """Upper triangular roots of the weights, (1 or N, 1, rows, rows); none if there is no weight."""
    return np.array(weight_roots(weight, steps, rows)[:, None], order="C")


def column_roots(weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
    """As `shared_roots`, but a weight of three or four axes gives each column its own."""
    if weight is None or checks.real_array("weight", weight).ndim < 3:
        return shared_roots(weight, steps, p)
    w = checks.finite_array("weight", weight)
    allowed = [(m, p, p)] if steps is None else [(m, p, p), (steps, m, p, p)]
    if w.shape not in allowed:
        raise ValueError(
            f"weight has shape {w.shape}; expected {' or '.join(map(str, allowed))}, a matrix for each column"
        )
    return np.array(checks.semidefinite_root("weight", w).reshape(-1, m, p, p), order="C")


def weighted_stack(phi: Array, y: Array, missing: Array, roots: Array, problems: int, d: int) -> tuple[Array, Array]:
    """The rows (N, problems, r, d) and targets (N, problems, r, outputs) of the problems; NaN where missing."""
    rows = kronecker(phi, d // phi.shape[2])[:, None]
    targets = np.where(missing[:, None, None], np.nan, y).mT.reshape(len(y), problems, -1, rows.shape[2]).mT
    if len(roots):
        rows, targets = roots @ rows, roots @ targets
    return np.broadcast_to(rows, (len(rows), problems, *rows.shape[2:])), targets
