"""Marking kernels: the functions that run as plain Python at first, and as machine code once it is ready.

Both ways must give the same bits, so a kernel keeps to what NumPy and numba do alike:

- It allocates nothing and raises nothing. Its arguments are numbers, contiguous arrays, `Fields`, and named
  tuples of those.
- It never lets a Python number meet a float32. NumPy would keep float32, and numba would not. Write
  ``dtype.type(1)`` to stay in an array's precision, and ``np.float64(x)`` to leave it.
- It takes roots with `np.sqrt`, and writes a square as a product.
- It uses no `max`, `min` or `hypot` of Python's or the C library's on floats, since they differ on NaN or in
  the last bit.
"""

from collections.abc import Callable
from types import FunctionType
from typing import TypeVar, cast

F = TypeVar("F", bound=Callable[..., object])

KERNELS: set[FunctionType] = set()


def kernel(function: F) -> F:
    """Let compiled code call this function, or this method of a named tuple."""
    KERNELS.add(cast(FunctionType, function))
    return function


def assume(fact: bool) -> None:
    """Tell the compiler something that is always true, so that it can drop idle loops."""
    assert fact


def rarely(condition: bool) -> bool:
    """The condition itself. The compiler keeps what depends on it out of the way of the usual path."""
    return condition
