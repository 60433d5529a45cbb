"""Weights that bound the influence of an outlier."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._arrays import Array, Matrix, Vector64
from ._compiler import kernel
from ._engine.driver import load
from ._input.checks import number, whole_number
from ._linalg.dense import dot, larger, scale
from ._parts.contracts import Form
from ._parts.space import Space
from .forgetting.rule import Value

_MEDIAN_OF_UNIT_NOISE = 0.6745  # the median of |e| for Gaussian noise with σ = 1
_GROSS = 3.0  # times the threshold


@dataclass(frozen=True, eq=False)
class Huber(Value):
    """Gives a sample the weight min(1, threshold·σ/|e|), so that a large error pulls no harder than threshold·σ.

    σ comes from the median of the last `window` errors. A spike does not move that median. A lasting change does,
    after half the window, and is then followed as usual: that delay is the price. A variable rate is told the
    error times its weight, so it does not take a spike for a jump either.

    Beyond three times the threshold the weight falls as 1/e². An ARX model needs that, since a spike in y comes back
    in φ, where the plain Huber weight would let its pull grow with its size. A row is judged by its worst output.

    >>> from matrls_core import RLS
    >>> y = np.tile([0.9, 1.1], 20)
    >>> y[30] = 1000
    >>> [round(float(RLS(1, robust=r).run(np.ones((40, 1)), y).theta[-1, 0]), 1) for r in (None, Huber())]
    [26.0, 1.0]
    """

    threshold: float = 2.0
    window: int = 21

    def __post_init__(self) -> None:
        self._set(threshold=number("threshold", self.threshold), window=whole_number("window", self.window, 3, 1001))

    def _start(self, space: Space) -> "Bounded":
        space.reweighs = space.echoes = True
        sizes = space.remember("error_sizes", np.zeros((space.p, space.m, self.window)))
        return Bounded(self.threshold, 100 * float(np.finfo(space.dtype).eps), sizes)


class Bounded(NamedTuple):
    """`sizes` holds the recent |e| of each row and output, where 0 is an empty place."""

    threshold: float
    rounding: float
    sizes: Array

    @kernel
    def load(self, theta: Matrix, phi: Matrix, y: Matrix, rows: Matrix, error: Matrix) -> int:
        return load(phi, y, theta, rows, error)

    @kernel
    def reweigh(self, theta: Matrix, count: int, rows: Matrix, told_phi: Matrix, told_error: Matrix) -> None:
        m, n = theta.shape
        for i in range(len(rows)):
            excess: float = np.float64(1)
            for column in range(m):
                predicted = dot(rows[i], theta[column], n)
                size = abs(np.float64(rows[i, n + column] - predicted))
                if size > 0:  # Silence says nothing of the noise.
                    recent = self.sizes[i, column]
                    recent[count % len(recent)] = size
                    round_off = self.rounding * abs(np.float64(predicted))
                    sigma = larger(_median(recent) / _MEDIAN_OF_UNIT_NOISE, round_off)
                    excess = larger(excess, size / (self.threshold * sigma))
            if excess > 1:
                weight = 1 / excess / larger(np.float64(1), excess / _GROSS)
                scale(rows[i], rows.dtype.type(np.sqrt(weight)), n + m)
                scale(told_error[i], rows.dtype.type(weight), m)

    @kernel
    def review(self, form: Form, taken: bool) -> None:
        pass


@kernel
def _median(values: Vector64) -> float:
    """The upper median of those that are not 0: the least that has more than half of them at or below it."""
    empty, found = _at_most(values, np.float64(0)), np.float64(np.inf)
    for i in range(len(values)):
        if values[i] < found and 2 * (_at_most(values, values[i]) - empty) > len(values) - empty:
            found = values[i]
    return found


@kernel
def _at_most(values: Vector64, level: float) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] <= level
    return count
