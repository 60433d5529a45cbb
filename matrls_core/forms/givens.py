"""The square-root information form of Bobrow and Murray."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Matrix64, Real, Vector
from .._compiler import kernel, rarely
from .._linalg.dense import all_finite, dot, fill, hypot, magnitude, rotate
from .._parts.space import FormRecipe
from ..breakdown import OK, OVERFLOW
from ._layout import information_root, pack
from ._spectra import covariance_from_root, spectrum_from_root
from ._triangular import back_substitute, copy_root, floor_of, retriangulate, rotate_in, round_off, solve, weigh_by_root


class Givens(NamedTuple):
    """Keeps `matrix` = [R | z], with R upper triangular, RᵀR = P⁻¹ and Rθ = z; equations (3.2) and (3.4).

    The paper solves for the change in θ. Carrying z through the rotations is the same in exact arithmetic, and
    does not inherit the error of an earlier estimate. About 2.5 n² multiplications a row. It fails only if θ
    or the data's norm overflows: see `_triangular.floor_of` for the guard against wind-up.

    Its plain twin is `textbook.Givens`.
    """

    state: Vector
    matrix: Matrix
    theta: Matrix
    work: Matrix

    @kernel
    def absorb(self, rows: Matrix, beta: Real) -> int:
        R = self.matrix
        one = R.dtype.type(1)
        decay, noise = one / np.sqrt(beta), round_off(R)
        informative, ordinary = False, True
        for k in range(len(rows)):
            informative |= magnitude(rows[k], len(R)) != 0
            ordinary &= rotate_in(R, rows[k], decay, noise)
            decay = one
        if rarely(not (informative and ordinary)):
            for i in range(len(R)):
                if not abs(R[i, i]) < np.inf:
                    return OVERFLOW
            if informative:  # Otherwise θ stays as it is, to the last bit.
                solve(R, self.theta, self.work)
        else:
            back_substitute(R, self.theta)
        return OK if all_finite(self.theta) else OVERFLOW

    @kernel
    def transform(self, B: Matrix) -> None:
        """R ← R B⁻¹, made triangular again; the argument is B⁻ᵀ. A row that has reached the floor is left as it is."""
        R, rows = self.matrix, self.work
        m, n = self.theta.shape
        for i in range(n):
            held = 0 < abs(R[i, i]) < floor_of(R)
            for j in range(n):
                rows[i, j] = R[i, j] if held else dot(R[i], B[j], n)
            for column in range(m):
                rows[i, n + column] = dot(rows[i], self.theta[column], n)
        retriangulate(R, rows)

    @kernel
    def diffuse(self, G: Matrix) -> None:
        """Add an unknown w of unit variance, with θ moved by g w, and rotate w out from the bottom row up."""
        R, spare = self.matrix, self.work[0]
        n = len(R)
        for k in range(len(G)):
            fill(spare, 0, len(spare))
            pivot = R.dtype.type(1)
            for i in range(n - 1, -1, -1):
                coupling = dot(R[i], G[k], n)
                r = hypot(pivot, coupling)
                rotate(spare, R[i], pivot / r, coupling / r, len(spare))
                pivot = r

    @kernel
    def information_root(self, R: Matrix64, work: Matrix64) -> bool:
        return copy_root(R, self.matrix)

    @kernel
    def weigh(self, v: Vector, out: Vector) -> None:
        weigh_by_root(self.matrix, v, out)


def start(p0: Array, theta0: Array, dtype: np.dtype) -> Givens:
    R = information_root(p0)
    state, matrix, theta = pack(dtype, np.hstack([R, R @ theta0]), theta0.T)
    return Givens(state, matrix, theta, work=np.zeros_like(matrix))


RECIPE = FormRecipe(start, covariance_from_root, spectrum_from_root, holds_inverse=True, factored=True)
