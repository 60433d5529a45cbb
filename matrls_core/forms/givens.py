"""The square-root information form of Bobrow and Murray."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import method
from .._linalg import all_finite, dot, fill, rotate
from ..breakdown import OK, OVERFLOW
from ._layout import information_root, pack
from ._spectra import covariance_from_root, spectrum_from_root
from ._triangular import floor_of, retriangulate, rotate_in, round_off, solve, weigh_by_root


class Givens(NamedTuple):
    """Keeps `matrix` = [R | z], with R upper triangular, RᵀR = P⁻¹ and Rθ = z; equations (3.2) and (3.4).

    The paper solves for the change in θ. Carrying z through the rotations is the same in exact arithmetic, and
    does not inherit the error of an earlier estimate. About 2.5 n² multiplications a row. It fails only if θ
    or the data's norm overflows: see `_triangular.floor_of` for the guard against wind-up.
    """

    state: Array
    matrix: Array
    theta: Array
    work: Array

    holds_inverse = True  # type: ignore[misc]
    covariance = staticmethod(covariance_from_root)  # type: ignore[misc]
    spectrum = staticmethod(spectrum_from_root)  # type: ignore[misc]

    @classmethod
    def start(cls, p0: Array, theta0: Array, dtype: np.dtype) -> "Givens":
        R = information_root(p0)
        state, matrix, theta = pack(dtype, np.hstack([R, R @ theta0]), theta0.T)
        return cls._make([state, matrix, theta, np.zeros_like(matrix)])

    @method
    def absorb(self, rows: Array, beta: Any) -> int:
        R = self.matrix
        one = R.dtype.type(1)
        decay, noise = one / np.sqrt(beta), round_off(R)
        informative = False
        for k in range(len(rows)):
            for j in range(len(R)):
                informative |= rows[k, j] != 0
            rotate_in(R, rows[k], decay, noise)
            decay = one
        if informative:  # Otherwise θ stays as it is, to the last bit.
            solve(R, self.theta, self.work)
        finite = all_finite(self.theta)
        for i in range(len(R)):
            finite &= abs(R[i, i]) < np.inf
        return OK if finite else OVERFLOW

    @method
    def transform(self, inverse: Array) -> None:
        """R ← R B⁻¹, made triangular again. A row whose diagonal has reached the floor is left as it is."""
        R, rows = self.matrix, self.work
        m, n = self.theta.shape
        for i in range(n):
            held = 0 < abs(R[i, i]) < floor_of(R)
            for j in range(n):
                rows[i, j] = R[i, j] if held else dot(R[i], inverse[j], n)
            for column in range(m):
                rows[i, n + column] = dot(rows[i], self.theta[column], n)
        retriangulate(R, rows)

    @method
    def diffuse(self, G: Array) -> None:
        """Add an unknown w of unit variance, with θ moved by g w, and rotate w out from the bottom row up."""
        R, spare = self.matrix, self.work[0]
        n = len(R)
        for k in range(len(G)):
            fill(spare, 0)
            pivot = R.dtype.type(1)
            for i in range(n - 1, -1, -1):
                coupling = dot(R[i], G[k], n)
                r = np.hypot(pivot, coupling)
                rotate(spare, R[i], pivot / r, coupling / r)
                pivot = r

    @method
    def weigh(self, v: Array, out: Array) -> None:
        weigh_by_root(self.matrix, v, out)
