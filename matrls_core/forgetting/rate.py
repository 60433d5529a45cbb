"""Forgetting at one rate in all directions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, Matrix, Matrix64, Vector64
from .._compiler import kernel
from .._input.checks import forgetting_factor
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space, UsersFunction
from .rule import AdaptiveRate, Rule, frozen

RateSetting = AdaptiveRate | UsersFunction | ArrayLike


@dataclass(frozen=True, eq=False)
class ConstantRate(Rule):
    """Exponential forgetting (CRF): B = I/√λ; Bruce, Goel and Bernstein (12)-(13).

    Minimises Σ λ^(k−i) |e_i|² + λ^(k+1) (θ−θ₀)ᵀP₀⁻¹(θ−θ₀), so it remembers about 1/(1−λ) samples. It costs
    nothing, but P grows by 1/λ a step in every direction that the data leave unexcited.

    >>> from matrls_core import RLS
    >>> est = RLS(1, forgetting=ConstantRate(0.5), p0=1.0)
    >>> est.run([[0], [0], [0]], [0, 0, 0], spectra=True).covariance_spectrum.ravel().round(9)
    array([2., 4., 8.])
    """

    lam: float

    def __post_init__(self) -> None:
        self._set(lam=forgetting_factor(self.lam))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        space.steady_beta = 1 / self.lam
        return steady(1 / self.lam), uniform(space)


@dataclass(frozen=True, eq=False)
class VariableRate(Rule):
    """Variable-rate forgetting (VRF): L = β_k P, so B = √β_k I; equations (25)-(27).

    `rate` is a `ResidualRate`, an `FTestRate`, or your own positive β: one number, an array with one for each
    step, or a function of the step (see `MatrixForgetting` for what else a function may ask for). It follows
    jumps quickly, but winds up unexcited directions whenever β > 1.

    Its plain twin is `textbook.VRF`.

    >>> from matrls_core import RLS
    >>> est = RLS(1, forgetting=VariableRate([1, 3, 1]), p0=1.0)
    >>> est.run([[0], [0], [0]], [0, 0, 0], spectra=True).covariance_spectrum.ravel().round(9)
    array([1., 3., 3.])
    """

    rate: RateSetting

    def __post_init__(self) -> None:
        self._set(rate=checked_rate(self.rate, per_direction=False))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        return start_rate(self.rate, space, directions=1), uniform(space)


class Uniform(NamedTuple):
    unused: int = 0

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        return betas[0]


class Schedule(NamedTuple):
    """Given betas: a row for each step, or one for all; a column for each direction, or one for all."""

    table: Matrix64

    @kernel
    def choose(self, step: int, count: int, error: Matrix, betas: Vector64) -> None:
        row = self.table[step if len(self.table) > 1 else 0]
        for i in range(len(betas)):
            betas[i] = row[i if len(row) > 1 else 0]


def uniform(space: Space) -> Uniform:
    space.uniform = True
    return Uniform()


def steady(beta: float) -> Schedule:
    return Schedule(np.full((1, 1), beta))


def checked_rate(rate: RateSetting, per_direction: bool) -> RateSetting:
    is_class = rate in AdaptiveRate.__subclasses__() if callable(rate) else False
    if is_class or isinstance(rate, Rule):
        raise ValueError(f"rate must be ResidualRate(...), FTestRate(...) or your own betas, but got {rate!r}")
    if isinstance(rate, AdaptiveRate) or callable(rate):
        return rate
    betas = _positive("rate", rate)
    if np.ndim(betas) > (2 if per_direction else 1) or np.size(betas) == 0:
        raise ValueError(
            f"rate has shape {np.shape(betas)}; expected a number or (steps,), "
            "or (steps, n) in VariableRateDirection for a beta in each direction"
        )
    return betas


def start_rate(rate: RateSetting, space: Space, directions: int) -> Rate:
    if isinstance(rate, AdaptiveRate):
        return rate._start(space)
    if callable(rate):
        table = np.ones((1, directions))

        def write(k: int, value: ArrayLike) -> None:
            betas = _positive(f"the rate at step {k}", value)
            if np.shape(betas) not in ((), (directions,)):
                raise ValueError(
                    f"the rate at step {k} has shape {np.shape(betas)}; expected a number or ({directions},)"
                )
            table[0] = betas

        space.follow(rate, write)
        return Schedule(table)
    table = np.array(rate, ndmin=1)
    table = table.reshape(len(table), -1)
    if table.shape[1] not in (1, directions):
        raise ValueError(f"rate has {table.shape[1]} betas a step; expected 1, or one for each of {directions}")
    if np.ndim(rate) == 1 or len(table) > 1:
        space.horizon = len(table)
    return Schedule(table)


def _positive(name: str, value: ArrayLike) -> float | Array:
    betas = frozen(name, value)
    if np.any(betas <= 0):
        raise ValueError(f"{name} must be positive, but holds {np.min(betas):g}; beta = 1/lam, and 1 forgets nothing")
    return betas
