"""The paper's two identifiers as printed: covariance updates with no forgetting, on one kernel."""

import numpy as np

from .._checks import Array
from .._driver import MISSING
from ..breakdown import OK, REASONS, Breakdown, NumericalBreakdown
from ._kernels import identify


class Unforgetting:
    """Equations (53)-(54) if `p0` is (n, n), or (51)-(52) if it is over vec θ. It checks nothing.

    `RLS` and `VecRLS` give the same estimates, but their fixed costs differ, which would bias Table III.
    """

    def __init__(self, p0: Array, theta0: Array) -> None:
        self._P, self._theta, self._step = np.array(p0, order="C"), theta0.T.copy(), 0

    def update(self, phi: Array, y: Array) -> Array:
        error = y.copy()
        status = identify(self._P, self._theta, phi, error)
        if status not in (OK, MISSING):
            raise NumericalBreakdown(str(Breakdown(self._step, REASONS[status])))
        self._step += 1
        return error

    @property
    def theta(self) -> Array:
        return self._theta.T.copy()

    @property
    def covariance(self) -> Array:
        return np.tril(self._P) + np.tril(self._P, -1).T
