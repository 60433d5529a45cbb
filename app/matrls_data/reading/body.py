"""Reading the rows of a table, and accounting for every row and column that is left out."""

from __future__ import annotations

import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .broken import rejoined
from .cells import Kind, clean, is_comment, kind_of
from .columns import Clock, Converter, Kinds, Numbers, settle_decimal
from .grid import Grid, Row
from .layout import Layout, Shape, find_layout
from .options import Options
from .table import MAX_ROWS, Column, check_size, counted, listing, on_lines, quoted
from .timebase import SETTINGS_ROWS, are_day_numbers, may_be_day_numbers

_BLOCK = 2048
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2}")


class Fate(IntEnum):
    DATA = 0
    EXTRA = 1
    GARBLED = 2
    CUT = 3
    BLANK = 4
    MESSAGE = 5
    JOINED = 6


_FATES = {
    Fate.EXTRA: "with cells beside the table, which were dropped",
    Fate.GARBLED: "with too few or too many fields kept as missing, so that lags stay aligned",
    Fate.CUT: "cut off at the start or the end dropped",
    Fate.BLANK: "of empty cells dropped",
    Fate.MESSAGE: "of text dropped",
    Fate.JOINED: "joined to the one before, as the rest of a line that was broken in two",
}


def read_grid(grid: Grid, options: Options, notes: list[str]) -> list[Column]:
    """The numeric columns of a grid."""
    layout = find_layout(grid, options.header_row, notes)
    shape, start = layout.shape, layout.start
    count = len(grid.lines) - start
    check_size(min(count, MAX_ROWS), len(shape.converters))
    settle_decimal(shape.converters, grid.separator, options.decimal, notes)

    values = [np.empty((count, 2) if isinstance(c, Clock) else count) for c in shape.converters]
    kinds = np.empty((len(values), count), np.int8)
    fates = np.empty(count, np.int8)
    for first in range(0, count, _BLOCK):
        options.progress(first / count)
        block = slice(first, first + _BLOCK)
        tidy = _tidy_block(grid, start + first, shape)
        if tidy is not None:
            for column, part in zip(values, tidy.T, strict=True):
                column[block] = part
            kinds[:, block], fates[block] = Kind.VALUE, Fate.DATA
            continue
        rows = grid.rows(start + first, start + first + _BLOCK)
        fates[block] = _read_block(rows, shape, [column[block] for column in values], kinds[:, block])
    odd = np.flatnonzero(np.isin(fates, (Fate.GARBLED, Fate.MESSAGE)))
    for index, row in rejoined(grid, start, shape, odd, fates == Fate.DATA):
        one = slice(index, index + 1)
        fates[one] = _read_block([row], shape, [column[one] for column in values], kinds[:, one])
        fates[index + 1] = Fate.JOINED
    _trim_ends(fates, kinds, grid, layout)
    for fate, what in _FATES.items():
        which = np.flatnonzero(fates == fate) + start
        if len(which):
            example = (grid.separator or " ").join(grid.rows(which[0], which[0] + 1)[0])
            shown = "" if fate is Fate.BLANK or example == "0" else f", such as {quoted(example)}"
            notes.append(f"{counted(len(which), 'line')} {what} ({on_lines(grid.numbers[which])}){shown}.")
    kinds[:, fates == Fate.GARBLED] = Kind.EMPTY
    return _columns(grid, layout, values, kinds, fates, options, notes)


