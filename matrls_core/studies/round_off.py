"""Experiments on round-off and range. All are stepwise: see `finish`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .._arrays import Array
from .._input.checks import whole_number
from ..forms import FORMS
from ..precision.accuracy import ALL_FORMS, compare_forms, constant_rate_run, correct_digits, full_digits
from ..precision.problems import paper_record, polynomial_fit
from ..precision.reference import exact_steps
from ..scenarios import barely_exciting
from ..scores import guard_acts
from ..stepwise import Steps, part_of
from ..trace import Trace


@dataclass(frozen=True, eq=False)
class Sweep:
    """For each of the swept `values`: the condition number κ, and each form's correct `digits`, 0 after a breakdown."""

    values: Array
    condition: Array
    digits: dict[str, Array]
    dtype: np.dtype

    def guide(self, power: int) -> Array:
        """The digits that a relative error of ε·κ^power leaves, where ε is the unit round-off."""
        return full_digits(self.dtype) - power * np.log10(self.condition)

    def slope(self, form: str) -> float:
        """The digits lost for each tenfold κ, fitted where over one is left. NaN if those κ span under a decade."""
        kept = (self.digits[form] > 1) & np.isfinite(self.condition)
        decades = np.log10(self.condition[kept])
        if kept.sum() < 3 or np.ptp(decades) < 1:
            return math.nan
        return -float(np.polyfit(decades, self.digits[form][kept], 1)[0])


def needs_prior(form: str) -> bool:
    """Whether the form stores P, and so cannot start from ``p0=np.inf``."""
    return not FORMS[form].holds_inverse


def relative_residual(Phi: Array, Y: Array, theta: Array, lam: float) -> Array:
    """(N,): |r| / (|Φ||θ|) at each step, for the samples so far under forgetting, and that step's row of `theta`.

    Rounding the data by ε can move θ by ε·κ, plus ε·κ² times this. |Φ| is the Frobenius norm.
    """
    age = np.subtract.outer(np.arange(len(Y)), np.arange(len(Y)))
    weights = np.tril(lam ** age.clip(0))
    squares = (weights * (Y - theta @ Phi.T) ** 2).sum(axis=1)
    with np.errstate(all="ignore"):
        return np.sqrt(squares / (weights @ (Phi**2).sum(axis=1))) / np.linalg.norm(theta, axis=1)


def alpha_sweep(
    alphas: Sequence[float],
    *,
    lam: float = 0.25,
    p0: float = 1e4,
    dtype: DTypeLike = np.float64,
    forms: Sequence[str] = ALL_FORMS,
) -> Steps[Sweep]:
    """Medians through time of κ and of the correct digits, on Bobrow and Murray's second example for each α."""
    runs = []
    for index, alpha in enumerate(alphas):
        steps = compare_forms(*paper_record(barely_exciting(alpha)), lam=lam, p0=p0, dtype=dtype, forms=forms)
        runs.append((yield from part_of(steps, index, len(alphas))))
    digits = {form: np.array([run.forms[form].median for run in runs]) for form in forms}
    yield 1.0, Sweep(np.array(alphas, float), np.array([run.condition for run in runs]), digits, np.dtype(dtype))


def degree_sweep(
    degrees: Sequence[int],
    *,
    shuffled: bool = False,
    p0: float = 1e60,
    dtype: DTypeLike = np.float64,
    forms: Sequence[str] = ALL_FORMS,
) -> Steps[Sweep]:
    """The worst coefficient's digits at the end of `polynomial_fit` for each degree, with no forgetting."""
    condition, digits = np.empty(len(degrees)), {form: np.empty(len(degrees)) for form in forms}
    for index, degree in enumerate(degrees):
        Phi, Y = polynomial_fit(degree, shuffled)
        right = yield from part_of(exact_steps(Phi, Y, p0=p0, dtype=dtype, history=False), index, len(degrees))
        condition[index] = right.condition[0]
        for form in forms:
            estimate = constant_rate_run(Phi, Y, 1, form=form, p0=p0, dtype=dtype).theta[-1]
            digits[form][index] = correct_digits(estimate, right.theta[0], worst=True)
    yield 1.0, Sweep(np.array(degrees), condition, digits, np.dtype(dtype))


