"""Bierman's factored covariance form."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Matrix64, Real, Vector
from .._compiler import Row, Scalar, Span, each_entry, kernel, rarely
from .._linalg.dense import add_multiple, all_finite, assign, dot, invert_upper
from .._linalg.singular import singular_values
from .._parts.space import FormRecipe
from ..breakdown import OK, OVERFLOW, UNDERFLOW
from ._layout import pack, require_prior, upper_root


class UD(NamedTuple):
    """Keeps P = U D Uᵀ, with U unit upper triangular. Row j of `matrix` is column j of U, ending in D's entry.

    About 1.5 n² multiplications a row and no square roots. P cannot become indefinite, and precision is that
    of a square-root form. D has the range of P, though, so it overflows under wind-up as P would.

    Its plain twin is `textbook.UD`.
    """

    state: Vector
    matrix: Matrix
    theta: Matrix
    gain: Vector
    weights: Vector
    work: Matrix

    @kernel
    def absorb(self, rows: Matrix, beta: Real) -> int:
        M, theta, g = self.matrix, self.theta, self.gain
        m, n = theta.shape
        one = M.dtype.type(1)
        for k in range(len(rows)):
            phi, alpha = rows[k], one
            for j in range(n):
                u, d = M[j], beta * M[j, j]  # Only the first j entries of u are U's.
                f = phi[j] + dot(u, phi, j)
                v = d * f
                pull, grown = f / alpha, alpha + f * v
                M[j, j] = d * (alpha / grown)
                alpha = grown
                _update_column_and_gain(u, g, pull, v, j)
                g[j] = v
            if rarely(not alpha < np.inf):
                return OVERFLOW
            for column in range(m):
                error = phi[n + column] - dot(phi, theta[column], n)
                add_multiple(theta[column], error / alpha, g, n)
            beta = one
        tiny = np.finfo(M.dtype).tiny
        for j in range(n):
            if rarely(not tiny <= M[j, j] < np.inf):
                return UNDERFLOW if M[j, j] < 1 else OVERFLOW
        return OK if all_finite(theta) else OVERFLOW

    @kernel
    def transform(self, B: Matrix) -> None:
        """Factor (BU) D (BU)ᵀ again by weighted Gram-Schmidt on the rows of BU (Thornton)."""
        M, W, D, weighted = self.matrix, self.work, self.weights, self.gain
        n = len(M)
        for j in range(n):
            D[j] = M[j, j]
            for i in range(n):
                W[i, j] = B[i, j] + dot(B[i], M[j], j)
        for j in range(n - 1, -1, -1):
            for i in range(n):
                weighted[i] = D[i] * W[j, i]
            M[j, j] = dot(W[j], weighted, n)
            for i in range(j):
                M[j, i] = dot(W[i], weighted, n) / M[j, j]
                add_multiple(W[i], -M[j, i], W[j], n)

    @kernel
    def diffuse(self, G: Matrix) -> None:
        """One rank-one update of the factors for each row (Agee and Turner)."""
        M = self.matrix
        for k in range(len(G)):
            g, c = G[k], M.dtype.type(1)
            for j in range(len(M) - 1, -1, -1):
                d = M[j, j] + c * g[j] * g[j]
                push = c * g[j] / d
                c *= M[j, j] / d
                M[j, j] = d
                add_multiple(g, -g[j], M[j], j)
                add_multiple(M[j], push, g, j)

    @kernel
    def information_root(self, R: Matrix64, work: Matrix64) -> bool:
        """R = (U√D)⁻¹."""
        for j in range(len(R)):
            work[j, j] = np.sqrt(np.float64(self.matrix[j, j]))
            for i in range(j):
                work[i, j] = np.float64(self.matrix[j, i]) * work[j, j]
        invert_upper(R, work)
        return True

    @kernel
    def weigh(self, v: Vector, out: Vector) -> None:
        M, n = self.matrix, len(self.matrix)
        assign(out, v, n)
        for j in range(n - 1, -1, -1):
            add_multiple(out, -out[j], M[j], j)
        for j in range(n):
            out[j] = out[j] / M[j, j] - dot(M[j], out, j)


@each_entry
def _update_column_and_gain(u: Row, g: Row, pull: Scalar, v: Scalar, span: Span) -> None:
    u[span], g[span] = u[span] - pull * g[span], g[span] + v * u[span]


def _root(matrices: Array) -> Array:
    """√D Uᵀ for a stack of stored factors."""
    D = np.diagonal(matrices, axis1=1, axis2=2).astype(float)
    return (np.tril(matrices, -1) + np.eye(D.shape[1])) * np.sqrt(D)[:, :, None]


def start(p0: Array, theta0: Array, dtype: np.dtype) -> UD:
    require_prior(p0, "ud")
    n, S = len(p0), upper_root(p0)
    factors = (S / S.diagonal()).T.copy()
    np.fill_diagonal(factors, p0.diagonal() if np.count_nonzero(p0) == n else S.diagonal() ** 2)
    state, matrix, theta = pack(dtype, factors, theta0.T)
    return UD(state, matrix, theta, gain=np.zeros(n, dtype), weights=np.zeros(n, dtype), work=np.zeros_like(matrix))


def covariance(matrices: Array) -> Array:
    root = _root(matrices)
    return root.mT @ root


def spectrum(matrices: Array) -> Array:
    return singular_values(_root(matrices)) ** 2


RECIPE = FormRecipe(start, covariance, spectrum, holds_inverse=False, factored=True)
