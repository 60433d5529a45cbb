"""The rate that rises when recent errors are significantly larger than earlier ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array, number, whole_number
from .._jit import kernel, method
from .._linalg import add_multiple, cholesky, dot, fill
from ._rule import Rate, Space


@dataclass(frozen=True, eq=False)
class FTestRate(Rate):
    """β = 1 + η max(g, 0), where g is an F-test of the errors' variance (Mohseni and Bernstein).

    For one output, g = σ_n/σ_d − √F⁻¹(1−α; τ_n, τ_d), with the standard deviations of the last τ_n + 1 and
    τ_d + 1 errors; for several it compares their covariance matrices. β is 1 until the long window has filled,
    and while its covariance is singular. It does not depend on the units of y. Each step costs τ_d (outputs)².

    >>> from matrls_core import RLS, VariableRate
    >>> est = RLS(1, forgetting=VariableRate(FTestRate(eta=1, tau_n=4, tau_d=40, alpha=0.01)))
    >>> y = [1, -1] * 25 + [30]
    >>> np.flatnonzero(est.run([[0]] * 51, y, spectra=True).forgetting_spectrum > 1)
    array([50])
    """

    eta: float
    tau_n: int
    tau_d: int
    alpha: float

    def __post_init__(self) -> None:
        tau_n = whole_number("tau_n", self.tau_n, 1, 999_999)
        self._set(
            eta=number("eta", self.eta, closed=True),
            tau_n=tau_n,
            tau_d=whole_number("tau_d, the longer window,", self.tau_d, tau_n + 1, 1_000_000),
            alpha=number("alpha", self.alpha, 0, 1),
        )

    def _start(self, space: Space) -> "FTest":
        from scipy.special import fdtri

        p, short, long = space.p * space.m, self.tau_n, self.tau_d
        if p == 1:
            a, b, scale = short, float(long), 1.0
        elif long <= p + 3:
            raise ValueError(f"tau_d is {long}, but must exceed {p + 3} for {p} outputs; lengthen it")
        else:
            a = p * short
            s = (short + long - p - 1) * (long - 1) / ((long - p - 3) * (long - p))
            b = 4 + (a + 2) / (s - 1)
            scale = short / (long * a * (b - 2) / (b * (long - p - 1)))
        space.fixed_rows = True
        errors = space.remember("errors", np.zeros((long + 1, p)))
        threshold = math.sqrt(fdtri(a, b, 1 - self.alpha))
        return FTest(self.eta, short, scale, threshold, errors, space.borrow(2, p), space.borrow(p, p))


class FTest(NamedTuple):
    eta: float
    tau_n: int
    scale: float
    threshold: float
    errors: Array
    vectors: Array
    root: Array

    @method
    def choose(self, step: int, count: int, error: Array, betas: Array) -> None:
        length, m = len(self.errors), error.shape[1]
        for i in range(self.errors.shape[1]):
            self.errors[count % length, i] = error[i // m, i % m]
        g = 0.0
        if count + 1 >= length:
            g = math.sqrt(self.scale * _variance_ratio(self, count % length)) - self.threshold
        fill(betas, 1 + self.eta * g if g > 0 else 1.0)


@kernel
def _deviation(test: FTest, newest: int, age: int) -> None:
    """vectors[1] = an error less the mean, both measured from the newest error so that a constant is exact."""
    mean, out = test.vectors[0], test.vectors[1]
    for i in range(len(out)):
        out[i] = test.errors[newest - age, i] - test.errors[newest, i] - mean[i]


@kernel
def _centre(test: FTest, newest: int, samples: int) -> None:
    for i in range(test.errors.shape[1]):
        total = 0.0
        for age in range(samples):
            total += test.errors[newest - age, i] - test.errors[newest, i]
        test.vectors[0, i] = total / samples


@kernel
def _variance_ratio(test: FTest, newest: int) -> float:
    """tr(Σ_n Σ_d⁻¹), or 0 if Σ_d is singular."""
    length, p = test.errors.shape
    R, e = test.root, test.vectors[1]
    for i in range(p):
        fill(R[i], 0)
    _centre(test, newest, length)
    for age in range(length):
        _deviation(test, newest, age)
        for i in range(p):
            add_multiple(R[i], e[i], e, p)
    if cholesky(R, p, 1e-12) == 0:
        return 0.0
    _centre(test, newest, test.tau_n + 1)
    total = 0.0
    for age in range(test.tau_n + 1):
        _deviation(test, newest, age)
        for i in range(p):  # e ← R⁻ᵀe
            e[i] /= R[i, i]
            for j in range(i + 1, p):
                e[j] -= R[i, j] * e[i]
        total += dot(e, e, p)
    return total * (length - 1) / test.tau_n
