"""Loops over a row, written as a formula for one entry.

As plain Python, the formula is applied to NumPy slices. Compiled, it becomes a loop that takes four entries at a time
(see `native/vectors.py`). Either way the operations are the same and come in the same order.

A loop takes arrays and scalars, as its formula does, and then a count n or a pair (first, end). Its arrays must be
the same or not overlap. Each operation is done in the wider precision of its two operands.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array

LANES = 4

Entry = Any
"""What a formula is given: a number, a slice of a row, or a vector register. It has + − × ÷ and a few ufuncs."""


class Loop(NamedTuple):
    formula: Callable[..., Entry]
    sums: bool


LOOPS: dict[Callable[..., Entry], Loop] = {}


def each_entry(formula: Callable[..., Entry]) -> Callable[..., None]:
    """A loop that writes the formula's result, or its tuple of results, into its leading arrays."""

    @wraps(formula)
    def loop(*arguments: Entry) -> None:
        entries = _entries(arguments)
        result = formula(*entries)
        if type(result) is tuple:
            for target, values in zip(entries, result, strict=False):
                target[...] = values
        else:
            entries[0][...] = result

    LOOPS[loop] = Loop(formula, sums=False)
    return loop


def summed(formula: Callable[..., Entry]) -> Callable[..., Entry]:
    """A loop that adds up the formula's result, or each of its tuple of results."""

    @wraps(formula)
    def loop(*arguments: Entry) -> Entry:
        result, from_end = formula(*_entries(arguments)), type(arguments[-1]) is tuple
        if type(result) is tuple:
            return tuple([_sum(values, from_end) for values in result])
        return _sum(result, from_end)

    LOOPS[loop] = Loop(formula, sums=True)
    return loop


def _entries(arguments: tuple[Entry, ...]) -> list[Entry]:
    span = arguments[-1]
    part = slice(*span) if type(span) is tuple else slice(span)
    entries: list[Entry] = []
    for operand in arguments[:-1]:
        if isinstance(operand, np.ndarray):
            entries.append(operand[part])
        elif type(operand) is float:
            entries.append(np.float64(operand))
        else:
            entries.append(operand)
    return entries


def _sum(values: Array, from_end: bool) -> Entry:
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
