"""Singular values of many small matrices, the small ones as accurate as the large.

It is one-sided Jacobi, as in `dense.orthogonalize_rows`, but each loop runs across the matrices. That is quick even
as plain Python.
"""

import numpy as np

from .._arrays import Array, Matrix64
from .._compiler import Call, Row, Span, each_entry, kernel
from .dense import clear, total

_CHUNK = 2**15  # entries that are worked on together, so that they stay in the processor's cache
_TINY = 1e-307
_MOST_SWEEPS = 60


def singular_values(factors: Array) -> Array:
    """For each of a stack of square matrices, largest first.

    LAPACK is faster for large matrices but loses values far below the largest, so Jacobi redoes those.
    """
    factors = np.asarray(factors, dtype=float)
    count, n, _ = factors.shape
    if n > 5:
        values = np.linalg.svd(factors, compute_uv=False)
        redo = np.flatnonzero(values[:, -1] < 1e-6 * values[:, 0])
    else:
        values, redo = np.empty((count, n)), np.arange(count)
    size = max(8, _CHUNK // (n * n))
    seconds = 3e-5 * n**3 * (len(redo) // size + 1)
    for first in range(0, len(redo), size):
        chosen = redo[first : first + size]
        X = factors[chosen].transpose(1, 2, 0).copy()
        sweep = Call(_sweep, X, np.empty((6, len(chosen))), seconds=seconds)
        for _ in range(_MOST_SWEEPS):  # One to a call, so that Ctrl+C is heard between them.
            if sweep.run() == 0:
                break
        lengths = np.sqrt(sum(X[:, column] * X[:, column] for column in range(n)))
        values[chosen] = np.sort(lengths.T, axis=1)[:, ::-1]
    return values


@kernel
def _sweep(X: Array, work: Matrix64) -> float:
    """Make each pair of rows of each matrix X[:, :, k] orthogonal in turn. Returns how many had to be rotated."""
    n, _, count = X.shape
    a, b, g, c, s, turns = work[0], work[1], work[2], work[3], work[4], work[5]
    turned = 0.0
    for i in range(n - 1):
        for j in range(i + 1, n):
            clear(work[:3])
            for column in range(n):
                _add_products(a, b, g, X[i, column], X[j, column], count)
            _find_rotation(c, s, turns, a, b, g, count)
            turned += total(turns, count)
            for column in range(n):
                _rotate_each(X[i, column], X[j, column], c, s, count)
    return turned


@each_entry
def _add_products(a: Row, b: Row, g: Row, x: Row, y: Row, span: Span) -> None:
    a[span], b[span], g[span] = a[span] + x[span] * x[span], b[span] + y[span] * y[span], g[span] + x[span] * y[span]


@each_entry
def _find_rotation(cosines: Row, sines: Row, turns: Row, a_row: Row, b_row: Row, g_row: Row, span: Span) -> None:
    """For rows of squared lengths a and b, and product g. `turns` is 0 if they are orthogonal already, and else 1."""
    a, b, g = a_row[span], b_row[span], g_row[span]
    turn = 0.5 + np.copysign(0.5, np.abs(g) - 1e-15 * np.sqrt(a) * np.sqrt(b) - _TINY)
    size = np.abs(a - b) + np.abs(g) + _TINY
    across, along = 2 * g / size, (a - b) / size
    t = turn * across / (along + np.copysign(np.sqrt(along * along + across * across + _TINY), along))
    c = 1 / np.sqrt(1 + t * t)
    cosines[span], sines[span], turns[span] = c, c * t, turn


@each_entry
def _rotate_each(x: Row, y: Row, c: Row, s: Row, span: Span) -> None:
    x[span], y[span] = c[span] * x[span] + s[span] * y[span], c[span] * y[span] - s[span] * x[span]
