"""The λ that predicts best, with the orders and the delay that `best_model` finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from matrls_core.estimator import RLS
from matrls_core.forgetting import ConstantRate
from matrls_core.models.regressors import Each, first_sample

from ._batch import least_squares, triangular_factor
from .arrays import Array
from .identification import Progress
from .problem import MAX_REGRESSORS, ARXProblem
from .validation import validate

_LAMBDAS = (1.0, 0.9999, 0.9995, 0.999, 0.998, 0.995, 0.99, 0.98, 0.97, 0.95, 0.9, 0.8)
_ORDERS_DRAWN, _DELAYS_DRAWN = 10, 30
_MAX_SAMPLES, _MIN_SAMPLES = 20_000, 20
_TOLERANCE = 0.005
_WORSE = 0.03  # the share by which chance may raise a free run's error
_WORTH = 0.02  # the share by which a longer model, or a shorter memory, must lower the error
_MOVES = 8
_CLOSE = 2  # points of free-run fit, within which a candidate of `best_model` is a runner-up
_EXACT = 1e-9
# The signals are scaled, so the first prior is negligible, yet it keeps an unexcited direction finite. Collinear
# regressors need the second to keep their digits.
_PRIORS = (1e12, 1e6)


class _Setting(NamedTuple):
    na: int
    nb: Each
    delay: Each
    lam: float


@dataclass(frozen=True, eq=False)
class Suggestion:
    """What `suggest` found.

    Attributes
    ----------
    na, nb, delay : the simplest of `best_model`'s leading candidates, and the problem's own, whose error is within
        0.5% of the best. Those whose free run is worse than that of the problem's own orders are left out.
    lam : the longest memory whose error is within 0.5% of the best.
    error : their RMS prediction error, as a share of the output's standard deviation.
    curves : for each of those names that was searched, some values and their errors, with the other
        three as suggested.
    scored : the samples whose errors were counted.
    """

    na: int
    nb: Each
    delay: Each
    lam: float
    error: float
    curves: dict[str, tuple[Array, Array]]
    scored: range


def suggest(problem: ARXProblem, *, orders: bool = True, progress: Progress | None = None) -> Suggestion:
    """Search constant-rate λ. With `orders`, also take na, nb and delay from `best_model`, if they predict well.

    Each sample is predicted before the estimator has seen it, so the error is out of sample. The held-out
    samples are not touched, which keeps their fit an honest test. Of the rest, the last 20,000 at most are
    used, and the first third of those only starts the estimator. Lags and delays that differ between inputs
    are kept. A setting that breaks down or loses its digits has an infinite error.

    >>> rng = np.random.default_rng(0)
    >>> u = rng.normal(size=600)
    >>> y = np.roll(u, 4) + 0.1 * rng.normal(size=600)
    >>> found = suggest(ARXProblem(u, y, na=2, nb=2))
    >>> found.na, found.nb, found.delay, found.lam
    (0, 1, 4, 1.0)
    """
    search = _Search(problem, progress or (lambda _: None))
    best, values = search.own, dict[str, Iterable[float]]()
    if orders:
        best = search.choose(best, sorted({best, *search.best_models_orders()}, key=_size))
        values["na"] = range(_ORDERS_DRAWN + 1)
    if orders and search.has_one_delay and isinstance(best.delay, int):
        delays = {*range(1, _DELAYS_DRAWN + 1), *range(max(best.delay - 3, 1), best.delay + 4), best.delay}
        values = {"delay": sorted(delays), **values, "nb": range(1, _ORDERS_DRAWN + 1)}
    values["lam"] = _LAMBDAS
    best = search.choose(best, search.line(best, "lam", search.informed_lambdas()))
    if not np.isfinite(search.error(best)):
        raise ValueError(
            "No setting could be scored: an output is constant, too many samples are missing, or round-off takes "
            "the estimate's digits."
        )
    curves = {}
    for name in values:
        line = search.line(best, name, values[name])
        curves[name] = np.array([getattr(s, name) for s in line], float), np.array([*map(search.error, line)])
    return Suggestion(*best, search.error(best), curves, search.scored)


def _size(setting: _Setting) -> tuple[int, str]:
    return setting.na + int(np.sum(setting.nb)), repr(setting)


class _Search:
    def __init__(self, problem: ARXProblem, progress: Progress) -> None:
        stop = problem.split
        start = max(0, stop - _MAX_SAMPLES)
        self.warm_up = (stop - start) // 3
        if stop - start < _MIN_SAMPLES:
            raise ValueError(f"A search needs {_MIN_SAMPLES} samples before the held-out ones, but there are {stop}.")
        time = None if problem.time is None else np.asarray(problem.time)[start:stop]
        self.problem = replace(
            problem, u=problem.U[start:stop], y=problem.Y[start:stop], time=time, held_out=0.0, scale=True
        )
        self.scored = range(start + self.warm_up, stop)
        self.progress = progress
        self.errors: dict[_Setting, float] = {}
        self.free_runs: dict[_Setting, float] = {}
        self.own = _Setting(problem.na, problem.nb, problem.delay, 1.0)
        self.has_one_delay = problem.U.shape[1] > 0 and isinstance(problem.nb, int) and isinstance(problem.delay, int)

    def informed_lambdas(self) -> list[float]:
        """Those whose memory holds a few moves of the input. A shorter one predicts well by forgetting the gain."""
        moves = np.count_nonzero((np.abs(np.diff(self.problem.U, axis=0)) > 0).any(axis=1))
        return [lam for lam in _LAMBDAS if not self.problem.nb or _MOVES * (1 - lam) <= moves / len(self.problem.U)]

    def best_models_orders(self) -> list[_Setting]:
        """The ARX orders that hold its model, and its runners-up of the same delays, if the record is long enough."""
        from .best.choice import best_model

        try:
            found = best_model(self.problem.U, self.problem.Y[:, :3], held_out=0, progress=lambda _: self.progress(0))
        except ValueError:
            return []
        delay = found.model.delay
        orders = {(found.model.na, found.model.nb)}
        for rival in found.candidates:
            chosen = found.outputs[rival.output].chosen
            if rival.fit > chosen.fit - _CLOSE and rival.delays == chosen.delays:
                orders.add((rival.na, max(rival.delays) + rival.nb - delay if rival.nb else 0))
        settings = [self.own._replace(na=na) for na, nb in orders if not (self.has_one_delay and nb)]
        if self.has_one_delay:
            settings += [_Setting(na, nb, delay, 1.0) for na, nb in orders if nb]
            if delay > 1:  # A free run can gain from an early lag that only helps it to start.
                settings += [_Setting(na, nb - 1, delay + 1, 1.0) for na, nb in orders if nb > 1]
        return [setting for setting in settings if self.fits(setting)]

    def fits(self, setting: _Setting) -> bool:
        """Whether the warm-up is long enough to determine such a model."""
        problem = self.problem
        width = setting.na * problem.Y.shape[1] + int(np.broadcast_to(setting.nb, problem.U.shape[1]).sum())
        lags = first_sample(setting.na, setting.nb, setting.delay)
        return 0 < width < MAX_REGRESSORS and lags + width + 1 <= self.warm_up

    def line(self, centre: _Setting, name: str, values: Iterable[float]) -> list[_Setting]:
        settings = [centre._replace(**{name: value}) for value in values]  # type: ignore[arg-type]
        return settings if name == "lam" else [setting for setting in settings if self.fits(setting)]

    def choose(self, present: _Setting, settings: list[_Setting]) -> _Setting:
        """The first of the settings that predicts as well as the best, leaving out those with a worse free run."""
        limit = self.free_run(self.own) * (1 + _WORSE) + _EXACT if self.problem.nb and self.fits(self.own) else np.inf
        settings = [s for s in settings if np.isfinite(self.error(s)) and not self.free_run(s) > limit]
        if not settings:
            return present
        errors = np.array([self.error(setting) for setting in settings])
        good_enough = errors <= errors.min() * (1 + _TOLERANCE) + _EXACT
        chosen = settings[int(np.argmax(good_enough))]
        bolder = _size(chosen)[0] > _size(present)[0] or chosen.lam < present.lam
        return present if bolder and self.error(chosen) > (1 - _WORTH) * self.error(present) else chosen

    def free_run(self, setting: _Setting) -> float:
        """The error of these orders' least-squares model, as a share of the outputs' spread."""
        setting = setting._replace(lam=1.0)
        if setting not in self.free_runs:
            problem = replace(self.problem, na=setting.na, nb=setting.nb, delay=setting.delay)
            theta = least_squares(triangular_factor(problem, lambda _: None)[0], problem.width, problem.Y.shape[1])[0]
            fits = validate(problem, problem.reported(theta), problem.first).free_run_fit
            self.free_runs[setting] = float(np.mean(1 - fits / 100))
        return self.free_runs[setting]

    def error(self, setting: _Setting) -> float:
        if setting not in self.errors:
            self.progress(1 - 0.99 ** len(self.errors))
            self.errors[setting] = self._score(setting)
        return self.errors[setting]

    def _score(self, setting: _Setting) -> float:
        problem = replace(self.problem, na=setting.na, nb=setting.nb, delay=setting.delay)
        Phi, Y = problem.regressors()
        for p0 in _PRIORS:
            estimator = RLS((problem.width, Y.shape[1]), forgetting=ConstantRate(setting.lam), p0=p0)
            trace = estimator.run(Phi, Y, warn=False)
            counted = ~trace.skipped & (np.arange(len(Y)) + problem.first >= self.warm_up)
            if trace.breakdown or counted.sum() < 2 or not np.ptp(Y[counted], axis=0).all():
                return np.inf
            if not trace.unreliable[:-1][counted[1:]].any():  # Each error is that of the estimate before it.
                with np.errstate(all="ignore"):
                    return float(np.sqrt(np.mean(trace.error[counted] ** 2 / Y[counted].var(axis=0))))
        return np.inf
