"""The two updates of Table II, for a stack of problems that share a regressor.

Independent columns are m problems of n parameters; vec-permutation is one problem of mn. Both take all the
rows of a sample at once, through blocked BLAS. Weights enter as roots: with Γ = UᵀU, φ and e are multiplied
by U. Nothing is written to the state until the whole step is known to be good.

`energy` is the diagonal of P⁻¹. With it each step estimates P's scaled condition number, and is DOUBTFUL and not
taken if that is above `doubt`: see `_witness.py`.
"""

import numpy as np

from .._checks import Array
from .._driver import MISSING
from ..breakdown import NOT_POSITIVE, OK, OVERFLOW, SINGULAR
from ._blas import add_gram, cholesky, jitted, solve_lower, times_symmetric

DOUBTFUL = -2


@jitted
def advance(
    matrices: Array, theta: Array, energy: Array, information: bool, doubt: float, phi: Array, y: Array,
    missing: Array, roots: Array, thetas: Array, errors: Array,
) -> tuple[int, int]:  # fmt: skip
    """Take in the samples; return a status, and how many were taken.

    `matrices` is (problems, d, d), P or its inverse, and `theta` is (m, n), so that its rows are the columns
    of θ. `thetas` and `errors` receive the last of the samples, as many as they have room for.
    """
    (steps, p, n), m = phi.shape, len(theta)
    problems, d, _ = matrices.shape
    copies = m // problems
    r = copies * p
    regressor, e, change = np.zeros((r, d)), np.empty((m, p)), np.empty((m, n))
    pending, new_energy = np.empty((problems, r, d)), np.empty((problems, d))
    square = np.empty((d, d) if information else (r, r))
    stacked_e, stacked_change = e.reshape(problems, r), change.reshape(problems, d)

    for k in range(steps):
        row = k - steps + len(thetas)
        if not missing[k]:
            np.dot(theta, phi[k].T, e)
            for j in range(m):
                for i in range(p):
                    e[j, i] = y[k, i, j] - e[j, i]
                    if not abs(e[j, i]) < np.inf:
                        return OVERFLOW, k
                    if row >= 0:
                        errors[row, i, j] = e[j, i]
            for j in range(copies):  # (5)
                for i in range(p):
                    for c in range(n):
                        regressor[j * p + i, j * n + c] = phi[k, i, c]

            for b in range(problems):
                rows, residual = regressor, stacked_e[b]
                if len(roots):
                    U = roots[k % len(roots), b % roots.shape[1]]
                    rows, residual = np.dot(U, regressor), np.dot(U, residual)
                if information:
                    status = _information(matrices[b], rows, residual, square, pending[b], stacked_change[b])
                else:
                    column, out = residual.reshape(r, 1), stacked_change[b : b + 1]
                    status = _covariance(matrices[b], rows, column, square, pending[b], out)
                if status != OK:
                    return status, k
                for c in range(d):
                    new_energy[b, c] = energy[b, c]
                for i in range(r):
                    for c in range(d):
                        new_energy[b, c] += rows[i, c] ** 2
                for c in range(d):
                    variance = (1 / square[c, c]) ** 2 if information else matrices[b, c, c]
                    if doubt < np.inf and not 0 < variance * new_energy[b, c] < doubt:
                        return DOUBTFUL, k
            for j in range(m):
                for c in range(n):
                    if not abs(theta[j, c] + change[j, c]) < np.inf:
                        return OVERFLOW, k

            for b in range(problems):
                add_gram(matrices[b], pending[b], 1.0 if information else -1.0)
                for c in range(d):
                    energy[b, c] = new_energy[b, c]
            for j in range(m):
                for c in range(n):
                    theta[j, c] += change[j, c]
        if row >= 0:
            for c in range(n):
                for j in range(m):
                    thetas[row, c, j] = theta[j, c]
    return OK, steps


@jitted
def identify(P: Array, theta: Array, energy: Array, doubt: float, phi: Array, e: Array) -> int:
    """(53)-(54) if P is (n, n), else (51)-(52). `theta` is (outputs, n); `e` holds y, and receives the error."""
    (outputs, n), d = theta.shape, len(P)
    if np.isnan(phi).any() or np.isnan(e).any():
        e[:] = np.nan
        return MISSING
    e -= np.dot(theta, phi)
    r = d // n
    regressor, W, change = np.zeros((r, d)), np.empty((r, d)), np.empty((outputs, n))
    for j in range(r):  # (48), ordered output by output
        for c in range(n):
            regressor[j, j * n + c] = phi[c]
    status = _covariance(P, regressor, e.copy().reshape(r, -1), np.empty((r, r)), W, change.reshape(-1, d))
    if status != OK:
        return status
    for j in range(outputs):
        for c in range(n):
            change[j, c] += theta[j, c]
            if not abs(change[j, c]) < np.inf:
                return OVERFLOW
    for c in range(d):
        if doubt < np.inf and not 0 < P[c, c] * (energy[c] + phi[c % n] ** 2) < doubt:
            return DOUBTFUL
    for c in range(d):
        energy[c] += phi[c % n] ** 2
    add_gram(P, W, -1.0)
    for j in range(outputs):
        for c in range(n):
            theta[j, c] = change[j, c]
    return OK


@jitted
def _covariance(P: Array, phi: Array, e: Array, S: Array, W: Array, change: Array) -> int:
    """(14)-(15) or (28)-(29). With I + φPφᵀ = LLᵀ and W = L⁻¹φP, P loses WᵀW and θ gains WᵀL⁻¹e.

    Each column of `e` gives a row of `change`.
    """
    times_symmetric(phi, P, W)
    np.dot(W, phi.T, S)
    for i in range(len(S)):
        S[i, i] += 1.0
        if not abs(S[i, i]) < np.inf:
            return OVERFLOW
    if not cholesky(S):
        return NOT_POSITIVE
    solve_lower(S, W, False)
    solve_lower(S, e, False)
    np.dot(e.T, W, change)
    return OK


@jitted
def _information(A: Array, phi: Array, e: Array, L: Array, W: Array, change: Array) -> int:
    """(13)-(14) or (27)-(28). A = P⁻¹ gains WᵀW with W = φ, and θ gains the solution of A δ = φᵀe."""
    for i in range(len(A)):
        for j in range(i + 1):
            L[i, j] = A[i, j]
    for i in range(len(W)):
        for j in range(len(A)):
            W[i, j] = phi[i, j]
    add_gram(L, W, 1.0)
    for i in range(len(L)):
        if not L[i, i] < np.inf:
            return OVERFLOW
    if not cholesky(L):
        return SINGULAR
    np.dot(e, phi, change)
    solve_lower(L, change.reshape(-1, 1), False)
    solve_lower(L, change.reshape(-1, 1), True)
    return OK
