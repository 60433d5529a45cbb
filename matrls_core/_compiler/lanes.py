"""Loops over a span of a row.

    @each_entry
    def scale(row, factor, span):
        row[span] = row[span] * factor

``scale(a, 2.0, n)`` doubles the first n entries of a, and ``scale(a, 2.0, (i, n))`` those from i up to n. As plain
Python the span is a slice, and NumPy does the work. Compiled, the body becomes a loop that takes four entries at a time
(see `vectors.py`). Either way the operations are the same and come in the same order.

The body may use + − × ÷, `np.sqrt`, `np.abs` and `np.copysign`, each in the wider precision of its operands. It indexes
its rows by the span alone. Those must be the same or not overlap.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from .._arrays import Array

LANES = 4

F = TypeVar("F", bound=Callable[..., Any])

# While a body is being compiled, it is given stand-ins for all three.
Row = Any
Scalar = Any
Span = Any  # a count, or a pair (first, end)


class Loop(NamedTuple):
    body: Callable[..., Any]
    sums: bool


LOOPS: dict[Callable[..., Any], Loop] = {}


def each_entry(body: F) -> F:
    """For a function that writes into rows, over the span that is its last argument."""

    @wraps(body)
    def loop(*arguments: Any) -> None:
        body(*_for_numpy(arguments))

    LOOPS[loop] = Loop(body, sums=False)
    return cast(F, loop)


def summed(body: F) -> F:
    """For a function that returns a term for each entry of the span, or a tuple of such terms. They are added up."""

    @wraps(body)
    def loop(*arguments: Any) -> Any:
        terms, from_end = body(*_for_numpy(arguments)), type(arguments[-1]) is tuple
        if type(terms) is tuple:
            return tuple([_sum(values, from_end) for values in terms])
        return _sum(terms, from_end)

    LOOPS[loop] = Loop(body, sums=True)
    return cast(F, loop)


def _for_numpy(arguments: tuple[Any, ...]) -> list[Any]:
    *operands, span = arguments
    widened = [np.float64(operand) if type(operand) is float else operand for operand in operands]
    return [*widened, slice(*span) if type(span) is tuple else slice(span)]


def _sum(values: Array, from_end: bool) -> Scalar:
    """A sum for each lane over the whole blocks, those in pairs, and then the entries that are left over."""
    real = values.dtype.type
    terms = values.tolist() if real is np.float64 else list(values)
    rest = len(terms) % LANES
    first = rest if from_end else 0
    end = first + len(terms) - rest
    a = b = c = d = 0.0
    for j in range(first, end, LANES):
        a, b, c, d = a + terms[j], b + terms[j + 1], c + terms[j + 2], d + terms[j + 3]
    total = (a + c) + (b + d)
    for term in terms[:first] if from_end else terms[end:]:
        total += term
    return real(total)
