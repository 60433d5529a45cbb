"""The textbook form, which stores P itself."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import method
from .._linalg import add_multiple, all_finite, assign, cholesky, congruence, dot
from ..breakdown import NOT_POSITIVE, OK, OVERFLOW
from ._layout import pack, require_prior


class Covariance(NamedTuple):
    """Keeps `matrix` = P; Bruce, Goel and Bernstein (23)-(24), one row at a time.

    The cheapest form, and the least precise: it subtracts nearly equal numbers, so its error grows with the
    square of the data's condition number. P stays exactly symmetric, without which forgetting would amplify
    the asymmetry until P is indefinite. It fails when P overflows or 1 + φPφᵀ is not positive.
    """

    state: Array
    matrix: Array
    theta: Array
    gain: Array
    work: Array
    system: Array

    holds_inverse = False  # type: ignore[misc]

    @classmethod
    def start(cls, p0: Array, theta0: Array, dtype: np.dtype) -> "Covariance":
        require_prior(p0, "covariance")
        n = len(p0)
        state, matrix, theta = pack(dtype, p0, theta0.T)
        return cls(state, matrix, theta, np.zeros(n, dtype), np.zeros_like(matrix), np.zeros((n, n + 1), dtype))

    @staticmethod
    def covariance(matrices: Array) -> Array:
        return matrices.astype(float)

    @staticmethod
    def spectrum(matrices: Array) -> Array:
        return np.linalg.eigvalsh(matrices.astype(float))[:, ::-1]

    @method
    def absorb(self, rows: Array, beta: Any) -> int:
        P, theta, g = self.matrix, self.theta, self.gain
        m, n = theta.shape
        one = P.dtype.type(1)
        for k in range(len(rows)):
            phi = rows[k]
            for i in range(n):
                g[i] = beta * dot(P[i], phi, n)  # L φᵀ, with L = βP
            variance = one + dot(phi, g, n)
            if not 0 < variance < np.inf:
                return NOT_POSITIVE if -np.inf < variance <= 0 else OVERFLOW
            for column in range(m):
                error = phi[n + column] - dot(phi, theta[column], n)
                add_multiple(theta[column], error / variance, g, n)
            scale = one / np.sqrt(variance)
            for i in range(n):
                g[i] *= scale
            for i in range(n):
                row, gi = P[i], g[i]
                for j in range(n):
                    row[j] = beta * row[j] - gi * g[j]
            beta = one
        finite = all_finite(theta)
        for i in range(n):
            finite &= abs(P[i, i]) < np.inf
        return OK if finite else OVERFLOW

    @method
    def transform(self, B: Array) -> None:
        congruence(self.matrix, B, self.work)

    @method
    def diffuse(self, G: Array) -> None:
        n = len(self.matrix)
        for k in range(len(G)):
            for i in range(n):
                add_multiple(self.matrix[i], G[k, i], G[k], n)

    @method
    def weigh(self, v: Array, out: Array) -> None:
        """Solves P out = v by Cholesky, in n³/6. A P that is not positive definite gives NaN."""
        C, n = self.system, len(self.matrix)
        for i in range(n):
            assign(C[i], self.matrix[i], n)
            C[i, n] = v[i]
        cholesky(C, n, C.dtype.type(0))
        for i in range(n - 1, -1, -1):
            out[i] = (C[i, n] - dot(C[i, i + 1 :], out[i + 1 :], n - 1 - i)) / C[i, i]
