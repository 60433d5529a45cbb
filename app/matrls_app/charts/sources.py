"""Data sources that send the browser only what has changed."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource


def empty_source(*names: str) -> ColumnDataSource:
    return ColumnDataSource({name: [] for name in names})


def replace_rows(source: ColumnDataSource, rows: Sequence[tuple[object, ...]]) -> None:
    """Each row has a cell for each of the source's columns. A cell may be an array, such as a whole line."""
    data = source.data
    columns = {name: [row[i] for row in rows] for i, name in enumerate(data)}
    if len(rows) != len(next(iter(data.values()))):
        source.data = columns
        return
    changes = {
        name: [(i, new) for i, (new, old) in enumerate(zip(cells, data[name], strict=True)) if _differ(new, old)]
        for name, cells in columns.items()
    }
    changes = {name: cells for name, cells in changes.items() if cells}
    shapes = [(_shape(new), _shape(data[name][i])) for name, cells in changes.items() for i, new in cells]
    if any(new != old or not new for new, old in shapes):  # A patch suits arrays that keep their length.
        source.data.update({name: columns[name] for name in changes})
    elif changes:
        source.patch(changes)


def _shape(cell: object) -> tuple[int, ...]:
    return cell.shape if isinstance(cell, np.ndarray) else ()


def _differ(new: object, old: object) -> bool:
    if isinstance(new, np.ndarray) and isinstance(old, np.ndarray):
        return new.tobytes() != old.tobytes()
    return new != old
