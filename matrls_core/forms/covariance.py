"""The textbook form, which stores P itself."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import method
from .._lanes import each_entry
from .._linalg import add_multiple, all_finite, assign, cholesky, combine_rows, congruence, dot, scale
from ..breakdown import NOT_POSITIVE, OK, OVERFLOW
from ._layout import aligned, pack, require_prior


class Covariance(NamedTuple):
    """Keeps `matrix` = P; Bruce, Goel and Bernstein (23)-(24), one row at a time.

    The fastest form, and the least precise: it subtracts nearly equal numbers, so its error grows with the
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
        return cls._make(
            [state, matrix, theta, aligned((n,), dtype), np.zeros_like(matrix), np.zeros((n, n + 1), dtype)]
        )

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
        zero, one = P.dtype.type(0), P.dtype.type(1)
        for k in range(len(rows)):
            phi = rows[k]
            combine_rows(g, phi, P, n)  # Lφᵀ = βg, with L = βP
            variance = one + beta * dot(phi, g, n)
            if not 0 < variance < np.inf:
                return NOT_POSITIVE if -np.inf < variance <= 0 else OVERFLOW
            for column in range(m):
                error = phi[n + column] - dot(phi, theta[column], n)
                add_multiple(theta[column], beta * error / variance, g, n)
            scale(g, beta / np.sqrt(variance), n)
            for i in range(n):
                _downdate(P[i], beta, g[i], g, n)
                zero += P[i, i] - P[i, i]  # NaN if it has overflowed
            beta = one
        return OK if zero == 0 and all_finite(theta) else OVERFLOW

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


@each_entry
def _downdate(P_ij: Any, beta: Any, g_i: Any, g_j: Any) -> Any:
    return beta * P_ij - g_i * g_j
