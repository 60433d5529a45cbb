"""Long computations as generators of (fraction done, result), whose last result is the whole."""

from collections.abc import Generator, Iterator
from typing import TypeVar

T = TypeVar("T")
Steps = Iterator[tuple[float, T | None]]


def finish(steps: Steps[T]) -> T:
    """Run a stepwise computation to its end, and return its result."""
    result = None
    for _, latest in steps:
        if latest is not None:  # None means that there is nothing new.
            result = latest
    if result is None:
        raise ValueError("this computation has already been run to its end; call its function again")
    return result


def part_of(steps: Steps[T], index: int, count: int) -> Generator[tuple[float, None], None, T]:
    """Pass on the progress of part `index` of `count`, and return that part's result."""
    for fraction, result in steps:
        if result is not None:
            return result
        yield (index + fraction) / count, None
    raise AssertionError("a stepwise computation ended without a result")
