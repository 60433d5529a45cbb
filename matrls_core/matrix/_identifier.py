"""The paper's two identifiers as printed: covariance updates with no forgetting, by one routine."""

from functools import partial

import numpy as np

from .._arrays import Array
from .._moved import look_up
from ..breakdown import MISSING, OK, REASONS, Breakdown, NumericalBreakdown
from ..models.least_squares import kronecker
from ._step import DOUBTFUL, Stack, step
from ._witness import DOUBT, PERIOD, Witness, energy_of


class PaperIdentifier:
    """Equations (53)-(54) if `p0` is (n, n), or (51)-(52) if it is over vec θ. It checks no input.

    `RLS` and `VecRLS` give the same estimates, but their fixed costs differ, which would bias Table III.
    """

    def __init__(self, p0: Array, theta0: Array) -> None:
        self._P, self._theta, self._step = np.array(p0, order="C"), theta0.T.copy(), 0
        self._energy = energy_of(self._P[None])[0]
        self._witness: Witness | None = None

    def update(self, phi: Array, y: Array) -> Array:
        stack = Stack(self._P[None], self._theta, self._energy[None], information=False)
        with np.errstate(all="ignore"):
            status, errors = step(stack, phi[None], y[None], None, np.inf if self._witness else DOUBT)
        error = np.full(len(y), np.nan) if status == MISSING else errors[0]
        if status == DOUBTFUL:
            self._witness = Witness(self.covariance[None], self._columns(), self._energy[None], len(phi))
            return self.update(phi, y)
        if status not in (OK, MISSING):
            raise NumericalBreakdown(str(Breakdown(self._step, REASONS[status])))
        self._step += 1
        if self._witness:
            rows = kronecker(phi[None], len(self._P) // len(phi))
            self._witness.follow(rows[None, None], y.reshape(1, 1, len(rows), -1), self._columns()[None])
            if self._step % PERIOD == 0 and self._witness.may_go(self.covariance[None]):
                self._witness = None
        return error

    def _columns(self) -> Array:
        """θ as a stack of one problem, (1, d, columns)."""
        return self._theta.reshape(1, -1, len(self._P)).mT

    @property
    def theta(self) -> Array:
        return self._theta.T.copy()

    @property
    def covariance(self) -> Array:
        return np.tril(self._P) + np.tril(self._P, -1).T

    @property
    def unreliable(self) -> bool:
        return self._witness is not None and self._witness.unreliable

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if "_energy" not in state:  # A pickle from before `unreliable` existed is judged from its present state on.
            self._energy, self._witness = energy_of(self.covariance[None])[0], None


__getattr__ = partial(look_up, __name__)
