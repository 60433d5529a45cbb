"""Plants, and changes of their parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._arrays import Array
from .._forks import no_fork
from .._input.checks import number, whole_number
from .._moved import look_up
from ..notation import subscript
from .signals import numbers


class ParametricPlant:
    """y_k = φ_k θ, where φ_k = [−y_{k−1} … −y_{k−na}, then terms in the input]. It starts at rest."""

    _na = 0
    _lead = 0  # the inputs from before step 0 that the plant sees

    @property
    def parameters(self) -> tuple[float, ...]:
        """The numbers that a `Change` replaces, in its order."""
        raise NotImplementedError

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each entry of θ."""
        raise NotImplementedError

    def _theta(self, parameters: Array) -> Array:
        """θ for each row of parameters."""
        return parameters

    def _input_terms(self, u: Array) -> Array:
        return lagged(u, 1, len(self.names) - self._na)


def lagged(signal: Array, first: int, count: int) -> Array:
    """Columns of the signal delayed by first, first + 1, … steps."""
    columns = np.zeros((len(signal), count))
    for i in range(count):
        columns[first + i :, i] = signal[: max(len(signal) - first - i, 0)]
    return columns


def _numbered(letter: str, count: int, first: int = 1) -> tuple[str, ...]:
    return tuple(letter + subscript(first + i) for i in range(count))


@dataclass(frozen=True)
class MassSpringDamper(ParametricPlant):
    """m ÿ + b ẏ + k y = m u in kg, N/m and N·s/m, sampled once a second with a zero-order hold.

    The input is force per unit mass, which is what gives the coefficients in (33) of Bruce, Goel and Bernstein.
    """

    mass: float = 5.0
    stiffness: float = 1.0
    damping: float = 1.0

    _na = 2

    def __post_init__(self) -> None:
        number("mass", self.mass)
        numbers("stiffness and damping", [self.stiffness, self.damping])

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.mass, self.stiffness, self.damping

    @property
    def names(self) -> tuple[str, ...]:
        return _numbered("a", 2) + _numbered("b", 2)

    def _theta(self, parameters: Array) -> Array:
        with no_fork:
            from scipy.linalg import expm

        mass, stiffness, damping = parameters.T
        if (mass <= 0).any():
            raise ValueError(f"the mass must stay positive, but reaches {mass.min():g}")
        M = np.zeros((len(mass), 3, 3))
        M[:, 0, 1], M[:, 1, 0], M[:, 1, 1], M[:, 1, 2] = 1, -stiffness / mass, -damping / mass, 1
        (a, b, f), (c, d, g), _ = expm(M).transpose(1, 2, 0)
        return np.column_stack([-(a + d), a * d - b * c, f, b * g - d * f])


@dataclass(frozen=True)
class ARX(ParametricPlant):
    """y_k = −a₁y_{k−1} − … + b₁u_{k−1} + …, with θ = [a, b]."""

    a: Sequence[float]
    b: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", numbers("a", self.a))
        object.__setattr__(self, "b", numbers("b", self.b))
        object.__setattr__(self, "_na", len(self.a))
        whole_number("the number of coefficients in b", len(self.b))

    @property
    def parameters(self) -> tuple[float, ...]:
        return (*self.a, *self.b)

    @property
    def names(self) -> tuple[str, ...]:
        return _numbered("a", len(self.a)) + _numbered("b", len(self.b))


@dataclass(frozen=True)
class FIR(ParametricPlant):
    """y_k = b₀u_k + b₁u_{k−1} + …, with θ = b. Sines that start at step 0 fill its lags from before then."""

    b: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "b", numbers("b", self.b))
        object.__setattr__(self, "_lead", whole_number("the number of coefficients in b", len(self.b)) - 1)

    @property
    def parameters(self) -> tuple[float, ...]:
        return tuple(self.b)

    @property
    def names(self) -> tuple[str, ...]:
        return _numbered("b", len(self.b), first=0)

    def _input_terms(self, u: Array) -> Array:
        return lagged(u, 0, len(self.b))


@dataclass(frozen=True)
class StraightLine(ParametricPlant):
    """y = slope · u + offset: two parameters, so that P can be drawn whole. A constant u excites one direction."""

    slope: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        numbers("slope and offset", self.parameters)

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.slope, self.offset

    @property
    def names(self) -> tuple[str, ...]:
        return "slope", "offset"

    def _input_terms(self, u: Array) -> Array:
        return np.column_stack([u, np.ones_like(u)])


@dataclass(frozen=True)
class Change:
    """From step `at`, the plant's `parameters` move to `to`.

    A "jump" is immediate, and a "ramp" takes `steps` steps. With "oscillate" they swing about their last values
    as a sine of period `steps`, whose peak is `to`.
    """

    at: int
    to: Sequence[float]
    kind: str = "jump"
    steps: float = 100.0

    def __post_init__(self) -> None:
        if self.kind not in ("jump", "ramp", "oscillate"):
            raise ValueError(f"kind must be 'jump', 'ramp' or 'oscillate', but got {self.kind!r:.60}")
        object.__setattr__(self, "at", whole_number("at", self.at, 0))
        object.__setattr__(self, "to", numbers("to", self.to))
        object.__setattr__(self, "steps", number("steps", self.steps))

    def _path(self, start: Array, elapsed: Array) -> Array:
        if self.kind == "oscillate":
            share = np.sin(2 * math.pi / self.steps * elapsed)
        elif self.kind == "ramp":
            share = np.minimum(elapsed / self.steps, 1)
        else:
            share = np.ones(len(elapsed))
        target = np.array(self.to)
        return np.where(share[:, None] == 1, target, start + share[:, None] * (target - start))


__getattr__ = partial(look_up, __name__)
