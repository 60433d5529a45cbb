"""Forgetting by any nonsingular matrix."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, Matrix, Matrix64, Vector64
from .._compiler import kernel
from .._linalg.dense import assign
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space, UsersFunction
from .rule import Rule, frozen


@dataclass(frozen=True, eq=False)
class MatrixForgetting(Rule):
    """L = B P Bᵀ before each update, for any nonsingular B; Bruce, Goel and Bernstein (19), (23) and (24).

    This is the recursion of their Corollary 2. It minimises the cost of their Theorem 1 as long as R_k of (14), the
    prior's information plus all that forgetting has changed, stays nonsingular. Where it does not, the two differ.

    `B` is one (n, n) matrix, a stack with one for each step, or a function `B(k)` of the step, counted from 0. A
    function that names any of `phi`, `error`, `theta` or `covariance` among its arguments is given their values before
    the update: this is how to write a rule of your own. Each step costs O(n³). Nothing bounds P unless B does.

    Its plain twin is `textbook.MatrixForgetting`.

    >>> from matrls_core import RLS
    >>> def capped(k, covariance):
    ...     return np.eye(1) * (2 if covariance.max() < 10 else 1)
    >>> est = RLS(1, forgetting=MatrixForgetting(capped), p0=1.0)
    >>> est.run([[0]] * 4, [0] * 4, spectra=True).covariance_spectrum.ravel()
    array([ 4., 16., 16., 16.])
    """

    B: UsersFunction | ArrayLike

    def __post_init__(self) -> None:
        if not callable(self.B):
            self._set(B=_nonsingular("B", self.B))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        n = space.directions = space.n
        space.turns = True

        def tables(name: str, B: Array, rank: tuple[int, ...]) -> tuple[Array, Array, Array]:
            if B.shape[-1] != n or B.ndim not in rank:
                raise ValueError(f"{name} has shape {B.shape}; expected ({n}, {n}) for {n} parameters")
            B = B.reshape(-1, n, n)
            applied = np.linalg.inv(B).mT if space.holds_inverse else B
            uniform = (B[:, :1, :1] * np.eye(n) == B).all(axis=(1, 2))
            return np.array(applied, space.dtype, order="C"), np.linalg.svd(B, compute_uv=False) ** 2, uniform

        given = np.eye(n) if callable(self.B) else np.asarray(self.B)
        matrices, squares, uniform = tables("B", given, (2, 3))

        def write(k: int, value: ArrayLike) -> None:
            name = f"B at step {k}"
            matrices[:], squares[:], uniform[:] = tables(name, _nonsingular(name, value), (2,))

        if callable(self.B):
            space.follow(self.B, write)
        elif given.ndim == 3:
            space.horizon = len(given)
        both = Given(matrices, squares, uniform, space.borrow(1, dtype=np.int64))
        return both, both


class Given(NamedTuple):
    """Both the rate and the action: `choose` picks the step's matrix and `forget` applies it."""

    matrices: Array
    squares: Matrix64
    uniform: Array
    chosen: Array

    @kernel
    def choose(self, step: int, count: int, error: Matrix, betas: Vector64) -> None:
        self.chosen[0] = step if len(self.matrices) > 1 else 0
        assign(betas, self.squares[self.chosen[0]], len(betas))

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        if self.uniform[self.chosen[0]]:  # Folded into the update, it is as sturdy as a constant rate.
            return betas[0]
        form.transform(self.matrices[self.chosen[0]])
        return 1.0


def _nonsingular(name: str, value: ArrayLike) -> Array:
    B = np.asarray(frozen(name, value))
    if B.ndim not in (2, 3) or B.shape[-1] != B.shape[-2] or B.size == 0:
        raise ValueError(f"{name} has shape {B.shape}; expected a square matrix, such as np.eye(n) / lam**0.5")
    if _is_singular(B).any():
        raise ValueError(f"{name} is singular, which would make P singular; use a nonsingular matrix")
    return B


def _is_singular(B: Array) -> Array:
    """To within round-off in its entries. The spectral radius of |B⁻¹||B| says so whatever the parameters' units."""
    try:
        with np.errstate(all="ignore"):
            sensitivity = np.abs(np.linalg.eigvals(np.abs(np.linalg.inv(B)) @ np.abs(B))).max(axis=-1)
    except np.linalg.LinAlgError:
        return np.array(True)
    return sensitivity * B.shape[-1] * np.finfo(float).eps >= 1
