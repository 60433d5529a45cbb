"""Lines that a serial port broke in two."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from .cells import Kind, clean, number
from .grid import Grid, Row
from .layout import Shape

_MOST = 2000  # odd lines that are looked into
_NEAR = 8  # rows on either side


def rejoined(grid: Grid, start: int, shape: Shape, odd: Array, sound: Array) -> Iterator[tuple[int, Row]]:
    """Each line that makes a whole row with the next, and that row. Lines count from `start`.

    Two lines that were both cut short can make a whole row too, so the cell at the seam must be like those nearby.
    """
    if grid.continuation is None or not grid.separator:
        return
    taken = -2
    for index in np.union1d(odd[:_MOST] - 1, odd[:_MOST]).tolist():
        if index < 0 or index == taken + 1 or index + 1 == len(sound):
            continue
        first, second = grid.lines[start + index], grid.continuation(grid.lines[start + index + 1])
        near = [start + i for i in range(max(index - _NEAR, 0), min(index + _NEAR, len(sound))) if sound[i]]
        others = [grid.lines[i] for i in near if i - start not in (index, index + 1)]
        head, tail, glued, parted = grid.split([first, second, first + second, first + grid.separator + second])
        for row in (glued, parted):
            if len(row) != shape.needed and len(row) != len(shape.converters):
                continue
            if set(shape.kinds(row)) != {Kind.VALUE} or not head:
                continue
            seam = min(len(head), len(row)) - 1
            half = head if sound[index] else tail if sound[index + 1] else []
            if _is_likely(
                row[seam], half[seam : seam + 1], [cells[seam] for cells in grid.split(others) if len(cells) > seam]
            ):
                taken = index
                yield index, row
                break


def _is_likely(cell: str, alone: list[str], nearby: list[str]) -> bool:
    """Whether a cell is like those nearby, and more so than it is `alone`, in a half that looks whole."""
    value, *values = (number(clean(text).replace(",", "."), ".") for text in (cell, *nearby))
    known = [other for other in values if other is not None]
    if value is None or len(known) < 2:
        return not alone
    reach = max(known) - min(known)
    if not min(known) - reach <= value <= max(known) + reach:
        return False
    if not alone:
        return True
    lengths = {len(clean(text).lstrip("-")) for text in nearby}
    return len(clean(cell).lstrip("-")) in lengths and len(clean(alone[0]).lstrip("-")) not in lengths
