"""The latest steps of a run, in memory that does not grow."""

import numpy as np

from ...arrays import Array

KEPT = 20_000  # steps


class History:
    """A row for each step from `first` on, of which the last `KEPT` are kept."""

    def __init__(self, columns: int, first: int = 0) -> None:
        self._rows, self._first, self.end = np.empty((KEPT, columns)), first, first

    @property
    def oldest(self) -> int:
        return max(self._first, self.end - KEPT)

    def add(self, rows: Array) -> None:
        self._rows[np.arange(self.end, self.end + len(rows)) % KEPT] = rows
        self.end += len(rows)

    def since(self, step: int) -> Array:
        """The rows from this step on. Those that are not kept are NaN."""
        steps = np.arange(step, self.end)
        rows = self._rows[steps % KEPT]
        rows[steps < self.oldest] = np.nan
        return rows
