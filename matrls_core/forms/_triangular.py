"""Kernels on the triangular system [R | z], where RᵀR = P⁻¹ and Rθ = z.

A direction with no information at all is a zero row of R.
"""

import math

import numpy as np

from .._arrays import Matrix, Matrix64, Real, Vector
from .._compiler import Row, Scalar, Span, each_entry, kernel, rarely
from .._linalg.dense import add_multiple, assign, clear, divide, dot, fill, hypot, larger


@kernel
def floor_of(R: Matrix) -> Real:
    """The smallest diagonal entry that forgetting may leave: 1e-146 in float64, 3e-16 in float32.

    Its square, and so P, is still well inside the floating-point range.
    """
    limits = np.finfo(R.dtype)
    return np.sqrt(limits.tiny / limits.eps)


@kernel
def round_off(R: Matrix) -> Real:
    """The relative size of what rotations leave of a row that adds no new direction."""
    return R.dtype.type(16) * np.finfo(R.dtype).eps


@kernel
def _careful_rotation(R: Matrix, i: int, b: Real, decay: Real, noise: Real) -> tuple[Real, Real, Real]:
    """The rare rotation whose a² + b² leaves the range, or whose row is empty. Returns r, b and the decay."""
    zero, one = R.dtype.type(0), R.dtype.type(1)
    a = R[i, i]
    if a == 0:
        # What the rotations above left of a repeated row is round-off, not a new direction.
        above = zero
        for k in range(i):
            above += abs(R[k, i])
        if abs(b) <= noise * above:
            b = zero
    elif abs(a) * decay < floor_of(R) and decay < 1 and abs(b) <= np.finfo(R.dtype).eps * abs(a):
        decay = one  # The guard: this row is at the floor and the sample does not feed it.
    return hypot(decay * a, b), b, decay


@kernel
def rotate_in(R: Matrix, x: Vector, decay: Real, noise: Real) -> bool:
    """Scale [R | z] by `decay` and annihilate the row x = [φ | y] against it: Bobrow and Murray (3.4).

    An empty row stays empty unless x brings more than `noise` times the column above it. Returns True if every
    rotation was an ordinary one, which leaves R's diagonal finite and free of zeros.
    """
    low, ordinary = floor_of(R) * floor_of(R), True
    for i in range(len(R)):
        a, b, scale = decay * R[i, i], x[i], decay
        square = a * a + b * b
        r = np.sqrt(square)
        if rarely(not (low < square < math.inf) or a == 0):
            ordinary = False
            r, b, scale = _careful_rotation(R, i, b, decay, noise)
            if r == 0:
                continue
            a = scale * R[i, i]
        c, s = a / r, b / r
        R[i, i] = r
        _decay_and_rotate(R[i], x, c, s, c * scale, s * scale, (i + 1, len(x)))
    return ordinary


@each_entry
def _decay_and_rotate(R_i: Row, x: Row, c: Scalar, s: Scalar, c_decay: Scalar, s_decay: Scalar, span: Span) -> None:
    R_i[span], x[span] = c_decay * R_i[span] + s * x[span], c * x[span] - s_decay * R_i[span]


@kernel
def solve(R: Matrix, theta: Matrix, work: Matrix) -> None:
    """Solve Rθ = z by back substitution or, while R has zero rows, by the shortest change of θ."""
    full_rank = True
    for i in range(len(R)):
        full_rank &= R[i, i] != 0
    if rarely(not full_rank):
        _solve_shortest(R, theta, work)
    else:
        back_substitute(R, theta)


@kernel
def back_substitute(R: Matrix, theta: Matrix) -> None:
    m, n = theta.shape
    for column in range(m):
        t = theta[column]
        t[n - 1] = newest = R[n - 1, n + column] / R[n - 1, n - 1]
        for i in range(n - 2, -1, -1):  # The newest θ comes last, so that the rest need not wait for it.
            t[i] = newest = (R[i, n + column] - dot(R[i], t, (i + 2, n)) - R[i, i + 1] * newest) / R[i, i]


@kernel
def _solve_shortest(R: Matrix, theta: Matrix, Q: Matrix) -> None:
    """Orthonormalise the equations (Gram-Schmidt, twice), then project θ on each in turn."""
    m, n = theta.shape
    rank = 0
    for i in range(n):
        q, largest = Q[rank], R.dtype.type(0)
        for j in range(n):
            largest = larger(largest, abs(R[i, j]))
        if largest == 0:
            continue
        assign(q, R[i], n + m)
        divide(q, largest, n + m)
        for k in range(2 * rank):
            add_multiple(q, -dot(q, Q[k % rank], n), Q[k % rank], n + m)
        length = np.sqrt(dot(q, q, n))
        if length > np.finfo(R.dtype).eps:
            divide(q, length, n + m)
            for column in range(m):
                add_multiple(theta[column], q[n + column] - dot(q, theta[column], n), q, n)
            rank += 1


@kernel
def retriangulate(R: Matrix, rows: Matrix) -> None:
    """Replace [R | z] by the triangular system that is equivalent to `rows`."""
    clear(R)
    for i in range(len(rows)):
        rotate_in(R, rows[i], R.dtype.type(1), R.dtype.type(0))


@kernel
def copy_root(out: Matrix64, R: Matrix) -> bool:
    """R without z, in float64. It is always a valid root of P⁻¹."""
    for i in range(len(out)):
        assign(out[i], R[i], len(out))
    return True


@kernel
def weigh_by_root(R: Matrix, v: Vector, out: Vector) -> None:
    """out = RᵀR v."""
    n = len(R)
    fill(out, 0, n)
    for i in range(n):
        add_multiple(out, dot(R[i], v, n), R[i], n)
