"""The contract between rules and the driver.

A rule is a frozen value. `_start` builds two named tuples whose compiled methods the driver calls on each sample:

``rate.choose(step, count, error, betas)``
    Writes this sample's β into `betas`. `step` counts all samples so far, and `count` those not skipped.
``action.forget(form, count, phi, rows, betas)``
    Forgets through the form's operations, and returns any factor on all of P that is still to be applied (the
    form folds it into the update), or NaN on failure. `phi` is the raw regressor and `rows` the weighted [φ | y].
    It leaves the squared singular values of B in `betas`, unless the rule sets `_has_b` to False.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from .._checks import Array, finite_array

_OFFERED = ("phi", "error", "theta", "covariance")


@dataclass
class Space:
    """The sizes of one estimator, and the arrays that its rule and smoother ask for."""

    n: int
    m: int
    p: int
    form: Any
    p0: Array
    memory: dict[str, Array] = field(default_factory=dict)
    scratch: list[Array] = field(default_factory=list)
    feed: Callable[[int, Callable[[str], Array]], None] | None = None
    horizon: float = math.inf
    directions: int = 1
    fixed_rows: bool = False
    eigenvalues: Array = field(default_factory=lambda: np.zeros(0))

    def remember(self, name: str, initial: Array) -> Array:
        """An array that is part of the state: saved, copied and rolled back."""
        self.memory[name] = np.array(initial, order="C")
        return self.memory[name]

    def borrow(self, *shape: int, dtype: Any = float) -> Array:
        """Working space. It is zeroed whenever the state is replaced."""
        self.scratch.append(np.zeros(shape, dtype))
        return self.scratch[-1]

    @property
    def dtype(self) -> np.dtype:
        return self.form.state.dtype

    def follow(self, function: Callable[..., Any], write: Callable[[int, Any], None]) -> None:
        """Before each sample, call the user's `function(k, ...)` and hand the result to `write`."""
        try:
            wanted = [name for name in inspect.signature(function).parameters if name in _OFFERED]
        except (TypeError, ValueError):
            wanted = []
        self.feed = lambda k, lookup: write(k, function(k, **{name: lookup(name) for name in wanted}))


class Value:
    """Equality for frozen dataclasses whose fields may be arrays, and a way to store checked fields."""

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _fields(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # type: ignore[arg-type]

    def _key(self) -> tuple[Any, ...]:
        values = self._fields().values()
        return type(self), *((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Value) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


class Rule(Value):
    """The base of all forgetting rules."""

    _has_b: ClassVar[bool] = True

    def _start(self, space: Space) -> tuple[Any, Any]:
        raise NotImplementedError


class Rate(Value):
    """The base of the rules that choose β from the prediction errors."""

    def _start(self, space: Space) -> Any:
        raise NotImplementedError


def frozen(name: str, value: Any) -> Any:
    """A finite scalar as a float, or a finite array as a read-only copy."""
    array = finite_array(name, value)
    array.flags.writeable = False
    return float(array) if array.ndim == 0 else array
