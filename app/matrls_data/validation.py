"""How well one fixed model accounts for a stretch of a record."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .problem import ARXProblem

_LAGS = 25


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """A fixed model against the samples from `start` on. Arrays have one column for each output.

    Attributes
    ----------
    start : the first sample compared.
    one_step : predictions from the measured past.
    free_run : outputs from the inputs alone, started from the measurements just before `start`, and afresh in each
        later experiment.
    one_step_fit, free_run_fit : 100 (1 − |y − ŷ| / |y − mean y|). 100 is perfect, and 0 is no better than the
        mean. NaN for a constant output, and −∞ for a run that overflows.
        A free run over the whole record counts the samples that start it, as is usual.
    autocorrelation : of the one-step errors, at lags 1, 2, …
    white_bound : white errors stay within ± this at 95% of the lags.
    whiteness : the Ljung–Box p-value. A small one says that the errors are not white.
    unreliable : whether round-off may have taken the model's digits. Its predictions and scores are then NaN.
    """

    start: int
    one_step: Array
    free_run: Array
    one_step_fit: Array
    free_run_fit: Array
    autocorrelation: Array
    white_bound: float
    whiteness: Array
    unreliable: bool = False

    def _voided(self) -> Validation:
        names = ("one_step", "free_run", "one_step_fit", "free_run_fit", "autocorrelation", "whiteness")
        blanks = {name: np.full_like(getattr(self, name), np.nan) for name in names}
        return Validation(self.start, white_bound=self.white_bound, unreliable=True, **blanks)


def validate(problem: ARXProblem, theta: Array, start: int) -> Validation:
    """Test an estimate (n, outputs), in the signals' own units, on the samples from `start` on."""
    from scipy.special import chdtrc

    measured, row = problem.Y[start:], start - problem.first
    with np.errstate(all="ignore"):
        scaled = problem._scaling.estimated(theta)
        errors = np.concatenate([Y - Phi @ scaled for _, Phi, Y in problem.blocks(start=row)])
        errors *= problem.output_size
        one_step = measured - errors
        model, free_run = problem.model(theta), np.full(problem.Y.shape, np.nan)
        for part in (slice(max(part.start, row), part.stop) for part in problem.experiments if part.stop > row):
            free_run[part] = model.simulate(problem.U[part], problem.Y[part]).reshape(-1, measured.shape[1])
        free_run = free_run[start:]
        known = ~np.isnan(errors).any(axis=1)
        count = int(known.sum())
        lags = np.arange(1, min(_LAGS, count // 4) + 1)
        centred = np.where(known[:, None], errors - errors[known].sum(axis=0) / count, 0.0)
        power = np.einsum("kj,kj->j", centred, centred)
        # The errors of an exact fit are round-off, whose correlation means nothing.
        power[power <= 1e-24 * np.nansum(measured**2, axis=0)] = np.nan
        products = [np.einsum("kj,kj->j", centred[lag:], centred[:-lag]) for lag in lags]
        correlation = np.reshape(products, (len(lags), len(power))) / power
        statistic = count * (count + 2) * (correlation**2 / (count - lags[:, None])).sum(axis=0)
        whiteness = chdtrc(len(lags), statistic) if len(lags) else np.full(len(power), np.nan)
        given = problem.Y[: 0 if row else start]
        fits = _fit(measured, one_step), _fit(np.vstack([given, measured]), np.vstack([given, free_run]))
    return Validation(start, one_step, free_run, *fits, correlation, 1.96 / max(count, 1) ** 0.5, whiteness)


def _fit(measured: Array, predicted: Array) -> Array:
    fits = np.full(measured.shape[1], np.nan)
    for i, (y, guess) in enumerate(zip(measured.T, predicted.T, strict=True)):
        known = ~np.isnan(y) & ~np.isnan(guess)
        y, guess = y[known], guess[known]
        if len(y) and np.ptp(y):
            fits[i] = 100 * (1 - np.linalg.norm(y - guess) / np.linalg.norm(y - y.mean()))
    return fits
