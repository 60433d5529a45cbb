"""Rows of text cells: what a text file and a spreadsheet have in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Row = list[str]
Line = TypeVar("Line", bound=Sized)


class Words(list[str]):
    """A row that was split at white space. `phrases` is the same, split only at the wider gaps."""

    phrases: Row


@dataclass(frozen=True)
class Grid:
    """Lines that are split into cells only on demand, so that a long file is never held as cells.

    Attributes:
        lines: The lines that are not blank, in any form that ``split`` takes.
        numbers: Their places in the file, counted from 1.
        split: Turns some lines into one row each.
        separator: What parts the cells; " " is any run of white space, and "" is none.
        plain: Whether the lines are text that the separator alone splits.
        continuation: What a line adds to the one before it, if the two are halves of one. None for a sheet.
    """

    lines: Sequence[Any]  # text or a sheet's cells: only `split` knows which
    numbers: NDArray[np.intp]
    split: Callable[[Sequence[Any]], list[Row]]
    separator: str = ""
    plain: bool = False
    continuation: Callable[[str], str] | None = None

    def rows(self, start: int, stop: int) -> list[Row]:
        return self.split(self.lines[start:stop])

    def sample(self, start: int = 0) -> list[Row]:
        return self.split(spread(self.lines, start))


def spread(lines: Sequence[Line], start: int = 0, budget: int = 40_000) -> list[Line]:
    """Runs of lines from all over a file, about ``budget`` characters or cells in all, to judge it by."""
    count = len(lines) - start
    if count <= 0:
        return []
    size = 1 + sum(len(lines[start + count * i // 16]) for i in range(16)) // 16
    run = min(20, max(2, budget // (20 * size)))
    if count <= 20 * run:
        return list(lines[start:])
    firsts = np.linspace(start, len(lines) - run, 20).astype(int)
    return [line for first in firsts for line in lines[first : first + run]]


def weight(position: int, count: int, values: int, texts: int) -> float:
    """How much a line says about the table's shape. Preambles come first and mix words with numbers."""
    return values * (1 if texts else 3) * (0.1 + ((position + 1) / count) ** 2)
