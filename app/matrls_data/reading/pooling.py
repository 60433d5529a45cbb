"""Several logs of one rig as one table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .table import Table, check_size, listing
from .timebase import LONG_GAP


def pooled(tables: Sequence[Table]) -> Table:
    r"""One table after another, with missing rows between them, which mark them as separate experiments.

    They need the same columns, in any order, and the same sample time.

    >>> from matrls_core import read_table
    >>> pooled([read_table(b"u,y\n1,2\n3,4\n"), read_table(b"y,u\n6,5\n")])["u"][[0, 1, 2, -1]]
    array([ 1.,  3., nan,  5.])
    """
    if not tables:
        raise ValueError("There are no tables to pool.")
    first, parts, notes = tables[0], [], []
    check_size(sum(len(table.values) + LONG_GAP for table in tables) - LONG_GAP, len(first.names))
    for number, table in enumerate(tables, 1):
        if sorted(zip(table.names, table.units, strict=True)) != sorted(zip(first.names, first.units, strict=True)):
            raise ValueError(
                f"Log {number} has the columns {listing(table.names)}, and the first has {listing(first.names)}. "
                "Only logs with the same columns and units can be pooled."
            )
        if table.sample_time and first.sample_time and abs(table.sample_time / first.sample_time - 1) > 0.05:
            raise ValueError(
                f"Log {number} has a sample time of {table.sample_time:.4g} s, and the first has "
                f"{first.sample_time:.4g} s. Only logs with the same sample time can be pooled."
            )
        parts += [np.full((LONG_GAP, len(first.names)), np.nan), np.column_stack([table[n] for n in first.names])]
        notes += [f"Log {number}: {note}" for note in table.notes]
    notes.append(f"{len(tables)} logs were pooled, with {LONG_GAP} missing rows between one and the next.")
    return first if len(tables) == 1 else replace(first, values=np.vstack(parts[1:]), notes=notes)
