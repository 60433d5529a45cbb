"""The information form: the normal equations, kept up to date."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Matrix64, Real, Vector
from .._compiler import kernel
from .._linalg.dense import add_multiple, all_finite, cholesky, congruence, copy_rows, divide, dot, scale
from .._parts.space import FormRecipe
from ..breakdown import OK, OVERFLOW, SINGULAR, UNDERFLOW
from ._layout import information_root, pack
from ._spectra import covariance_from_root, spectrum_from_root
from ._triangular import copy_root, solve


class Information(NamedTuple):
    """Keeps A = P⁻¹ and b = Aθ, and solves by Cholesky; Lai and Bernstein (34), (35) and (37).

    n² multiplications a row and n³/6 a sample, so it suits samples of many rows. Its error grows with the square
    of the data's condition number. It fails when A underflows, overflows or turns singular. `matrix` is the
    Cholesky factor [R | z]. With no prior, A may be singular until `definite` records that it once was not.

    Its plain twin is `textbook.Information`.
    """

    state: Vector
    A: Matrix
    b: Matrix
    matrix: Matrix
    theta: Matrix
    definite: Vector
    work: Matrix
    square: Matrix

    @kernel
    def absorb(self, rows: Matrix, beta: Real) -> int:
        A, b = self.A, self.b
        m, n = b.shape
        lam, informative = A.dtype.type(1) / beta, False
        for i in range(n):
            scale(A[i], lam, n)
            for column in range(m):
                b[column, i] *= lam
            fed = False
            for k in range(len(rows)):
                add_multiple(A[i], rows[k, i], rows[k], n)
                fed |= rows[k, i] != 0
            if not A[i, i] < np.inf:
                return OVERFLOW
            if A[i, i] < np.finfo(A.dtype).tiny and (fed or A[i, i] != 0):
                return UNDERFLOW
            informative |= fed
        for column in range(m):
            for k in range(len(rows)):
                add_multiple(b[column], rows[k, n + column], rows[k], n)
        if not _factor(self):
            return SINGULAR
        if informative:
            solve(self.matrix, self.theta, self.work)
        return OK if all_finite(self.theta) else OVERFLOW

    @kernel
    def transform(self, B: Matrix) -> None:
        congruence(self.A, B, self.square)
        _keep_estimate(self)
        _factor(self)

    @kernel
    def diffuse(self, G: Matrix) -> None:
        """The matrix inversion lemma, a row at a time."""
        A, h, n = self.A, self.square[0], len(self.A)
        for k in range(len(G)):
            for i in range(n):
                h[i] = dot(A[i], G[k], n)
            divide(h, np.sqrt(A.dtype.type(1) + dot(h, G[k], n)), n)
            for i in range(n):
                add_multiple(A[i], -h[i], h, n)
        _keep_estimate(self)
        _factor(self)

    @kernel
    def information_root(self, R: Matrix64, work: Matrix64) -> bool:
        return copy_root(R, self.matrix)

    @kernel
    def weigh(self, v: Vector, out: Vector) -> None:
        for i in range(len(self.A)):
            out[i] = dot(self.A[i], v, len(self.A))


@kernel
def _keep_estimate(form: Information) -> None:
    """b = Aθ, after A has changed."""
    m, n = form.b.shape
    for column in range(m):
        for i in range(n):
            form.b[column, i] = dot(form.A[i], form.theta[column], n)


@kernel
def _factor(form: Information) -> bool:
    """Factor [A | b] into `matrix`. False if A should be positive definite and is not."""
    R = form.matrix
    m, n = form.b.shape
    copy_rows(R, form.A)
    for column in range(m):
        for i in range(n):
            R[i, n + column] = form.b[column, i]
    eps = np.finfo(R.dtype).eps
    if form.definite[0]:
        return bool(cholesky(R, R.dtype.type(0)) > 0)
    if cholesky(R, R.dtype.type(16 * n) * eps) > np.sqrt(eps):
        form.definite[0] = 1
    return True


def start(p0: Array, theta0: Array, dtype: np.dtype) -> Information:
    R = information_root(p0)
    A = R.T @ R
    A = (A + A.T) / 2
    has_prior = np.array([np.isfinite(p0).all()], float)
    state, A, b, matrix, theta, definite = pack(
        dtype, A, (A @ theta0).T, np.hstack([R, R @ theta0]), theta0.T, has_prior
    )
    return Information(state, A, b, matrix, theta, definite, work=np.zeros_like(matrix), square=np.zeros_like(A))


RECIPE = FormRecipe(start, covariance_from_root, spectrum_from_root, holds_inverse=True, factored=False)
