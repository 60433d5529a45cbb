"""Parameters that drift: the Kalman filter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, square_matrix, symmetric
from .._jit import method
from .._linalg import copy_rows
from ._rule import Rule, Space, frozen
from .rate import steady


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

    q: Any

    _has_b = False

    def __post_init__(self) -> None:
        self._set(q=frozen("q", self.q))
        _root(self.q, len(self.q) if np.ndim(self.q) else 1)

    def _start(self, space: Space) -> tuple[Any, Any]:
        root = np.array(_root(self.q, space.n), space.dtype, order="C")
        return steady(1.0), Drift(root, space.borrow(*root.shape, dtype=space.dtype))


class Drift(NamedTuple):
    root: Array
    work: Array

    @method
    def forget(self, form: Any, count: int, phi: Array, rows: Array, betas: Array) -> float:
        copy_rows(self.work, self.root)
        form.diffuse(self.work)
        return 1.0


def _root(q: Any, n: int) -> Array:
    """A G with GᵀG = Q and no zero rows."""
    values, vectors = np.linalg.eigh(symmetric("q", square_matrix("q", np.asarray(q), n)))
    if values.min(initial=0) < -1e-12 * values.max(initial=0):
        raise ValueError(f"q must be positive semidefinite, but has the eigenvalue {values.min():g}; it is a variance")
    return (vectors[:, values > 0] * np.sqrt(values[values > 0])).T
