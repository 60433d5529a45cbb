"""Small dense kernels that forms and rules share. All work in place, in their arguments' precision.

The loops of `_lanes` are written for one entry, and are called with whole rows and a count: ``dot(a, b, n)``.
"""

import math
from typing import Any

import numpy as np

from ._checks import Array
from ._jit import inline, kernel
from ._lanes import each_entry, summed


@summed
def dot(a: Any, b: Any) -> Any:
    return a * b


@each_entry
def add_multiple(target: Any, factor: Any, source: Any) -> Any:
    return target + factor * source


@each_entry
def assign(target: Any, source: Any) -> Any:
    return source


@each_entry
def scale(target: Any, factor: Any) -> Any:
    return target * factor


@each_entry
def _rotate(a: Any, b: Any, c: Any, s: Any) -> Any:
    return c * a + s * b, c * b - s * a


@each_entry
def _sum_four(target: Any, a0: Any, b0: Any, a1: Any, b1: Any, a2: Any, b2: Any, a3: Any, b3: Any) -> Any:
    return (a0 * b0 + a1 * b1) + (a2 * b2 + a3 * b3)


@each_entry
def _add_four(target: Any, a0: Any, b0: Any, a1: Any, b1: Any, a2: Any, b2: Any, a3: Any, b3: Any) -> Any:
    return target + ((a0 * b0 + a1 * b1) + (a2 * b2 + a3 * b3))


@summed
def _zero_if_finite(entry: Any) -> Any:
    return entry - entry


@kernel
def copy_rows(target: Array, source: Array) -> None:
    for i in range(len(source)):
        assign(target[i], source[i], source.shape[1])


@inline
def fill(target: Array, value: Any) -> None:
    assign(target, value, len(target))


@inline
def rotate(a: Array, b: Array, c: Any, s: Any) -> None:
    """Apply a plane rotation to two rows."""
    _rotate(a, b, c, s, len(a))


@inline
def all_finite(matrix: Array) -> bool:
    finite = True
    for i in range(len(matrix)):
        finite &= _zero_if_finite(matrix[i], matrix.shape[1]) == 0
    return finite


@inline
def combine_rows(out: Array, a: Array, b: Array, n: int) -> None:
    """out = a b for the first n entries of a and rows of b. Four rows a pass keep the sum in registers."""
    width, whole = b.shape[1], n & -4
    if whole:
        _sum_four(out, a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3], width)
    else:
        assign(out, 0, width)
    for block in range(1, n >> 2):
        k = 4 * block
        _add_four(out, a[k], b[k], a[k + 1], b[k + 1], a[k + 2], b[k + 2], a[k + 3], b[k + 3], width)
    for k in range(whole, n):
        add_multiple(out, a[k], b[k], width)


@kernel
def multiply(out: Array, a: Array, b: Array, n: int) -> None:
    """out = a b for the leading n × n block of a, and whole rows of b."""
    for i in range(n):
        combine_rows(out[i], a[i], b, n)


@kernel
def congruence(M: Array, B: Array, work: Array) -> None:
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
def cholesky(R: Array, n: int, tolerance: Any) -> Any:
    """Turn [A | b] into [R | z] with RᵀR = A and Rᵀz = b. Returns the smallest pivot relative to A's diagonal.

    A pivot at or below `tolerance` leaves a zero row.
    """
    smallest = R.dtype.type(1)
    for i in range(n):
        row, diagonal = R[i, i:], R[i, i]
        for k in range(i):
            add_multiple(row, -R[k, i], R[k, i:], len(row))
            R[i, k] = 0
        if row[0] > tolerance * diagonal and diagonal > 0:
            smallest = min(smallest, row[0] / diagonal)
            scale(row, R.dtype.type(1) / np.sqrt(row[0]), len(row))
        else:
            smallest = R.dtype.type(0)
            fill(row, 0)
    return smallest


@kernel
def orthogonalize_rows(X: Array, width: int, negligible: float) -> None:
    """Rotate whole rows of X until their first `width` entries are orthogonal, longest first (one-sided Jacobi).

    The rows' lengths are then the singular values, each to high relative accuracy. Rows whose squared length is
    at most `negligible` times another's count as zero.
    """
    for _ in range(60):
        done = True
        for i in range(len(X) - 1):
            for j in range(i + 1, len(X)):
                a, b, g = dot(X[i], X[i], width), dot(X[j], X[j], width), dot(X[i], X[j], width)
                if min(a, b) > negligible * max(a, b) and abs(g) > 1e-15 * math.sqrt(a) * math.sqrt(b):
                    zeta = (a - b) / (2 * g)
                    t = math.copysign(1, zeta) / (abs(zeta) + math.sqrt(1 + zeta * zeta))
                    if t == 0:
                        t = 0.5 / zeta
                    c = 1 / math.sqrt(1 + t * t)
                    rotate(X[i], X[j], c, c * t)
                    done = False
                if a < b:
                    rotate(X[i], X[j], 0.0, 1.0)
                    done = False
        if done:
            return
