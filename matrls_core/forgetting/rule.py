"""What all rules share.

A rule is a frozen value. Its `_start` builds the two parts that the driver calls on each sample: a *rate*, which
chooses β, and an *action*, which forgets through the form's operations. `_parts/contracts.py` states both.
"""

from dataclasses import Field, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import finite_array
from .._parts.contracts import Action, Rate
from .._parts.space import Space


class Value:
    """Equality for frozen dataclasses whose fields may be arrays, and a way to store checked fields."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _fields(self) -> dict[str, object]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def _key(self) -> tuple[object, ...]:
        values = self._fields().values()
        return type(self), *((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Value) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


class Rule(Value):
    """The base of all forgetting rules. One whose action does not leave B's spectrum in `betas` unsets `_has_b`."""

    _has_b: ClassVar[bool] = True

    def _start(self, space: Space) -> tuple[Rate, Action]:
        raise NotImplementedError


class AdaptiveRate(Value):
    """The base of the rates that choose β from the prediction errors."""

    def _start(self, space: Space) -> Rate:
        raise NotImplementedError


def frozen(name: str, value: ArrayLike) -> float | Array:
    """A finite scalar as a float, or a finite array as a read-only copy."""
    array = finite_array(name, value)
    array.flags.writeable = False
    return float(array) if array.ndim == 0 else array
