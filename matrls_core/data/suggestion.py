"""A search for λ and the orders that predict best."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Array
from ..estimator import RLS
from ..forgetting import ConstantRate
from ..models.regressors import Each, first_sample
from ._batch import least_squares, triangular_factor
from .identification import Progress
from .problem import MAX_REGRESSORS, ARXProblem
from .validation import validate

_LAMBDAS = (1.0, 0.9999, 0.9995, 0.999, 0.998, 0.995, 0.99, 0.98, 0.97, 0.95, 0.9, 0.8)
_MAX_ORDER, _DELAYS_DRAWN, _NEAR = 10, 30, 3
_MAX_SAMPLES, _MIN_SAMPLES = 20_000, 20
_ROUNDS = 4
_TOLERANCE = 0.005
_WORSE = 0.03  # the share by which chance may raise a free run's error
_WORTH = 0.02  # the share by which a longer model, or a shorter memory, must lower the error
_MOVES = 8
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
    na, nb, delay, lam : the simplest settings whose error is within 0.5% of the best along each curve, among those
        whose free run is no worse than that of the problem's own orders.
    error : their RMS prediction error, as a share of the output's standard deviation.
    curves : for each of those names that was searched, the values tried and their errors, with the other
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
    """Search constant-rate λ, and with `orders` also na, nb and delay, in turn from the problem's own.

    Each sample is predicted before the estimator has seen it, so the error is out of sample. The held-out
    samples are not touched, which keeps their fit an honest test. Of the rest, the last 20,000 at most are
    used, and the first third of those only starts the estimator. The search is local, up to order 10. Of
    the delays it takes only the problem's own, 1, and those near what `best_model` finds. Lags and delays
    that differ between inputs are kept. A setting that breaks down or loses its digits has an infinite error.

    >>> rng = np.random.default_rng(0)
    >>> u = rng.normal(size=600)
    >>> y = np.roll(u, 4) + 0.1 * rng.normal(size=600)
    >>> found = suggest(ARXProblem(u, y, na=2, nb=2))
    >>> found.na, found.nb, found.delay, found.lam
    (0, 1, 4, 1.0)
    """
    search = _Search(problem, progress or (lambda _: None))
    best = own = _Setting(problem.na, problem.nb, problem.delay, 1.0)
    values: dict[str, Iterable[float]] = {"na": range(_MAX_ORDER + 1)} if orders else {}
    delays: set[int] = set()
    if orders and problem.U.shape[1] and isinstance(own.nb, int) and isinstance(own.delay, int):
        likely = search.likely_delays()
        delays = {own.delay, 1, *likely}
        delays |= {delay + step for delay in likely if delay > 1 for step in range(-_NEAR, _NEAR + 1)}
        # Without a delay, feedback could pass for the plant's response, so that needs evidence of its own.
        delays = {delay for delay in delays if delay >= min(own.delay, *likely, 1)}
        values = {"delay": sorted(delays | set(range(1, _DELAYS_DRAWN + 1))), **values, "nb": range(1, _MAX_ORDER + 1)}
        best = search.choose(best, [best, *(best._replace(delay=0, nb=max(own.nb, 2)) for d in likely if d == 0)])
    names = [*values, "lam"]
    values["lam"] = _LAMBDAS
    allowed: dict[str, Iterable[float]] = {**values, "delay": sorted(delays), "lam": search.informed_lambdas()}
    for _ in range(_ROUNDS):
        before = best
        for name in names:
            best = search.choose(best, search.line(best, name, allowed[name]), strict=name == "delay")
            if name == "nb" and isinstance(best.nb, int) and isinstance(best.delay, int):
                # Moving the delay and nb together keeps the oldest input lag, and drops or adds the newest.
                slid = [best._replace(delay=best.delay + best.nb - nb, nb=nb) for nb in range(1, _MAX_ORDER + 1)]
                best = search.choose(best, [s for s in slid if s.delay in delays and search.fits(s)])
        if best == before:
            break
    if not np.isfinite(search.error(best)):
        raise ValueError(
            "No setting could be scored: an output is constant, too many samples are missing, or round-off takes "
            "the estimate's digits."
        )
    curves = {}
    for name in names:
        line = search.line(best, name, values[name])
        curves[name] = np.array([getattr(s, name) for s in line], float), np.array([*map(search.error, line)])
    return Suggestion(*best, search.error(best), curves, search.scored)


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

    def informed_lambdas(self) -> list[float]:
        """Those whose memory holds a few moves of the input. A shorter one predicts well by forgetting the gain."""
        moves = np.count_nonzero((np.abs(np.diff(self.problem.U, axis=0)) > 0).any(axis=1))
        return [lam for lam in _LAMBDAS if not self.problem.nb or _MOVES * (1 - lam) <= moves / len(self.problem.U)]

    def likely_delays(self) -> set[int]:
        """Those of the best free run, which one-step errors cannot tell on a slow plant."""
        from .best.choice import best_model

        try:
            found = best_model(self.problem.U, self.problem.Y[:, :3], held_out=0, progress=lambda _: self.progress(0))
        except ValueError:
            return set()
        return {delay for output in found.outputs if output.chosen.nb for delay in output.chosen.delays}

    def fits(self, setting: _Setting) -> bool:
        """Whether the warm-up is long enough to determine such a model."""
        problem = self.problem
        width = setting.na * problem.Y.shape[1] + int(np.broadcast_to(setting.nb, problem.U.shape[1]).sum())
        lags = first_sample(setting.na, setting.nb, setting.delay)
        return 0 < width < MAX_REGRESSORS and lags + width + 1 <= self.warm_up

    def line(self, centre: _Setting, name: str, values: Iterable[float]) -> list[_Setting]:
        settings = [centre._replace(**{name: value}) for value in values]  # type: ignore[arg-type]
        return settings if name == "lam" else [setting for setting in settings if self.fits(setting)]

    def choose(self, present: _Setting, settings: list[_Setting], strict: bool = False) -> _Setting:
        """The first of the settings that predicts as well as the best, leaving out those with a worse free run."""
        limit = self.free_run(self.own) * (1 + _WORSE) + _EXACT if self.problem.nb and self.fits(self.own) else np.inf
        settings = [s for s in settings if np.isfinite(self.error(s)) and not self.free_run(s) > limit]
        if not settings:
            return present
        errors = np.array([self.error(setting) for setting in settings])
        tolerance = _TOLERANCE / 5 if strict else _TOLERANCE
        good_enough = errors <= errors.min() * (1 + tolerance) + _EXACT
        chosen = settings[int(np.argmax(good_enough))]
        bolder = chosen.na + np.sum(chosen.nb) > present.na + np.sum(present.nb) or chosen.lam < present.lam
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
