"""Parameters that drift: the Kalman filter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, Matrix, Vector64
from .._compiler import kernel
from .._input.checks import semidefinite_root, square_matrix
from .._linalg.dense import copy_rows
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space
from .rate import steady
from .rule import Rule, frozen


@dataclass(frozen=True, eq=False)
class RandomWalk(Rule):
    """P ← P + Q: the Kalman filter for θ_k = θ_{k−1} + w_k, with cov w = Q in units of the noise variance.

    `q` is a scalar, a diagonal or a positive semidefinite matrix; a zero marks a parameter as constant. Without
    excitation P grows linearly, not exponentially. Each step costs n² for each nonzero eigenvalue of Q.

    >>> from matrls_core import RLS
    >>> est = RLS(1, forgetting=RandomWalk(0.5), p0=1.0)
    >>> est.run([[0]] * 3, [0] * 3, spectra=True).covariance_spectrum.ravel().round(9)
    array([1.5, 2. , 2.5])
    """

    q: ArrayLike

    _has_b = False

    def __post_init__(self) -> None:
        self._set(q=frozen("q", self.q))
        _root(self.q, len(np.atleast_1d(self.q)))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        root = np.array(_root(self.q, space.n), space.dtype, order="C")
        return steady(1.0), Drift(root, space.borrow(*root.shape, dtype=space.dtype))


class Drift(NamedTuple):
    root: Matrix
    work: Matrix

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        copy_rows(self.work, self.root)
        form.diffuse(self.work)
        return 1.0


def _root(q: ArrayLike, n: int) -> Array:
    """A G with GᵀG = Q and no zero rows."""
    root = semidefinite_root("q", square_matrix("q", np.asarray(q), n))
    return root[root.any(axis=1)]
