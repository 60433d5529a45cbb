"""Small dense kernels that forms and rules share. All work in place, in their arguments' precision.

A loop's last argument is its span: a count, as in ``dot(a, b, n)``, or a pair (first, end).
"""

import math
from typing import TypeVar

import numpy as np

from .._arrays import Matrix, Matrix64, Real, Vector, Vector64
from .._compiler import Row, Scalar, Span, each_entry, kernel, summed

Number = TypeVar("Number", float, Real)


@summed
def dot(a: Row, b: Row, span: Span) -> Scalar:
    return a[span] * b[span]


@summed
def total(a: Row, span: Span) -> Scalar:
    return a[span]


@summed
def magnitude(a: Row, span: Span) -> Scalar:
    return np.abs(a[span])


@each_entry
def add_multiple(target: Row, factor: Scalar, source: Row, span: Span) -> None:
    target[span] = target[span] + factor * source[span]


@each_entry
def assign(target: Row, source: Row, span: Span) -> None:
    target[span] = source[span]


@each_entry
def fill(target: Row, value: Scalar, span: Span) -> None:
    target[span] = value


@each_entry
def scale(target: Row, factor: Scalar, span: Span) -> None:
    target[span] = target[span] * factor


@each_entry
def divide(target: Row, divisor: Scalar, span: Span) -> None:
    target[span] = target[span] / divisor


@each_entry
def rotate(a: Row, b: Row, c: Scalar, s: Scalar, span: Span) -> None:
    """Apply a plane rotation to two rows."""
    a[span], b[span] = c * a[span] + s * b[span], c * b[span] - s * a[span]


@each_entry
def _sum_four(
    out: Row, a0: Scalar, b0: Row, a1: Scalar, b1: Row, a2: Scalar, b2: Row, a3: Scalar, b3: Row, span: Span
) -> None:
    out[span] = (a0 * b0[span] + a1 * b1[span]) + (a2 * b2[span] + a3 * b3[span])


@each_entry
def _add_four(
    out: Row, a0: Scalar, b0: Row, a1: Scalar, b1: Row, a2: Scalar, b2: Row, a3: Scalar, b3: Row, span: Span
) -> None:
    out[span] = out[span] + ((a0 * b0[span] + a1 * b1[span]) + (a2 * b2[span] + a3 * b3[span]))


@summed
def _zero_if_finite(row: Row, span: Span) -> Scalar:
    return row[span] - row[span]


@kernel
def larger(a: Number, b: Number) -> Number:
    """`a`, unless `b` is larger."""
    return b if b > a else a


@kernel
def smaller(a: Number, b: Number) -> Number:
    """`a`, unless `b` is smaller."""
    return b if b < a else a


@kernel
def hypot(a: Number, b: Number) -> Number:
    """√(a² + b²) with no overflow. Libraries differ in its last bit, so it is written out."""
    long, short = abs(a), abs(b)
    if long < short:
        long, short = short, long
    if not 0 < short < math.inf:
        return long + short
    ratio = short / long
    return long * np.sqrt(np.float32(1) + ratio * ratio)  # That 1 widens nothing.


@kernel
def length(x: Vector64, n: int) -> float:
    """The length of the first n entries, whose squares may be out of range."""
    square = dot(x, x, n)
    if 1e-290 < square < math.inf:
        return np.sqrt(square)
    careful: float = np.float64(0)
    for j in range(n):
        careful = hypot(careful, x[j])
    return careful


@kernel
def copy_rows(target: Matrix, source: Matrix) -> None:
    for i in range(len(source)):
        assign(target[i], source[i], source.shape[1])


@kernel
def clear(matrix: Matrix) -> None:
    for i in range(len(matrix)):
        fill(matrix[i], 0, matrix.shape[1])


@kernel
def all_finite(matrix: Matrix) -> bool:
    finite = True
    for i in range(len(matrix)):
        finite &= _zero_if_finite(matrix[i], matrix.shape[1]) == 0
    return finite


@kernel
def combine_rows(out: Vector, a: Vector, b: Matrix, n: int) -> None:
    """out = a b for the first n entries of a and rows of b. Four rows a pass keep the sum in registers."""
    width, whole = b.shape[1], n & -4
    if whole:
        _sum_four(out, a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3], width)
    else:
        fill(out, 0, width)
    for block in range(1, n >> 2):
        k = 4 * block
        _add_four(out, a[k], b[k], a[k + 1], b[k + 1], a[k + 2], b[k + 2], a[k + 3], b[k + 3], width)
    for k in range(whole, n):
        add_multiple(out, a[k], b[k], width)


