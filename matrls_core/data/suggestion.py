"""A search for λ and the orders that predict best."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._runtime.arrays import Array
from ..estimator import RLS
from ..forgetting import ConstantRate
from .identification import Progress
from .problem import MAX_REGRESSORS, ARXProblem

_LAMBDAS = (1.0, 0.9999, 0.9995, 0.999, 0.998, 0.995, 0.99, 0.98, 0.97, 0.95, 0.9, 0.8)
_MAX_ORDER, _MAX_DELAY = 10, 30
_MAX_SAMPLES, _MIN_SAMPLES = 20_000, 20
_ROUNDS = 4
_TOLERANCE = 0.005
_EXACT = 1e-9
# The signals are scaled, so the first prior is negligible, yet it keeps an unexcited direction finite. Collinear
# regressors need the second to keep their digits.
_PRIORS = (1e12, 1e6)


class _Setting(NamedTuple):
    na: int
    nb: int
    delay: int
    lam: float


@dataclass(frozen=True, eq=False)
class Suggestion:
    """What `suggest` found.

    Attributes
    ----------
    na, nb, delay, lam : the simplest settings whose error is within 0.5% of the best along each curve.
    error : their RMS prediction error, as a share of the output's standard deviation.
    curves : for each of those names that was searched, the values tried and their errors, with the other
        three as suggested.
    scored : the samples whose errors were counted.
    """

    na: int
    nb: int
    delay: int
    lam: float
    error: float
    curves: dict[str, tuple[Array, Array]]
    scored: range


def suggest(problem: ARXProblem, *, orders: bool = True, progress: Progress | None = None) -> Suggestion:
    """Search constant-rate λ, and with `orders` also na, nb and delay, in turn from the problem's own.

    Each sample is predicted before the estimator has seen it, so the error is out of sample. The held-out
    samples are not touched, which keeps their fit an honest test. Of the rest, the last 20,000 at most are
    used, and the first third of those only starts the estimator. The search is local, up to order 10 and
    delay 30. A setting whose estimate breaks down or loses its digits to round-off has an infinite error.

    >>> rng = np.random.default_rng(0)
    >>> u = rng.normal(size=600)
    >>> y = np.roll(u, 4) + 0.1 * rng.normal(size=600)
    >>> found = suggest(ARXProblem(u, y, na=2, nb=2))
    >>> found.na, found.nb, found.delay, found.lam
    (0, 1, 4, 1.0)
    """
    search = _Search(problem, progress or (lambda _: None))
    best = _Setting(problem.na, problem.nb, problem.delay, 1.0)
    has_inputs = problem.U.shape[1] > 0
    # Without a delay, feedback could pass for the system's response; so none is tried unless the user set none.
    values: dict[str, Iterable[float]] = {
        "delay": range(min(problem.delay, 1), _MAX_DELAY + 1),
        "na": range(_MAX_ORDER + 1),
        "nb": range(1, _MAX_ORDER + 1),
        "lam": _LAMBDAS,
    }
    names = [name for name in values if name == "lam" or (orders and (has_inputs or name == "na"))]
    for _ in range(_ROUNDS):
        before = best
        for name in names:
            best = search.simplest(search.line(best, name, values[name]) or [best], strict=name == "delay")
            if name == "nb":
                # Moving the delay and nb together keeps the oldest input lag, and drops or adds the newest.
                end = best.delay + best.nb
                slid = [best._replace(delay=end - nb, nb=nb) for nb in range(1, _MAX_ORDER + 1)]
                best = search.simplest([s for s in slid if s.delay in values["delay"] and search.fits(s)] or [best])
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
        self.problem = replace(
            problem, u=problem.U[start:stop], y=problem.Y[start:stop], time=None, held_out=0.0, scale=True
        )
        self.scored = range(start + self.warm_up, stop)
        self.progress = progress
        self.errors: dict[_Setting, float] = {}

    def fits(self, setting: _Setting) -> bool:
        """Whether the warm-up is long enough to determine such a model."""
        problem = self.problem
        width = setting.na * problem.Y.shape[1] + setting.nb * problem.U.shape[1]
        lags = max(setting.na, setting.delay + setting.nb - 1)
        return 0 < width < MAX_REGRESSORS and lags + width + 1 <= self.warm_up

    def line(self, centre: _Setting, name: str, values: Iterable[float]) -> list[_Setting]:
        settings = [centre._replace(**{name: value}) for value in values]  # type: ignore[arg-type]
        return settings if name == "lam" else [setting for setting in settings if self.fits(setting)]

    def simplest(self, settings: list[_Setting], strict: bool = False) -> _Setting:
        """The first of the settings that is as good as the best."""
        errors = np.array([self.error(setting) for setting in settings])
        tolerance = _TOLERANCE / 5 if strict else _TOLERANCE
        good_enough = errors <= errors.min() * (1 + tolerance) + _EXACT
        return settings[int(np.argmax(good_enough))]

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
