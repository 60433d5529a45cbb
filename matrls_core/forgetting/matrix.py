"""Forgetting by any nonsingular matrix."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import method
from .._linalg import assign
from ._rule import Rule, Space, frozen


@dataclass(frozen=True, eq=False)
class MatrixForgetting(Rule):
    """L = B P Bᵀ before each update, for any nonsingular B; Bruce, Goel and Bernstein (19), (23) and (24).

    The estimate minimises the cost of their Theorem 1. `B` is one (n, n) matrix, a stack with one for each step,
    or a function `B(k)` of the step, counted from 0. A function that names any of `phi`, `error`, `theta` or
    `covariance` among its arguments is given their values before the update: this is how to write a rule of
    your own. Each step costs O(n³). Nothing bounds P unless B does.

    >>> from matrls_core import RLS
    >>> def capped(k, covariance):
    ...     return np.eye(1) * (2 if covariance.max() < 10 else 1)
    >>> est = RLS(1, forgetting=MatrixForgetting(capped), p0=1.0)
    >>> est.run([[0]] * 4, [0] * 4, spectra=True).covariance_spectrum.ravel()
    array([ 4., 16., 16., 16.])
    """

    B: Any

    def __post_init__(self) -> None:
        if not callable(self.B):
            self._set(B=_nonsingular("B", self.B))

    def _start(self, space: Space) -> tuple[Any, Any]:
        n = space.directions = space.n

        def tables(name: str, B: Array, rank: tuple[int, ...]) -> tuple[Array, Array, Array]:
            if B.shape[-1] != n or B.ndim not in rank:
                raise ValueError(f"{name} has shape {B.shape}; expected ({n}, {n}) for {n} parameters")
            B = B.reshape(-1, n, n)
            applied = np.linalg.inv(B).mT if space.form.holds_inverse else B
            uniform = (B[:, :1, :1] * np.eye(n) == B).all(axis=(1, 2))
            return np.array(applied, space.dtype, order="C"), np.linalg.svd(B, compute_uv=False) ** 2, uniform

        matrices, squares, uniform = tables("B", np.eye(n) if callable(self.B) else self.B, (2, 3))

        def write(k: int, value: Any) -> None:
            name = f"B at step {k}"
            matrices[:], squares[:], uniform[:] = tables(name, _nonsingular(name, value), (2,))

        if callable(self.B):
            space.follow(self.B, write)
        elif self.B.ndim == 3:
            space.horizon = len(self.B)
        given = Given(matrices, squares, uniform, space.borrow(1, dtype=np.intp))
        return given, given


class Given(NamedTuple):
    """Both the rate and the action: `choose` picks the step's matrix and `forget` applies it."""

    matrices: Array
    squares: Array
    uniform: Array
    chosen: Array

    @method
    def choose(self, step: int, count: int, error: Array, betas: Array) -> None:
        self.chosen[0] = min(step, len(self.matrices) - 1)
        assign(betas, self.squares[self.chosen[0]], len(betas))

    @method
    def forget(self, form: Any, count: int, phi: Array, rows: Array, betas: Array) -> float:
        if self.uniform[self.chosen[0]]:  # Folded into the update, it is as sturdy as a constant rate.
            return betas[0]
        form.transform(self.matrices[self.chosen[0]])
        return 1.0


def _nonsingular(name: str, value: Any) -> Array:
    B = frozen(name, value)
    if np.ndim(B) not in (2, 3) or B.shape[-1] != B.shape[-2] or B.size == 0:
        raise ValueError(f"{name} has shape {np.shape(B)}; expected a square matrix, such as np.eye(n) / lam**0.5")
    if np.any(np.linalg.matrix_rank(B) < B.shape[-1]):
        raise ValueError(f"{name} is singular, which would make P singular; use a nonsingular matrix")
    return B
