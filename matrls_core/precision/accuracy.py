"""Correct digits, and the forms side by side with the exact solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Array
from .._input.checks import real_array
from ..estimator import RLS
from ..forgetting import ConstantRate
from ..forms import FORMS
from ..smoothing import Smoothing
from ..stepwise import Steps, part_of
from ..trace import Trace
from .reference import Exact, exact_steps

ALL_FORMS = tuple(FORMS)


def full_digits(dtype: DTypeLike) -> float:
    """The digits of a correctly rounded number: 15.95 in float64 and 7.22 in float32."""
    return -math.log10(float(np.finfo(np.dtype(dtype).name).eps) / 2)


def correct_digits(estimate: ArrayLike, reference: ArrayLike, *, worst: bool = False) -> Array:
    """−log₁₀(|estimate − reference| / |reference|) over the last axis, or with `worst` that of the worst entry.

    It lies between 0 and all that the estimate's precision can hold. An estimate that is not finite has no correct
    digits, and a NaN in the reference gives NaN.

    >>> pair = [1000.0, 1.001], [1000, 1]
    >>> print(correct_digits(*pair).round(1), correct_digits(*pair, worst=True).round(1))
    6.0 3.0
    """
    most = full_digits(np.float32 if getattr(estimate, "dtype", None) == np.float32 else np.float64)
    ours = np.atleast_1d(real_array("estimate", estimate)).astype(float)
    right = np.atleast_1d(real_array("reference", reference)).astype(float)
    if ours.shape[-1] == 0 or right.shape not in (ours.shape, ours.shape[-1:]):
        raise ValueError(f"estimate has shape {ours.shape} and reference {right.shape}; expected the same parameters")
    with np.errstate(all="ignore"):
        error, size = np.abs(ours - right), np.abs(right)
        if not worst:
            error, size = (np.hypot.reduce(part, axis=-1, keepdims=True) for part in (error, size))
        digits = np.where(error == 0, most, -np.log10(error / size))
    digits = np.clip(np.nan_to_num(digits), 0, most).min(axis=-1)
    return np.where(np.isnan(right).any(axis=-1), np.nan, digits)[()]


@dataclass(frozen=True, eq=False)
class Accuracy:
    """One form's run.

    Attributes
    ----------
    digits : (N,). Its correct digits: 0 from a breakdown on, and NaN where the exact solution is not unique.
    indefinite : the steps after which the stored P is not positive definite, decided in exact arithmetic. Only the
        covariance form can hold such a P: the others store factors, or report a breakdown.
    """

    trace: Trace
    digits: Array
    indefinite: tuple[int, ...]

    @property
    def median(self) -> float:
        """The median of `digits`."""
        known = self.digits[~np.isnan(self.digits)]
        return float(np.median(known)) if known.size else math.nan


@dataclass(frozen=True, eq=False)
class Comparison:
    """The `exact` solution, and the `Accuracy` of each of the `forms` by name, in the precision `dtype`."""

    exact: Exact
    forms: dict[str, Accuracy]
    dtype: np.dtype

    @property
    def condition(self) -> float:
        """The median condition number κ, over the steps where the exact solution is unique."""
        known = self.exact.condition[~np.isnan(self.exact.theta[:, 0])]
        return float(np.median(known)) if known.size else math.inf

    @property
    def full_digits(self) -> float:
        """The most correct digits that this precision can hold."""
        return full_digits(self.dtype)


def compare_forms(
    Phi: ArrayLike,
    Y: ArrayLike,
    *,
    lam: float = 1.0,
    p0: float = 1e4,
    dtype: DTypeLike = np.float64,
    forms: Sequence[str] = ALL_FORMS,
) -> Steps[Comparison]:
    """Run each form with the same memory and prior, and count its correct digits. Stepwise: see `finish`.

    A breakdown is part of the result, and raises no warning.

    >>> from matrls_core.precision import finish
    >>> result = finish(compare_forms([[1, 1], [1, 1.00001], [1, 0.99999]], [2, 3, 4], p0=1e12))
    >>> result.forms["givens"].digits[-1] > 9 > result.forms["covariance"].digits[-1]
    np.True_
    """
    reference = yield from part_of(exact_steps(Phi, Y, lam=lam, p0=p0, dtype=dtype), 0, 2)
    runs = {}
    for index, form in enumerate(forms):
        yield (1 + index / len(forms)) / 2, None
        trace = constant_rate_run(Phi, Y, lam, form=form, p0=p0, dtype=dtype, covariances=form == "covariance")
        stored = () if trace.covariance is None else trace.covariance
        lost = tuple(k for k, P in enumerate(stored) if np.isfinite(P).all() and not _positive_definite(P))
        runs[form] = Accuracy(trace, correct_digits(trace.theta, reference.theta), lost)
    yield 1.0, Comparison(reference, runs, np.dtype(dtype))


def constant_rate_run(
    Phi: ArrayLike,
    Y: ArrayLike,
    lam: float,
    *,
    p0: float,
    form: str = "givens",
    dtype: DTypeLike = np.float64,
    smoothing: Smoothing | None = None,
    spectra: bool = False,
    covariances: bool = False,
) -> Trace:
    """A run of a new estimator, whose breakdown is part of the result."""
    estimator = RLS(np.shape(Phi)[1], forgetting=ConstantRate(lam), form=form, p0=p0, dtype=dtype, smoothing=smoothing)
    return estimator.run(Phi, Y, spectra=spectra, covariances=covariances, warn=False)


def _positive_definite(P: Array) -> bool:
    """Sylvester's criterion in whole numbers (Bareiss). A computed eigenvalue this near zero has no reliable sign."""
    ratios = [[entry.as_integer_ratio() for entry in row] for row in P.tolist()]
    common = max(denominator for row in ratios for _, denominator in row)
    rows, minor = [[numerator * (common // denominator) for numerator, denominator in row] for row in ratios], 1
    while rows:
        (pivot, *top), *rest = rows
        if pivot <= 0:
            return False
        rows = [[(pivot * a - first * b) // minor for a, b in zip(row, top, strict=True)] for first, *row in rest]
        minor = pivot
    return True
