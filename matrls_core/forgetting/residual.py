"""The rate that rises with the prediction error."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Matrix, Vector64
from .._compiler import kernel
from .._input.checks import number, whole_number
from .._linalg.dense import fill, smaller, total
from .._parts.space import Space
from .rule import AdaptiveRate


@dataclass(frozen=True, eq=False)
class ResidualRate(AdaptiveRate):
    """β = 1 + η min(E, γ) while E > threshold, and 1 otherwise; Bruce, Goel and Bernstein (36)-(37).

    E² is the sum of the last τ + 1 squared errors, the current one included, divided by τ. Errors before the
    start, or of zero weight, count as zero. E has the units of y, so set `threshold` above the noise; `FTestRate`
    needs no units.

    >>> from matrls_core import RLS, VariableRate
    >>> est = RLS(1, forgetting=VariableRate(ResidualRate(tau=1)))
    >>> est.run([[0]] * 4, [0, 5, 0, 0], spectra=True).forgetting_spectrum.ravel().round(3)
    array([1.   , 1.414, 1.414, 1.   ])
    """

    eta: float = 1.0
    gamma: float = 1.0
    tau: int = 10
    threshold: float = 1.0

    def __post_init__(self) -> None:
        self._set(
            eta=number("eta", self.eta, closed=True),
            gamma=number("gamma", self.gamma),
            tau=whole_number("tau", self.tau, 1, 1_000_000),
            threshold=number("threshold", self.threshold, closed=True),
        )

    def _start(self, space: Space) -> "Residual":
        space.least_error = (self.threshold or self.gamma) / 3
        squares = space.remember("squared_errors", np.zeros(self.tau + 1))
        return Residual(self.eta, self.gamma, self.threshold, squares)


class Residual(NamedTuple):
    eta: float
    gamma: float
    threshold: float
    squares: Vector64

    @kernel
    def choose(self, step: int, count: int, error: Matrix, betas: Vector64) -> None:
        square, window = 0.0, len(self.squares)
        for i in range(len(error)):
            for j in range(error.shape[1]):
                if not math.isnan(error[i, j]):
                    square += np.float64(error[i, j]) * np.float64(error[i, j])
        self.squares[count % window] = smaller(square, 1e300)
        E = np.sqrt(total(self.squares, window) / (window - 1))  # A running sum would keep an old spike's round-off.
        beta = 1 + self.eta * smaller(E, self.gamma) if self.threshold < E else 1.0
        fill(betas, beta, len(betas))