@each_entry
def _downdate_one(M_i: Row, factor: Scalar, g_i: Scalar, g: Row, span: Span) -> None:
    M_i[span] = factor * M_i[span] - g_i * g[span]


@each_entry
def _downdate_four(
    a: Row,
    b: Row,
    c: Row,
    d: Row,
    factor: Scalar,
    g_a: Scalar,
    g_b: Scalar,
    g_c: Scalar,
    g_d: Scalar,
    g: Row,
    span: Span,
) -> None:
    g_j = g[span]
    a[span], b[span] = factor * a[span] - g_a * g_j, factor * b[span] - g_b * g_j
    c[span], d[span] = factor * c[span] - g_c * g_j, factor * d[span] - g_d * g_j


@kernel
def downdate(M: Matrix, factor: Real, g: Vector) -> None:
    """M ← factor · M − g gᵀ, four rows a pass."""
    n = len(M)
    for block in range(n >> 2):
        i = 4 * block
        _downdate_four(M[i], M[i + 1], M[i + 2], M[i + 3], factor, g[i], g[i + 1], g[i + 2], g[i + 3], g, n)
    for i in range(n & -4, n):
        _downdate_one(M[i], factor, g[i], g, n)


@kernel
def multiply(out: Matrix, a: Matrix, b: Matrix, n: int) -> None:
    """out = a b for the leading n × n block of a, and whole rows of b."""
    for i in range(n):
        combine_rows(out[i], a[i], b, n)


@kernel
def congruence(M: Matrix, B: Matrix, work: Matrix) -> None:
    """M ← B M Bᵀ for a symmetric M, which stays exactly symmetric."""
    n = len(M)
    multiply(work, B, M, n)
    for i in range(n):
        for j in range(n):
            M[i, j] = work[j, i]
    multiply(work, B, M, n)
    for i in range(n):
        for j in range(i + 1):
            M[i, j] = M[j, i] = work[i, j]


@kernel
def cholesky(R: Matrix, tolerance: Real) -> Real:
    """Turn [A | b] into [R | z] with RᵀR = A and Rᵀz = b. Returns the smallest pivot relative to A's diagonal.

    A pivot at or below `tolerance` leaves a zero row.
    """
    n, width = R.shape
    zero, one = R.dtype.type(0), R.dtype.type(1)
    smallest = one
    for i in range(n):
        diagonal = R[i, i]
        for k in range(i):
            add_multiple(R[i], -R[k, i], R[k], (i, width))
            R[i, k] = 0
        if R[i, i] > tolerance * diagonal and diagonal > 0:
            smallest = smaller(smallest, R[i, i] / diagonal)
            scale(R[i], one / np.sqrt(R[i, i]), (i, width))
        else:
            smallest = zero
            fill(R[i], 0, width)
    return smallest


@kernel
def invert_upper(S: Matrix64, R: Matrix64) -> None:
    """S = R⁻¹ for an upper triangle. A zero on the diagonal leaves that row and column out."""
    n = len(R)
    for i in range(n - 1, -1, -1):
        fill(S[i], 0, n)
        if R[i, i] != 0:
            S[i, i] = 1
            for k in range(i + 1, n):
                add_multiple(S[i], -R[i, k], S[k], (k, n))
            scale(S[i], 1 / R[i, i], (i, n))


@summed
def _gram(x: Row, y: Row, span: Span) -> tuple[Scalar, Scalar, Scalar]:
    return x[span] * x[span], y[span] * y[span], x[span] * y[span]


@kernel
def orthogonalize_rows(X: Matrix64, width: int, negligible: float) -> None:
    """Rotate whole rows of X until their first `width` entries are orthogonal, longest first (one-sided Jacobi).

    The rows' lengths are then the singular values, each to high relative accuracy. Rows whose squared length is
    at most `negligible` times another's count as zero.
    """
    for _ in range(60):
        done = True
        for i in range(len(X) - 1):
            for j in range(i + 1, len(X)):
                a, b, g = _gram(X[i], X[j], width)
                if smaller(a, b) > negligible * larger(a, b) and abs(g) > 1e-15 * np.sqrt(a) * np.sqrt(b):
                    zeta = (a - b) / (2 * g)
                    t = math.copysign(1, zeta) / (abs(zeta) + np.sqrt(1 + zeta * zeta))
                    if t == 0:
                        t = 0.5 / zeta
                    c = 1 / np.sqrt(1 + t * t)
                    rotate(X[i], X[j], c, c * t, X.shape[1])
                    done = False
                if a < b:
                    rotate(X[i], X[j], 0, 1, X.shape[1])
                    done = False
        if done:
            return
