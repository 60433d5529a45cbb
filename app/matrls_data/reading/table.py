"""The result of reading a file, and the limits on its size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .timebase import TIME, counts, epoch_unit, spoken, time_column, time_unit, usual_step

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 2**20
MAX_COLUMNS = 200
MAX_CELLS = 20_000_000
MAX_NAME = 80

# What instruments that speak SCPI send for "overload" and "not a number".
_OVERLOAD = (9.9e37, 9.91e37)


@dataclass(frozen=True, eq=False)
class Table:
    """The numeric columns of a file. ``table["name"]`` is one of them.

    Attributes:
        names: A distinct name for each column.
        values: (rows, columns), with NaN where a value is missing.
        notes: Everything that the reader decided or dropped, in sentences.
        units: Each column's unit, or "" where the file gives none.
        clocks: The columns that held dates or clock times, and now hold seconds.
        sheets: All the sheets of a workbook.
        variables: All the usable variables of a .mat or .npz file.
        stated_interval: The sample time in seconds, if the file states it.
        addresses: The name of each column that a .mat file labels, by the variable that holds it.
    """

    names: list[str]
    values: Array = field(repr=False)
    notes: list[str]
    units: list[str]
    clocks: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    stated_interval: float | None = None
    addresses: Mapping[str, str] | None = None

    @cached_property
    def time_column(self) -> str | None:
        """The name of the clock or, failing that, of a counter."""
        return time_column(self.names, self.values, self.clocks)

    def time_unit(self, name: str) -> tuple[str, float] | None:
        """A column's unit, if it is one of time, and the seconds in it."""
        stated = time_unit(name, self.units[self.names.index(name)])
        return stated or (epoch_unit(self[name]) if TIME.search(spoken(name)) else None)

    def is_counter(self, name: str) -> bool:
        """Whether a column counts samples, and does not tell the time."""
        named = name in self.clocks or TIME.search(spoken(name)) or self.time_unit(name)
        return not named and counts(self[name])

    @property
    def sample_time(self) -> float | None:
        """In seconds, from the time column or from what the file states. A time with no unit counts as seconds."""
        name = self.time_column
        step = None if name is None or self.is_counter(name) else usual_step(self[name])
        if name is None or step is None or (self.stated_interval and step == 1 and not self.time_unit(name)):
            return self.stated_interval
        return float(f"{step * (self.time_unit(name) or ('s', 1.0))[1]:.9g}")

    def __getitem__(self, name: str) -> Array:
        name = (self.addresses or {}).get(name, name)
        if name not in self.names:
            raise KeyError(f"There is no column {name!r}. The columns are {listing(self.names)}.")
        return self.values[:, self.names.index(name)]


@dataclass
class Column:
    """One column on its way into a table."""

    name: str
    values: Array
    unit: str = ""
    clock: bool = False


def assemble(columns: Sequence[Column], notes: list[str]) -> Table:
    """Join columns of equal length into a table, with distinct names and no infinities."""
    if not columns:
        raise ValueError(" ".join(["The file has no column of numbers.", *notes[-3:]]))
    check_size(len(columns[0].values), len(columns))
    names = _distinct([tidy(column.name) for column in columns], notes)
    values = np.empty((len(columns[0].values), len(columns)), order="F")
    for name, column, target in zip(names, columns, values.T, strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            target[:] = column.values
        overload = np.isinf(target) | np.isin(np.abs(target), _OVERLOAD)
        if overload.any():
            target[overload] = np.nan
            notes.append(
                f"Column {quoted(name)}: {counted(overload.sum(), 'infinite or overload value')} "
                f"kept as missing, the first in row {overload.argmax() + 1}."
            )
    clocks = [name for name, column in zip(names, columns, strict=True) if column.clock]
    return Table(names, values, notes, [tidy(column.unit) for column in columns], clocks)


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is past a limit."""
    if rows > MAX_ROWS:
        raise ValueError(f"The table has {rows:,} rows, and the limit is {MAX_ROWS:,}. Save a shorter stretch.")
    if columns > MAX_COLUMNS:
        raise ValueError(
            f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS}. "
            "Save only the signals that you need, each as one column."
        )
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"The table has {rows:,} rows of {columns} columns, and the limit is {MAX_CELLS:,} cells. "
            "Save fewer columns or a shorter stretch."
        )


def check_bytes(size: int) -> None:
    """Refuse a file that is too large."""
    if size > MAX_BYTES:
        raise ValueError(
            f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. Save fewer columns or a shorter stretch."
        )


def check_unpacked(size: int) -> None:
    """Refuse a compressed file that unpacks to too much."""
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save only the signals that you need."
        )


def tidy(text: str) -> str:
    """Text from a file as one short printable line."""
    printable = "".join(c if c.isprintable() else " " for c in text.strip()[: 4 * MAX_NAME])
    line = " ".join(printable.split())
    return line if len(line) <= MAX_NAME else line[: MAX_NAME - 1] + "…"


def quoted(text: str) -> str:
    return f"“{tidy(text)}”"


def listing(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(quoted(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def on_lines(numbers: Sequence[int] | NDArray[np.intp], most: int = 6) -> str:
    """Line numbers in words, with runs joined.

    >>> on_lines([1, 2, 3, 7])
    'lines 1–3, 7'
    """
    lines = np.asarray(numbers)
    breaks = np.flatnonzero(np.diff(lines) != 1)
    firsts, lasts = lines[np.r_[0, breaks + 1]], lines[np.r_[breaks, -1]]
    runs = [str(a) if a == b else f"{a}–{b}" for a, b in zip(firsts[:most], lasts[:most], strict=True)]
    return f"line{'s' * (len(lines) > 1)} {', '.join(runs)}{', …' * (len(firsts) > most)}"


def _distinct(names: list[str], notes: list[str]) -> list[str]:
    result: list[str] = []
    for name in names:
        fresh, copy = name, 1
        while fresh in result or (copy > 1 and fresh in names):
            copy += 1
            fresh = f"{name} ({copy})"
        if copy > 1:
            notes.append(f"The name {quoted(name)} is used more than once, so a repeat became “{fresh}”.")
        result.append(fresh)
    return result
