"""The rate that rises when recent errors are significantly larger than earlier ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Matrix, Matrix64, Vector64
from .._compiler import Row, Scalar, Span, each_entry, kernel
from .._forks import no_fork
from .._input.checks import number, whole_number
from .._linalg.dense import add_multiple, cholesky, divide, dot, fill, total
from .._parts.space import Space
from .rule import AdaptiveRate


@dataclass(frozen=True, eq=False)
class FTestRate(AdaptiveRate):
    """β = 1 + η max(g, 0), where g is an F-test of the errors' variance (Mohseni and Bernstein).

    For one output, g = σ_n/σ_d − √F⁻¹(1−α; τ_n, τ_d), with the standard deviations of the last τ_n + 1 and
    τ_d + 1 errors; for several it compares their covariance matrices. β is 1 until the long window has filled,
    and while its covariance is singular. It does not depend on the units of y. Each step costs τ_d (outputs)².

    α sets the threshold, and a smaller α forgets less readily. It is not the rate of false alarms: the F distribution
    is that of separate windows, and here the long one contains the short one, so false alarms are rarer.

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
        with no_fork:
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
        return FTest(self.eta, short, scale, threshold, errors, space.borrow(p, long + 1), space.borrow(p, p))


class FTest(NamedTuple):
    eta: float
    tau_n: int
    scale: float
    threshold: float
    errors: Matrix64  # a ring, with a row for each step
    deviations: Matrix64  # a row for each output, newest first
    root: Matrix64

    @kernel
    def choose(self, step: int, count: int, error: Matrix, betas: Vector64) -> None:
        length, m = len(self.errors), error.shape[1]
        newest = count % length
        for i in range(len(error)):
            for j in range(m):
                if not math.isnan(error[i, j]):  # Otherwise the oldest error stays, as one that brings no news.
                    self.errors[newest, i * m + j] = error[i, j]
        g = 0.0
        if count + 1 >= length:
            g = np.sqrt(self.scale * _variance_ratio(self, newest)) - self.threshold
        fill(betas, 1 + self.eta * g if g > 0 else 1.0, len(betas))


@each_entry
def _subtract(target: Row, value: Scalar, span: Span) -> None:
    target[span] = target[span] - value


@kernel
def _find_deviations(test: FTest, newest: int, samples: int) -> None:
    """The latest errors less their mean. They are measured from the newest, so that a constant gives exact zeros."""
    for i in range(len(test.deviations)):
        row = test.deviations[i]
        for age in range(samples):
            row[age] = test.errors[newest - age, i]
        _subtract(row, row[0], samples)
        _subtract(row, total(row, samples) / samples, samples)


@kernel
def _variance_ratio(test: FTest, newest: int) -> float:
    """tr(Σ_n Σ_d⁻¹), or 0 if Σ_d is singular."""
    long, p = test.errors.shape
    R, D, short = test.root, test.deviations, test.tau_n + 1
    _find_deviations(test, newest, long)
    for i in range(p):
        for j in range(i, p):
            R[i, j] = dot(D[i], D[j], long)
    if cholesky(R, np.float64(1e-12)) == 0:
        return 0.0
    _find_deviations(test, newest, short)
    trace = 0.0
    for i in range(p):  # D ← R⁻ᵀD
        divide(D[i], R[i, i], short)
        for j in range(i + 1, p):
            add_multiple(D[j], -R[i, j], D[i], short)
        trace += dot(D[i], D[i], short)
    return trace * (long - 1) / (short - 1)
