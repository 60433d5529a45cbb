"""What a form, a rule and a smoother are given, and must offer, when an estimator is put together."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Array
from .contracts import Form

_OFFERED = ("phi", "error", "theta", "covariance")

UsersFunction = Callable[..., ArrayLike]
"""A user's own rule: a function of the step, and of any of `_OFFERED` that it names."""


@dataclass(frozen=True)
class FormRecipe:
    """The side of a form that stays in Python.

    Attributes
    ----------
    start : the initial state, from P₀, θ₀ (n, m) and the precision.
    covariance, spectrum : P, and its eigenvalues from the largest down, for each of a stack of the form's `matrix`.
    holds_inverse : whether it stores P⁻¹ or a factor of that, and not P.
    factored : whether it stores a square root, whose condition number is κ and not κ².
    """

    start: Callable[[Array, Array, np.dtype], Form]
    covariance: Callable[[Array], Array]
    spectrum: Callable[[Array], Array]
    holds_inverse: bool
    factored: bool


@dataclass
class Space:
    """The sizes of one estimator, the arrays that its parts ask for, and what its rule declares about itself.

    Attributes
    ----------
    n, m, p : the parameters in a column of θ, its columns, and the most rows in a sample.
    directions : how many βs the rule has at each step: 1 or n.
    uniform : whether all that the action does is to return the one β.
    turns : whether forgetting can turn P's axes at will, and so carry an error from one direction into others.
    steady_beta : the β of every step, if it never changes, which spares asking the rate. Otherwise 0.
    least_error : the smallest change in a prediction error that can change the rate much.
    horizon : the steps for which the rule has values.
    span : the samples on which the estimate depends, if it is worked out afresh from those and the prior.
    width : the entries of a sample's row, if a model makes φ from something else.
    echoes : whether the estimate comes back in later regressors or weights, and so hands its errors on.
    reweighs : whether the model has weights of its own.
    fixed_rows : whether every sample must have p rows.
    eigenvalues : those of P⁻¹, ascending, if the rule keeps them anyway.
    """

    n: int
    m: int
    p: int
    form: Form
    holds_inverse: bool
    p0: Array
    directions: int = 1
    uniform: bool = False
    turns: bool = False
    steady_beta: float = 0.0
    least_error: float = math.inf
    horizon: float = math.inf
    span: float = math.inf
    width: int | None = None
    echoes: bool = False
    reweighs: bool = False
    fixed_rows: bool = False
    eigenvalues: Array = field(default_factory=lambda: np.zeros(0))
    memory: dict[str, Array] = field(default_factory=dict)
    scratch: list[Array] = field(default_factory=list)
    feed: Callable[[int, Callable[[str], Array]], None] | None = None

    @property
    def dtype(self) -> np.dtype:
        return self.form.state.dtype

    def remember(self, name: str, initial: Array) -> Array:
        """An array that is part of the state: saved, copied and rolled back."""
        self.memory[name] = np.array(initial, order="C")
        return self.memory[name]

    def borrow(self, *shape: int, dtype: DTypeLike = float) -> Array:
        """Working space. It is zeroed whenever the state is replaced."""
        self.scratch.append(np.zeros(shape, dtype))
        return self.scratch[-1]

    def follow(self, function: UsersFunction, write: Callable[[int, ArrayLike], None]) -> None:
        """Before each sample, call the user's `function(k, ...)` and hand the result to `write`."""
        try:
            wanted = [name for name in inspect.signature(function).parameters if name in _OFFERED]
        except (TypeError, ValueError):
            wanted = []

        def feed(k: int, look_up: Callable[[str], Array]) -> None:
            write(k, function(k, **{name: look_up(name) for name in wanted}))

        self.feed = feed
