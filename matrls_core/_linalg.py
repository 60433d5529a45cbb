"""Small dense kernels that forms and rules share. All work in place, in their arguments' precision."""

import math
from typing import Any

import numpy as np

from ._checks import Array
from ._jit import inline, kernel, reduction


@reduction
def dot(a: Array, b: Array, n: int) -> Any:
    """The inner product of the first n entries."""
    total = a.dtype.type(0)
    for j in range(n):
        total += a[j] * b[j]
    return total


@inline
def add_multiple(target: Array, factor: Any, source: Array, n: int) -> None:
    """target += factor · source, over the first n entries."""
    for j in range(n):
        target[j] += factor * source[j]


@inline
def assign(target: Array, source: Array, n: int) -> None:
    for j in range(n):
        target[j] = source[j]


@kernel
def copy_rows(target: Array, source: Array) -> None:
    for i in range(len(source)):
        assign(target[i], source[i], source.shape[1])


@inline
def fill(target: Array, value: Any) -> None:
    for j in range(len(target)):
        target[j] = value


@inline
def rotate(a: Array, b: Array, c: Any, s: Any) -> None:
    """Apply a plane rotation to two rows."""
    for j in range(len(a)):
        a[j], b[j] = c * a[j] + s * b[j], c * b[j] - s * a[j]


@inline
def all_finite(matrix: Array) -> bool:
    finite = True
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            finite &= abs(matrix[i, j]) < math.inf
    return finite


@kernel
def multiply(out: Array, a: Array, b: Array, n: int) -> None:
    """out = a b for the leading n × n block of a, and whole rows of b. Four rows a pass keep it in registers."""
    width = b.shape[1]
    for i in range(n):
        row = out[i]
        for j in range(width):
            row[j] = 0
        for k in range(0, n - 3, 4):
            a0, a1, a2, a3 = a[i, k], a[i, k + 1], a[i, k + 2], a[i, k + 3]
            b0, b1, b2, b3 = b[k], b[k + 1], b[k + 2], b[k + 3]
            for j in range(width):
                row[j] += (a0 * b0[j] + a1 * b1[j]) + (a2 * b2[j] + a3 * b3[j])
        for k in range(n - n % 4, n):
            add_multiple(row, a[i, k], b[k], width)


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
            scale = R.dtype.type(1) / np.sqrt(row[0])
            for j in range(len(row)):
                row[j] *= scale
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
