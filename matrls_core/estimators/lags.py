"""Kernels on the recent inputs and outputs of a model, and on its stability."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Real, Vector, Vector64
from .._compiler import Fields, kernel
from .._linalg.dense import assign
from ..breakdown import INFINITE_INPUT, MISSING, OK

SEEN, SINCE_GAP, GAP = 0, 1, 2  # the places in `Lags.counts`

# The first regressors come from a poor model. So the start forgets at a λ that rises from 0.95, as λ ← 0.99λ + 0.01.
# That is the same as giving early samples less weight, and as a weight it suits every rule.
_FIRST_LOSS, _FADING = 0.05, 0.99
_FIRST_WEIGHT = 0.0063  # the product of all those λ


class Orders(NamedTuple):
    """φ holds `na` past outputs, then `nb` lags of each of the `inputs` from `delay` on, then `nc` past residuals."""

    na: int
    nb: int
    nc: int
    delay: int
    inputs: int

    @property
    def n(self) -> int:
        return self.na + self.nb * self.inputs + self.nc


class Lags(NamedTuple):
    """Attributes
    ----------
    needed : the past outputs in φ that must have been measured.
    reach : the samples that pass before all of φ comes from the record. Until then the rest is zero.
    inputs, gaps : the latest inputs, newest first, and 1 for each that was missing and holds the one before.
    counts : the samples seen, the outputs since the last missing one, and the missing ones since the last measured.
    """

    na: int
    delay: int
    needed: int
    reach: int
    phi: Vector
    inputs: Matrix
    gaps: Vector64
    counts: Vector64

    @kernel
    def admit(self, u: Vector, y: Real) -> int:
        """Put the inputs into φ. The status is MISSING if this sample, or any part of its φ, is."""
        complete, channels = not math.isnan(y) and self.counts[SINCE_GAP] >= self.needed, len(u)
        for lag in range(len(self.inputs) - 1, 0, -1):
            assign(self.inputs[lag], self.inputs[lag - 1], channels)
            self.gaps[lag] = self.gaps[lag - 1]
        self.gaps[0] = 0
        for j in range(channels):
            if math.isinf(u[j]):
                return INFINITE_INPUT
            if math.isnan(u[j]):
                self.gaps[0], complete = 1, False
            else:
                self.inputs[0, j] = u[j]
        for lag in range(self.delay, len(self.inputs)):
            assign(self.phi[self.na + (lag - self.delay) * channels :], self.inputs[lag], channels)
            complete &= self.gaps[lag] == 0
        self.counts[SEEN] += 1
        if math.isnan(y):
            self.counts[SINCE_GAP], self.counts[GAP] = 0, self.counts[GAP] + 1
        else:
            self.counts[SINCE_GAP], self.counts[GAP] = self.counts[SINCE_GAP] + 1, 0
        if math.isinf(y):
            return INFINITE_INPUT
        return OK if complete else MISSING

    @kernel
    def is_filled(self) -> bool:
        return self.counts[SEEN] > self.reach


class StartFigures(Fields):
    weight: float  # of the next sample
    youth: float  # It falls from 1 to 0.


class Start(NamedTuple):
    figures: StartFigures

    @kernel
    def next_weight(self) -> float:
        weight = self.figures.weight
        if weight < 1:
            self.figures.weight /= 1 - _FIRST_LOSS * self.figures.youth
            self.figures.youth *= _FADING
            return weight
        self.figures.youth = 0
        return np.float64(1)

    @kernel
    def trust(self) -> float:
        """In the model so far. It rises from 0 to 1."""
        return 1 - self.figures.youth


def new_start(fades: bool) -> Start:
    return Start(StartFigures(np.array([_FIRST_WEIGHT, 1.0] if fades else [1.0, 0.0])))


def start_lags(orders: Orders, needed: int, dtype: np.dtype) -> tuple[Lags, dict[str, Array]]:
    """The lags, and those of their arrays that are part of the state."""
    kept = orders.delay + orders.nb if orders.nb else 1
    memory = {
        "regressor": np.zeros(orders.n, dtype),
        "inputs": np.zeros((kept, orders.inputs), dtype),
        "input_gaps": np.zeros(kept),
        "counts": np.array([0.0, needed, 0.0]),
    }
    return Lags(orders.na, orders.delay if orders.nb else 1, needed, max(orders.na, kept - 1), *memory.values()), memory


@kernel
def push(past: Vector, newest: Real) -> None:
    for i in range(len(past) - 1, 0, -1):
        past[i] = past[i - 1]
    if len(past) > 0:
        past[0] = newest


@kernel
def is_stable(coefficients: Vector, work: Vector64) -> bool:
    """Whether 1 + c₁q⁻¹ + … has all its roots inside the unit circle: the step-down test of Schur and Cohn."""
    for i in range(len(coefficients)):
        work[i] = coefficients[i]
    for order in range(len(coefficients), 0, -1):
        reflection = work[order - 1]
        if not abs(reflection) < 1:
            return False
        for i in range(order // 2):
            low, high = work[i], work[order - 2 - i]
            work[i] = (low - reflection * high) / (1 - reflection * reflection)
            work[order - 2 - i] = (high - reflection * low) / (1 - reflection * reflection)
    return True