def prior_sweep(
    priors: Sequence[float], *, dtype: DTypeLike = np.float64, forms: Sequence[str] = ALL_FORMS
) -> Steps[Sweep]:
    """How well each P₀ stands in for no prior: digits of the plain least-squares fit to 50 Gaussian samples, n = 4.

    A small P₀ biases the fit, and a large one invites round-off. A form that cannot hold ``np.inf`` gets NaN there.
    """
    rng = np.random.default_rng(0)
    Phi = rng.standard_normal((50, 4))
    Y = Phi @ [1, -2, 3, -4] + 0.1 * rng.standard_normal(50)
    right = yield from part_of(exact_steps(Phi, Y, dtype=dtype, history=False), 0, len(priors) + 1)
    digits = {form: np.full(len(priors), math.nan) for form in forms}
    for index, p0 in enumerate(priors):
        yield (index + 1) / (len(priors) + 1), None
        for form in forms:
            if not (p0 == math.inf and needs_prior(form)):
                estimate = constant_rate_run(Phi, Y, 1, form=form, p0=p0, dtype=dtype).theta[-1]
                digits[form][index] = correct_digits(estimate, right.theta[0])
    yield 1.0, Sweep(np.array(priors, float), right.condition.repeat(len(priors)), digits, np.dtype(dtype))


@dataclass(frozen=True, eq=False)
class Silence:
    """One regressor is zero for `start` ≤ k < `stop`. Each form has a trace with spectra, and its final `digits`."""

    lam: float
    start: int
    stop: int
    traces: dict[str, Trace]
    digits: dict[str, float]
    dtype: np.dtype

    def decades(self, form: str) -> Array:
        """log₁₀ of the largest eigenvalue of P at each step."""
        spectrum = self.traces[form].covariance_spectrum
        assert spectrum is not None
        with np.errstate(all="ignore"):
            return np.log10(spectrum[:, 0])

    @property
    def guarded(self) -> Array:
        """The steps at which the Givens form's guard holds P; none if that form was not run."""
        if "givens" not in self.traces:
            return np.zeros(0, int)
        trace = self.traces["givens"]
        assert trace.covariance_spectrum is not None
        assert trace.forgetting_spectrum is not None
        return np.flatnonzero(guard_acts(trace.covariance_spectrum, trace.forgetting_spectrum, self.dtype))

    @property
    def ceiling(self) -> float:
        """log₁₀ of the largest number in this precision."""
        return math.log10(float(np.finfo(self.dtype).max))


def silent_regressor(length: int, *, dtype: DTypeLike = np.float64, forms: Sequence[str] = ALL_FORMS) -> Steps[Silence]:
    """Two Gaussian regressors at λ = 0.9: 100 good samples, `length` with the second at zero, then 500 good ones.

    The second parameter changes during the silence. There is no noise, so the digits are those of the true θ.
    """
    lam, start, stop = 0.9, 100, 100 + whole_number("length", length, 0)
    Phi = np.random.default_rng(0).standard_normal((stop + 500, 2))
    Phi[start:stop, 1] = 0
    before, after = np.array([1.0, 2.0]), np.array([1.0, -3.0])
    Y, traces = np.r_[Phi[:stop] @ before, Phi[stop:] @ after], {}
    for index, form in enumerate(forms):
        yield index / len(forms), None
        traces[form] = constant_rate_run(Phi, Y, lam, form=form, p0=1.0, dtype=dtype, spectra=True)
    digits = {form: float(correct_digits(trace.theta[-1], after)) for form, trace in traces.items()}
    yield 1.0, Silence(lam, start, stop, traces, digits, np.dtype(dtype))
