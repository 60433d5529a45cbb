"""The classical form, which stores P itself."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Matrix64, Real, Vector, aligned
from .._compiler import kernel, rarely
from .._linalg.dense import (
    add_multiple,
    all_finite,
    assign,
    cholesky,
    combine_rows,
    congruence,
    dot,
    downdate,
    invert_upper,
    scale,
)
from .._parts.space import FormRecipe
from ..breakdown import NOT_POSITIVE, OK, OVERFLOW
from ._layout import pack, require_prior


class Covariance(NamedTuple):
    """Keeps `matrix` = P; Bruce, Goel and Bernstein (23)-(24), one row at a time.

    The fastest form, and the least precise: it subtracts nearly equal numbers, so its error grows with the
    square of the data's condition number. P stays exactly symmetric, without which forgetting would amplify
    the asymmetry until P is indefinite. It fails when P overflows or 1 + φPφᵀ is not positive.

    Its plain twin is `textbook.Covariance`.
    """

    state: Vector
    matrix: Matrix
    theta: Matrix
    gain: Vector
    work: Matrix
    system: Matrix

    @kernel
    def absorb(self, rows: Matrix, beta: Real) -> int:
        P, theta, g = self.matrix, self.theta, self.gain
        m, n = theta.shape
        one = P.dtype.type(1)
        for k in range(len(rows)):
            phi = rows[k]
            combine_rows(g, phi, P, n)  # Lφᵀ = βg, with L = βP
            variance = one + beta * dot(phi, g, n)
            if rarely(not 0 < variance < np.inf):
                return NOT_POSITIVE if -np.inf < variance <= 0 else OVERFLOW
            for column in range(m):
                error = phi[n + column] - dot(phi, theta[column], n)
                add_multiple(theta[column], beta * error / variance, g, n)
            scale(g, beta / np.sqrt(variance), n)
            downdate(P, beta, g)
            beta = one
        for i in range(n):
            if rarely(not abs(P[i, i]) < np.inf):
                return OVERFLOW
        return OK if all_finite(theta) else OVERFLOW

    @kernel
    def transform(self, B: Matrix) -> None:
        congruence(self.matrix, B, self.work)

    @kernel
    def diffuse(self, G: Matrix) -> None:
        n = len(self.matrix)
        for k in range(len(G)):
            for i in range(n):
                add_multiple(self.matrix[i], G[k, i], G[k], n)

    @kernel
    def information_root(self, R: Matrix64, work: Matrix64) -> bool:
        """R = S⁻¹, where S is upper triangular and SSᵀ = P: a Cholesky factor, taken from the last row up."""
        last = len(R) - 1
        for i in range(len(R)):
            for j in range(len(R)):
                R[i, j] = self.matrix[last - i, last - j]
        if cholesky(R, np.float64(0)) == 0:
            return False
        for i in range(len(R)):
            for j in range(len(R)):
                work[i, j] = R[last - j, last - i]
        invert_upper(R, work)
        return True

    @kernel
    def weigh(self, v: Vector, out: Vector) -> None:
        """Solves P out = v by Cholesky, in n³/6. A P that is not positive definite gives NaN."""
        C, n = self.system, len(self.matrix)
        for i in range(n):
            assign(C[i], self.matrix[i], n)
            C[i, n] = v[i]
        cholesky(C, C.dtype.type(0))
        for i in range(n - 1, -1, -1):
            out[i] = (C[i, n] - dot(C[i], out, (i + 1, n))) / C[i, i]


def start(p0: Array, theta0: Array, dtype: np.dtype) -> Covariance:
    require_prior(p0, "covariance")
    n = len(p0)
    state, matrix, theta = pack(dtype, p0, theta0.T)
    return Covariance(state, matrix, theta, aligned((n,), dtype), np.zeros_like(matrix), np.zeros((n, n + 1), dtype))


def covariance(matrices: Array) -> Array:
    return matrices.astype(float)


def spectrum(matrices: Array) -> Array:
    return np.linalg.eigvalsh(matrices.astype(float))[:, ::-1]


RECIPE = FormRecipe(start, covariance, spectrum, holds_inverse=False, factored=False)
