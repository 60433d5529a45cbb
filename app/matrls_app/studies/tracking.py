"""Bobrow and Murray's figures on tracking, for k = 1…100 from P₀ = 10⁶, in float64."""

import math
from dataclasses import dataclass

import numpy as np

from matrls_core.precision.accuracy import constant_rate_run
from matrls_core.scenarios import barely_exciting, sine_tracking
from matrls_core.smoothing import Smoothing
from matrls_core.trace import Trace

from ..arrays import Array

P0 = 1e6


@dataclass(frozen=True, eq=False)
class Tracking:
    """The true θ and each named estimate, all (100, n), at the paper's `steps`.

    `unreliable` is each one's `Trace.unreliable`. An error that rests on such a step is NaN.
    """

    steps: Array
    truth: Array
    estimates: dict[str, Array]
    unreliable: dict[str, Array]

    def rms_error(self, name: str, after: int = 0) -> float:
        """The RMS error of the last parameter, the one that varies, for k > `after`."""
        errors = self._errors(name)[self.steps > after, -1]
        return float(np.hypot.reduce(errors) / np.sqrt(len(errors)))

    def largest_error(self, name: str, after: int = 0) -> float:
        """The largest error of any parameter for k > `after`."""
        return float(np.abs(self._errors(name))[self.steps > after].max())

    def gap(self, first: str, second: str) -> float:
        """The largest difference between two estimates."""
        return float(np.abs(self.estimates[first] - self.estimates[second]).max())

    def _errors(self, name: str) -> Array:
        return np.where(self.unreliable[name][:, None], math.nan, self.estimates[name] - self.truth)


def _tracking(truth: Array, traces: dict[str, Trace]) -> Tracking:
    estimates = {name: trace.theta for name, trace in traces.items()}
    unreliable = {name: trace.unreliable for name, trace in traces.items()}
    return Tracking(np.arange(1, len(truth) + 1), truth, estimates, unreliable)


def first_example(givens_lam: float, ud_lam: float) -> Tracking:
    """Figure 1: "givens" and "ud" track θ = sin 0.1k, each with its own `lam` on squared errors.

    The paper's λ multiplies R, so its Givens update at λ has ``lam=λ**2``.
    """
    data, rates = sine_tracking().simulate(), {"givens": givens_lam, "ud": ud_lam}
    traces = {form: constant_rate_run(data.Phi[1:], data.y[1:], lam, form=form, p0=P0) for form, lam in rates.items()}
    return _tracking(data.theta[1:], traces)


def second_example(
    alpha: float = 0.01, *, weight: float = 0.1, pole: float = 0.5, lam: float = 0.25, frozen: bool = False
) -> Tracking:
    """Figures 2 and 3: "unsmoothed", and smoothed by E(q) = (q − pole)³ with "rotating" or "all" rows.

    With `frozen`, θ stays at [1, 1, 0]. There is then nothing to track, and what error remains is bias.
    """
    data = barely_exciting(alpha).simulate()
    Phi, truth = data.Phi[1:], data.theta[1:]
    Y = data.y[1:]
    if frozen:
        truth[:, 2] = 0
        Y = Phi @ truth[0]
    variants = {"unsmoothed": None} | {rows: Smoothing([pole] * 3, weight, rows) for rows in ("rotating", "all")}
    traces = {name: constant_rate_run(Phi, Y, lam, p0=P0, smoothing=smoothing) for name, smoothing in variants.items()}
    return _tracking(truth, traces)
