"""Names for the arrays and numbers that kernels work on.

`Real`, `Vector` and `Matrix` are in the estimator's own precision, float32 or float64. The others are always float64.
The compiler reads these names in the contracts of `_parts/contracts.py`.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Layout(NamedTuple):
    """The number of axes, and whether the entries are float64 whatever the estimator's precision."""

    axes: int
    wide: bool


Array = NDArray[Any]
Real = Annotated[np.floating[Any], Layout(0, wide=False)]
Vector = Annotated[Array, Layout(1, wide=False)]
Matrix = Annotated[Array, Layout(2, wide=False)]
Vector64 = Annotated[Array, Layout(1, wide=True)]
Matrix64 = Annotated[Array, Layout(2, wide=True)]


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that fewer vector loads and stores straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + 16, dtype)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + size].reshape(shape)
