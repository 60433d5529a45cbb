"""Numbers that a kernel can read and write by name."""

import inspect
from typing import ClassVar

from .._arrays import Array


class Fields:
    """A subclass annotates its fields. They are the entries of a float64 array, in that order, so they can be saved.

    >>> import numpy as np
    >>> class Tally(Fields):
    ...     count: float
    ...     total: float
    >>> tally = Tally(np.zeros(2))
    >>> tally.total += 3
    >>> tally.array
    array([0., 3.])
    """

    names: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        cls.names = tuple(inspect.get_annotations(cls))
        for place, name in enumerate(cls.names):
            setattr(cls, name, _entry(place))

    def __init__(self, array: Array) -> None:
        assert array.shape == (len(self.names),) and array.dtype == "float64" and array.flags.c_contiguous
        self.array = array


def _entry(place: int) -> property:
    def read(fields: Fields) -> float:
        return fields.array[place]

    def write(fields: Fields, value: float) -> None:
        fields.array[place] = value

    return property(read, write)