def _tidy_block(grid: Grid, start: int, shape: Shape) -> Array | None:
    """A block of nothing but plain numbers, read by NumPy at once; None if it has anything else in it."""
    marks = {c.decimal if isinstance(c, Numbers) else None for c in shape.converters}
    if not grid.plain or marks not in ({"."}, {","}):
        return None
    lines = grid.lines[start : start + _BLOCK]
    text = "\n".join(lines)
    if marks == {","}:
        lines = text.replace(".", "?").replace(",", ".").split("\n")
    if not text.isascii() or marks == {grid.separator}:
        return None
    try:
        block = np.loadtxt(lines, delimiter=None if shape.spaced else grid.separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return block if block.shape == (len(lines), len(shape.converters)) and not np.isnan(block).any() else None


def _read_block(rows: list[Row], shape: Shape, values: list[Array], kinds: Kinds) -> Kinds:
    width = len(shape.converters)
    lengths = np.fromiter(map(len, rows), np.intp, len(rows))
    even = rows
    if lengths.min() < width:
        even = [row if len(row) >= width else row + [""] * (width - len(row)) for row in rows]
    for i, (converter, cells) in enumerate(zip(shape.converters, zip(*even, strict=False), strict=False)):
        values[i][:], kinds[i] = converter.convert(cells)

    core = kinds[shape.core]
    odd = (lengths < shape.needed) | (core == Kind.TEXT).any(axis=0) | (core != Kind.VALUE).all(axis=0)
    for index in np.flatnonzero(lengths > width):
        odd[index] |= any(map(str.strip, rows[index][width:]))
    for index in np.flatnonzero(kinds[0] == Kind.TEXT):
        odd[index] |= is_comment(rows[index])
    fates = np.zeros(len(rows), np.int8)
    for index in np.flatnonzero(odd):
        fates[index] = _fate(rows[index], core[:, index].tolist(), shape)
    return fates


def _fate(row: Row, core: list[int], shape: Shape) -> Fate:
    """What to do with a row that is not plainly data."""
    if not any(map(str.strip, row)):
        return Fate.DATA if len(shape.converters) == 1 else Fate.BLANK
    numbers, texts = core.count(Kind.VALUE), core.count(Kind.TEXT)
    if is_comment(row):
        return Fate.MESSAGE
    words = [i for i, kind in zip(shape.core, core, strict=True) if kind == Kind.TEXT and _WORD.search(row[i])]
    extra = [cell for cell in row[len(shape.converters) :] if cell.strip()]
    if len(row) < shape.needed:
        return Fate.MESSAGE if words or not numbers else Fate.GARBLED
    if texts and not numbers:
        return Fate.MESSAGE
    if words and (extra or len(words) > numbers or (shape.spaced and words[0] == shape.core[0])):
        return Fate.MESSAGE if words[0] == shape.core[0] or extra else Fate.DATA
    if extra:
        # Words or a gap set a remark or a setting apart. More numbers mean that two lines ran together.
        apart = not row[len(shape.converters)].strip() or kind_of(extra[0]) is not Kind.VALUE
        return Fate.EXTRA if apart else Fate.GARBLED
    return Fate.DATA


def _trim_ends(fates: Kinds, kinds: Kinds, grid: Grid, layout: Layout) -> None:
    """Drop what is broken before the first whole row and after the last, and a footer such as "Mean, 2.5"."""
    converters = layout.shape.converters
    leading = next((i for i, c in enumerate(converters) if isinstance(c, Clock)), len(converters))
    leading = min(leading, layout.shape.core[0])
    for index in range(len(fates) - 1, max(len(fates) - 50, 0), -1):
        if fates[index] <= Fate.EXTRA:
            above, row = grid.rows(layout.start + index - 1, layout.start + index + 1)
            label = row[leading] if kinds[leading, index] == Kind.TEXT else ""
            # In a column of text, only a word of summary sets a row apart.
            summary = _SUMMARY.fullmatch(clean(row[0])) and row[:1] != above[:1]
            if not summary and (not _WORD.search(label) or re.search(r"\d", label)):
                break
            fates[index] = Fate.MESSAGE
    whole = np.flatnonzero(fates <= Fate.EXTRA)
    # A title such as "Rig 2", above a header with nothing under it, is no table.
    if len(whole) == 1 and type(converters[0]) is Converter and (fates[whole[0] :] == Fate.MESSAGE).any():
        whole = whole[:0]
    if not len(whole):
        raise ValueError("No whole row of numbers was found. Check the separator, decimal mark and header row.")
    for end in (fates[: whole[0]], fates[whole[-1] :]):
        end[end == Fate.GARBLED] = Fate.CUT


def _columns(
    grid: Grid,
    layout: Layout,
    values: list[Array],
    kinds: Kinds,
    fates: Kinds,
    options: Options,
    notes: list[str],
) -> list[Column]:
    kept = np.flatnonzero(fates <= Fate.GARBLED)
    whole = fates[kept] != Fate.GARBLED
    converters, core = layout.shape.converters, layout.shape.core
    dropped: dict[str, list[str]] = {"text": [], "no values": [], "settings beside the first rows": []}
    columns: list[Column] = []
    settings_end = 0
    for i, (name, converter) in enumerate(zip(layout.names, converters, strict=True)):
        kind, data = kinds[i, kept], values[i][kept]
        values[i] = data[:0]
        data[~whole] = np.nan
        filled = np.flatnonzero(kind != Kind.EMPTY)
        end = filled[-1] + 1 if len(filled) else 0
        numbers, texts = np.count_nonzero(kind == Kind.VALUE), np.count_nonzero(kind == Kind.TEXT)
        early = i not in core and 0 < end < len(kept) and end <= SETTINGS_ROWS
        if early and (texts > numbers or end <= max(settings_end, min(2, len(kept) // 3))):
            dropped["settings beside the first rows"].append(name)
            settings_end = max(settings_end, end)
        elif type(converter) is Converter or not numbers or (3 * numbers < texts and i not in core):
            if texts and i in core and options.decimal:
                notes.append(f"Column {quoted(name)} has no numbers with the decimal mark {quoted(options.decimal)}.")
            dropped["text" if texts else "no values"].append(name)
        else:
            remarks = [*converter.remarks, *_gaps(grid, i, np.where(whole, kind, 0), kept + layout.start)]
            unit, clock = layout.units[i], isinstance(converter, Clock)
            if isinstance(converter, Clock):
                if i == layout.date_and_time:
                    data[:, 1] = np.where(whole, values[i + 1][kept, 1], np.nan)
                    remarks.append("Its dates were joined with the times in the next column.")
                elif i - 1 == layout.date_and_time and columns and columns[-1].clock:
                    continue
                origin = _cell(grid, layout.start + kept[np.argmax(kind == Kind.VALUE)], i)
                data, more = converter.stamps.elapsed(data, options.day_first)
                remarks += [f"It now holds seconds from its first stamp, {quoted(origin)}.", *more]
            elif may_be_day_numbers(name, unit, data) and are_day_numbers(name, data):
                first = data[np.argmax(~np.isnan(data))]
                data, unit, clock = np.round(86_400 * (data - first), 4), "s", True
                remarks.append(f"It held a spreadsheet's day numbers, and now holds seconds from the first, {first}.")
            elif may_be_day_numbers(name, unit, data):
                remarks.append("It may hold a spreadsheet's dates as day numbers. If so, its unit is days.")
            if remarks:
                notes.append(f"Column {quoted(name)}: {' '.join(remarks)}")
            columns.append(Column(name, data, unit, clock))
    notes.extend(f"Columns with {why} were dropped: {listing(names, 200)}." for why, names in dropped.items() if names)
    return columns


def _gaps(grid: Grid, column: int, kinds: Kinds, places: NDArray[np.intp]) -> list[str]:
    remarks = []
    gaps = places[(kinds == Kind.EMPTY) | (kinds == Kind.ABSENT)]
    if len(gaps):
        remarks.append(f"{counted(len(gaps), 'empty or NA cell')} kept as missing ({on_lines(grid.numbers[gaps])}).")
    texts = places[kinds == Kind.TEXT]
    if len(texts):
        remarks.append(
            f"{counted(len(texts), 'unreadable cell')} kept as missing ({on_lines(grid.numbers[texts])}), "
            f"such as {quoted(_cell(grid, texts[0], column))}."
        )
    return remarks


def _cell(grid: Grid, index: int, column: int) -> str:
    return clean(grid.rows(index, index + 1)[0][column])
