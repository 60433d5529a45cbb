"""The two updates of Table II, for a stack of problems that share a regressor.

Independent columns are m problems of n parameters, vec-permutation is one problem of mn, and one P is one problem with
m outputs. All three take this same step, through SciPy's BLAS, so that their timings compare fairly.

Symmetric matrices are read and written in their lower triangle only. BLAS is given their transposes, which are laid out
as Fortran wants them, so that it copies nothing. It then finds that triangle in its upper half.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from .._arrays import Array
from ..breakdown import MISSING, NOT_POSITIVE, OK, OVERFLOW, SINGULAR
from ..models.least_squares import kronecker

DOUBTFUL = -2
"""The status of a step that was not taken, since P's scaled condition number is above `doubt`: see `_witness.py`."""

_FEW_ROWS = 4  # Up to this many, repacking P for a matrix product costs more than one pass over P for each row.


class Stack(NamedTuple):
    """The state of some problems of d parameters. A step changes the arrays in place.

    Attributes
    ----------
    matrices : (problems, d, d), each P or, with `information`, its inverse.
    theta : (m, n), so that its rows are the columns of θ.
    energy : (problems, d), the diagonal of each P⁻¹.
    """

    matrices: Array
    theta: Array
    energy: Array
    information: bool


class _Update(NamedTuple):
    """What one problem's step would do: its matrix gains or loses WᵀW, and its θ gains `change`."""

    W: Array
    change: Array
    variances: Array  # roughly the diagonal of P


def step(stack: Stack, phi: Array, y: Array, roots: Array | None, doubt: float) -> tuple[int, Array]:
    """Take in φ (p, n) and y (p, m). Returns a status, and the error. Unless the status is OK, nothing has changed.

    Weights enter as `roots`, one for each problem or one for all: with Γ = UᵀU, φ and e are multiplied by U.
    Call it with NumPy's warnings off.
    """
    (problems, d, _), (m, n) = stack.matrices.shape, stack.theta.shape
    error = y - phi @ stack.theta.T
    if not _is_finite(error):
        return OVERFLOW if np.isfinite(phi).all() and np.isfinite(y).all() else MISSING, error
    regressor = phi if d == n else kronecker(phi, m)  # (5)
    errors = error.T.reshape(problems, -1, len(regressor))  # for each problem, a row for each of its outputs
    theta, energy, factors = stack.theta.reshape(problems, -1, d).copy(), stack.energy.copy(), []
    for b in range(problems):
        rows, e = regressor, errors[b].T
        if roots is not None:
            U = roots[b if len(roots) > 1 else 0]
            rows, e = U @ rows, U @ e
        update = (_information if stack.information else _covariance)(stack.matrices[b], rows, e)
        if isinstance(update, int):
            return update, error
        theta[b] += update.change.T
        energy[b] += (rows * rows).sum(axis=0)
        conditions = update.variances * energy[b]
        if doubt < math.inf and not (conditions.min() > 0 and conditions.max() < doubt):
            return DOUBTFUL, error
        factors.append(update.W)
    if not _is_finite(theta):
        return OVERFLOW, error
    for b, W in enumerate(factors):
        blas.dsyrk(1.0 if stack.information else -1.0, W.T, 1.0, stack.matrices[b].T, overwrite_c=True)
    stack.energy[:], stack.theta[:] = energy, theta.reshape(m, n)
    return OK, error


def _is_finite(array: Array) -> bool:
    """By the sum of its sizes, which is several times as quick as NumPy's test on a small array."""
    return math.isfinite(blas.dasum(array.ravel()))


def _covariance(P: Array, phi: Array, e: Array) -> _Update | int:
    """(14)-(15), (28)-(29) or (38)-(39). With I + φPφᵀ = RᵀR and W = R⁻ᵀφP, P loses WᵀW and θ gains WᵀR⁻ᵀe."""
    if len(phi) == 1:  # There is then only a number to divide by.
        P_phi = blas.dsymv(1.0, P.T, phi[0])
        s = 1 + blas.ddot(phi[0], P_phi)
        if not 0 < s < math.inf:
            return NOT_POSITIVE if math.isfinite(s) else OVERFLOW
        return _Update(P_phi[None] / math.sqrt(s), P_phi[:, None] * (e / s), P.diagonal())
    if len(phi) > _FEW_ROWS:
        phi_P = blas.dsymm(1.0, P.T, phi.T).T
    else:
        phi_P = np.array([blas.dsymv(1.0, P.T, row) for row in phi])
    S = np.eye(len(phi)) + phi_P @ phi.T
    if not _is_finite(S):
        return OVERFLOW
    R, failed = lapack.dpotrf(S.T)
    if failed or not _is_finite(R):
        return NOT_POSITIVE
    W = blas.dtrsm(1.0, R, phi_P.T, side=1).T
    return _Update(W, W.T @ blas.dtrsm(1.0, R, e, trans_a=True), P.diagonal())


def _information(A: Array, phi: Array, e: Array) -> _Update | int:
    """(13)-(14), (27)-(28) or (37)-(38). A = P⁻¹ gains φᵀφ, and θ gains the solution of A δ = φᵀe."""
    new_A = blas.dsyrk(1.0, phi.T, 1.0, A.T)
    if not new_A.diagonal().max() < math.inf:
        return OVERFLOW
    R, failed = lapack.dpotrf(new_A, clean=False, overwrite_a=True)
    if failed or not np.isfinite(R.trace()):
        return SINGULAR
    change, _ = lapack.dpotrs(R, phi.T @ e)
    return _Update(phi, change, 1 / R.diagonal() / R.diagonal())
