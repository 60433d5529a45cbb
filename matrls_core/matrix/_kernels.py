"""The two updates of Table II, for a stack of problems that share a regressor.

Independent columns are m problems of n parameters; vec-permutation is one problem of mn. Both take all the
rows of a sample at once, through blocked BLAS. Weights enter as roots: with Γ = UᵀU, φ and e are multiplied
by U. Nothing is written to the state until the whole step is known to be good.

`energy` is the diagonal of P⁻¹. With it each step estimates P's scaled condition number, and is DOUBTFUL and not
taken if that is above `doubt`: see `_witness.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Array, Matrix64, Vector64
from .._runtime.kernel import kernel
from .._runtime.lanes import Entry, each_entry
from .._runtime.linalg import add_multiple, all_finite, assign, copy_rows
from ..breakdown import MISSING, NOT_POSITIVE, OK, OVERFLOW, SINGULAR
from ._blas import add_gram, cholesky, product, solve_lower, times_symmetric

DOUBTFUL = -2


class Stack(NamedTuple):
    """The state of some problems of d parameters, and room for a sample that gives each of them r rows.

    Attributes
    ----------
    matrices : (problems, d, d), each P or its inverse.
    theta : (m, n), so that its rows are the columns of θ.
    energy : (problems, d).
    regressor : (r, d), I ⊗ φ.
    e, change : the sample's errors (m, p), and the change of `theta`.
    stacked_e, stacked_change : views of those by problem, (problems, r, outputs) and (problems, outputs, d). A
        problem has several outputs only if they share its P.
    done : how many samples `advance` took.
    """

    matrices: Array
    theta: Matrix64
    energy: Matrix64
    information: bool
    regressor: Matrix64
    e: Matrix64
    change: Matrix64
    stacked_e: Array
    stacked_change: Array
    weighted_rows: Matrix64
    weighted_e: Matrix64
    pending: Array
    new_energy: Matrix64
    square: Matrix64
    report: Array
    done: Array


def start_stack(matrices: Array, theta: Matrix64, energy: Matrix64, information: bool, p: int) -> Stack:
    """For samples of p rows. Outputs can share a P only if p is 1."""
    (problems, d, _), (m, n) = matrices.shape, theta.shape
    r = d // n * p
    e, change = np.zeros((m, p)), np.zeros((m, n))
    stacked_e = e.reshape(problems, r, -1)
    return Stack(
        matrices,
        theta,
        energy,
        information,
        regressor=np.zeros((r, d)),
        e=e,
        change=change,
        stacked_e=stacked_e,
        stacked_change=change.reshape(problems, -1, d),
        weighted_rows=np.empty((r, d)),
        weighted_e=np.empty(stacked_e.shape[1:]),
        pending=np.empty((problems, r, d)),
        new_energy=np.empty((problems, d)),
        square=np.empty((d, d) if information else (r, r)),
        report=np.zeros(1, np.int32),
        done=np.zeros(1, np.int64),
    )


@kernel
def advance(
    stack: Stack, doubt: float, phi: Array, y: Array, missing: Array, roots: Array, thetas: Array, errors: Array
) -> int:
    """Take in the samples until one fails, and return its status.

    `thetas` and `errors` receive the last of the samples, as many as they have room for.
    """
    steps, p, n = phi.shape
    theta, e, m = stack.theta, stack.e, len(stack.theta)
    for k in range(steps):
        stack.done[0], row = k, k - steps + len(thetas)
        if not missing[k]:
            product(e, theta, False, phi[k], True)
            for j in range(m):
                for i in range(p):
                    e[j, i] = y[k, i, j] - e[j, i]
                    if row >= 0:
                        errors[row, i, j] = e[j, i]
            if not all_finite(e):
                return OVERFLOW if _is_present(phi[k], y[k]) else MISSING
            for j in range(len(stack.regressor) // p):  # (5)
                for i in range(p):
                    assign(stack.regressor[j * p + i, j * n :], phi[k, i], n)
            status = _step(stack, doubt, roots, k if len(roots) > 1 else 0)
            if status != OK:
                return status
        if row >= 0:
            for c in range(n):
                for j in range(m):
                    thetas[row, c, j] = theta[j, c]
    stack.done[0] = steps
    return OK


@kernel
def _is_present(phi: Matrix64, y: Matrix64) -> bool:
    return all_finite(phi) and all_finite(y)


@kernel
def _step(stack: Stack, doubt: float, roots: Array, k: int) -> int:
    """One sample, whose regressor and errors are in the stack."""
    problems, d, _ = stack.matrices.shape
    for b in range(problems):
        matrix, rows, e = stack.matrices[b], stack.regressor, stack.stacked_e[b]
        if len(roots):
            U = roots[k, b if roots.shape[1] > 1 else 0]
            product(stack.weighted_rows, U, False, rows, False)
            product(stack.weighted_e, U, False, e, False)
            rows, e = stack.weighted_rows, stack.weighted_e
        if stack.information:
            status = _information(
                matrix, rows, e, stack.square, stack.pending[b], stack.stacked_change[b], stack.report
            )
        else:
            status = _covariance(matrix, rows, e, stack.square, stack.pending[b], stack.stacked_change[b], stack.report)
        if status != OK:
            return status
        energy: Vector64 = stack.new_energy[b]
        assign(energy, stack.energy[b], d)
        for i in range(len(rows)):
            _add_square(energy, rows[i], d)
        if doubt < math.inf:
            for c in range(d):
                variance = 1 / stack.square[c, c] / stack.square[c, c] if stack.information else matrix[c, c]
                if not 0 < variance * energy[c] < doubt:
                    return DOUBTFUL
    for j in range(len(stack.theta)):
        add_multiple(stack.change[j], 1, stack.theta[j], stack.theta.shape[1])
    if not all_finite(stack.change):
        return OVERFLOW
    for b in range(problems):
        add_gram(stack.matrices[b], stack.pending[b], 1.0 if stack.information else -1.0)
    copy_rows(stack.energy, stack.new_energy)
    copy_rows(stack.theta, stack.change)
    return OK


@each_entry
def _add_square(total: Entry, x: Entry) -> Entry:
    return total + x * x


@kernel
def _covariance(
    P: Matrix64, phi: Matrix64, e: Matrix64, S: Matrix64, W: Matrix64, change: Matrix64, report: Array
) -> int:
    """(14)-(15), (28)-(29) or (51)-(54). With I + φPφᵀ = LLᵀ and W = L⁻¹φP, P loses WᵀW and θ gains WᵀL⁻¹e.

    Each column of `e` gives a row of `change`.
    """
    times_symmetric(phi, P, W)
    product(S, W, False, phi, True)
    for i in range(len(S)):
        S[i, i] += 1.0
        if not abs(S[i, i]) < math.inf:
            return OVERFLOW
    if not cholesky(S, report):
        return NOT_POSITIVE
    solve_lower(S, W, W.shape[1], False)
    solve_lower(S, e, e.shape[1], False)
    product(change, e, True, W, False)
    return OK


@kernel
def _information(
    A: Matrix64, phi: Matrix64, e: Matrix64, L: Matrix64, W: Matrix64, change: Matrix64, report: Array
) -> int:
    """(13)-(14) or (27)-(28). A = P⁻¹ gains WᵀW with W = φ, and θ gains the solution of A δ = φᵀe."""
    for i in range(len(A)):
        assign(L[i], A[i], i + 1)
    copy_rows(W, phi)
    add_gram(L, W, 1.0)
    for i in range(len(L)):
        if not L[i, i] < math.inf:
            return OVERFLOW
    if not cholesky(L, report):
        return SINGULAR
    product(change, e, True, phi, False)
    solve_lower(L, change, 1, False)
    solve_lower(L, change, 1, True)
    return OK


def interpreted_seconds(stack: Stack) -> float:
    """Roughly what a sample takes as plain Python."""
    return 2e-4 * len(stack.matrices) + 1e-6 * (stack.theta.size + stack.energy.size + 3 * stack.e.size)


def operations(stack: Stack) -> int:
    """Roughly how many a sample takes."""
    (problems, d, _), r = stack.matrices.shape, len(stack.regressor)
    return problems * (d + r) ** 2 * (r + d if stack.information else r)
