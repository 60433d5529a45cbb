"""Telling when round-off has spoilt a recursion of Table II, by a second opinion.

Both updates lose about log₁₀ κ digits, where κ is the condition number of P with its diagonal scaled to ones. Each
step estimates κ for next to nothing, and is not taken if that has grown large, so the state is still good.
A `Witness` then solves the same problems from that state in the Givens form, which loses half as many digits.
"""

from contextlib import suppress

import numpy as np

from .._arrays import Array
from ..estimator import RLS

PERIOD = 64
"""The samples between two looks at whether a witness is still needed."""

DOUBT = 1e-6 / np.finfo(float).eps
"""The κ at which a witness is called. It is far below 1/ε, because the estimate of κ can be low and errors add up."""

_APART = 5e-3  # the relative gap from the witness at which an estimate is unreliable
_TOGETHER = 1e-6  # and that at which the witness may go
_NEGLIGIBLE = 1e-14  # and that below which even the smallest parameter is not judged


class Witness:
    """Follows a stack of problems. Sizes are measured in units in which P⁻¹ has ones on its diagonal.

    `covariances` is (problems, d, d), `theta` is (problems, d, columns), and `energy` is the diagonal of each P⁻¹,
    (problems, d). Each `length` consecutive parameters belong to one output, and are judged together.
    """

    def __init__(self, covariances: Array, theta: Array, energy: Array, length: int) -> None:
        self._energy, self._length, self._together = energy.copy(), length, False
        self._peak = np.zeros(theta.shape)
        self._estimators: list[RLS] = []  # None are left once the exact answer is out of reach.
        if _condition(covariances, energy) < 1e-2 / np.finfo(float).eps:
            with suppress(ValueError):  # P is not positive definite.
                self._estimators = [RLS(t.shape, p0=P, theta0=t) for P, t in zip(covariances, theta, strict=True)]
        self.unreliable = not self._estimators

    def follow(self, rows: Array, targets: Array, thetas: Array) -> Array:
        """Take in N samples, and return which of the estimates after them are unreliable, (N,).

        `rows` is (N, problems, r, d) and `targets` (N, problems, r, columns), both weighted. A NaN skips a sample.
        `thetas` is (N, problems, d, columns).
        """
        if not self._estimators:
            return np.ones(len(rows), bool)
        traces = [estimator.run(rows[:, b], targets[:, b], warn=False) for b, estimator in enumerate(self._estimators)]
        better = np.stack([trace.theta for trace in traces], axis=1)
        with np.errstate(over="ignore", invalid="ignore"):
            gains = np.square(rows).sum(axis=2)
            gains[traces[0].skipped] = 0
            energies = np.cumsum([self._energy, *gains], axis=0)[1:]
            peaks = np.maximum.accumulate([self._peak, *(np.abs(better) * energies[..., None])])[1:]
            recent = peaks / energies[..., None]
            gaps, estimates, reaches = (self._scaled(x, energies) for x in (thetas - better, better, recent))
            sizes = estimates.max(axis=2, keepdims=True)
            # A parameter that adds little to the output is also held to its own size. That is the largest that it
            # has been, fading as data accumulate, so that passing through zero raises no alarm.
            allowed = np.minimum(_APART * sizes, np.maximum(_APART * reaches, _NEGLIGIBLE * sizes))
        unreliable = ~(gaps <= allowed).all(axis=(1, 2)) | np.any([trace.unreliable for trace in traces], axis=0)
        if any(trace.breakdown for trace in traces):
            self._estimators = []
        self._energy, self._peak, self.unreliable = energies[-1], peaks[-1], bool(unreliable[-1])
        self._together = bool((gaps[-1] <= _TOGETHER * sizes[-1]).all())
        return unreliable

    def _scaled(self, thetas: Array, energies: Array) -> Array:
        """The parameters' scaled sizes, (N, outputs, length)."""
        scaled = np.abs(thetas) * np.sqrt(energies)[..., None]
        return scaled.mT.reshape(len(scaled), -1, self._length)

    def may_go(self, covariances: Array) -> bool:
        """Whether the data have brought κ down, and have washed the round-off out of both θ and P."""
        if self.unreliable or not self._together or not _condition(covariances, self._energy) < DOUBT / 100:
            return False
        scale = np.sqrt(self._energy)
        gap = covariances - [estimator.covariance for estimator in self._estimators]
        return bool((np.abs(gap) * scale[:, :, None] * scale[:, None, :] <= _TOGETHER).all())


def _condition(covariances: Array, energy: Array) -> float:
    """κ, to within a factor of d²."""
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.abs(np.diagonal(covariances, axis1=1, axis2=2) * energy).max())


def energy_of(covariances: Array) -> Array:
    """The diagonal of each P⁻¹, from the lower triangle of P. NaN if round-off has left a P with no inverse."""
    diagonals = np.diagonal(covariances, axis1=1, axis2=2)
    if np.count_nonzero(covariances) == diagonals.size and (diagonals > 0).all():
        return 1 / diagonals
    try:
        return np.square(np.linalg.inv(np.linalg.cholesky(covariances))).sum(axis=1)
    except np.linalg.LinAlgError:
        return np.full(diagonals.shape, np.nan)
