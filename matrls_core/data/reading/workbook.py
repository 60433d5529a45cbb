"""Excel workbooks, read with python-calamine."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time, timedelta

import numpy as np

from .archives import chunks, damage_reported
from .body import read_grid
from .grid import Grid, Row
from .options import Options
from .table import MAX_CELLS, Table, assemble, check_size, listing, quoted

# The address of a cell that has content; cells that are only formatted close at once, with "/>".
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'](?=[^<>]*(?<!/)>)""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']0*\d{9}""")


def read_workbook(data: bytes, archive: zipfile.ZipFile, options: Options) -> Table:
    from python_calamine import CalamineWorkbook

    _check_extent(archive, options)
    with damage_reported("workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = list(book.sheet_names)
    wanted = names if options.sheet is None else [_sheet_name(names, options.sheet)]
    with damage_reported("workbook"):
        sheets = {name: book.get_sheet_by_name(name) for name in dict.fromkeys(wanted)}
    problem = ValueError("The workbook is empty.")
    failed = False
    for name in sorted(sheets, key=lambda name: -sheets[name].height * sheets[name].width):
        sheet = sheets[name]
        if not sheet.height or sheet.start is None:
            break
        check_size(max(sheet.height - 100, 0), sheet.width)
        with damage_reported("workbook"):
            lines = sheet.to_python()
        notes = [f"Sheet {quoted(name)} was read."]
        others = [other for other in names if other != name]
        if others:
            notes.append(f"Other sheets were not read: {listing(others)}. Choose the sheet to read one of them.")
        grid = Grid(lines, np.arange(len(lines)) + sheet.start[0] + 1, _as_text)
        try:
            return replace(assemble(read_grid(grid, options, notes), notes), sheets=names)
        except ValueError as error:
            problem, failed = problem if failed else ValueError(f"Sheet {quoted(name)}: {error}"), True
    raise problem


def _sheet_name(names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    if sheet not in names:
        raise ValueError(f"There is no sheet {sheet!r}. The sheets are {listing(names)}.")
    return str(sheet)


def _check_extent(archive: zipfile.ZipFile, options: Options) -> None:
    """The reader sets aside memory for the whole rectangle that a sheet's cells span, so measure it first."""
    area = 0
    for member in archive.infolist():
        rows, columns, tail = 0, 0, b""
        for piece in chunks(archive, member):
            options.progress(0.0)
            text, tail = tail + piece, piece[-500:]
            if _STRING_COUNT.search(text):
                raise ValueError("The workbook is damaged (it states more texts than it can hold). Save it again.")
            if member.filename.endswith("calcChain.xml"):
                continue
            found = _ADDRESS.findall(text)
            if not found:
                continue
            letters, digits = zip(*found, strict=True)
            rows = max(rows, *(int(number[:12]) for number in digits))
            columns = max(columns, *map(_column_number, set(letters)))
            if area + rows * columns > MAX_CELLS:
                raise ValueError(
                    f"A sheet reaches row {rows:,} and column {columns:,}, and a workbook's limit is "
                    f"{MAX_CELLS:,} cells. Copy the table to a new workbook."
                )
        area += rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:8].upper())))


def _as_text(lines: Sequence[Sequence[object]]) -> list[Row]:
    return [[_spell(cell) for cell in line] for line in lines]


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # With an exponent, 1.234 cannot be mistaken for a thousand in a column of typed decimal commas.
        return text + "e0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{int(minutes) // 60}:{int(minutes) % 60:02}:{seconds:09.6f}"
    return str(cell)
