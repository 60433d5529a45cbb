"""Workbooks (.xlsx, .xls and .ods), read with python-calamine."""

from __future__ import annotations

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from . import _sheets_apart
from .archives import chunks, damage_reported
from .body import read_grid
from .grid import Grid, Row
from .options import Options
from .table import MAX_CELLS, Table, assemble, check_size, listing, quoted
from .timebase import SETTINGS_ROWS, stated_interval

_PATIENCE = 60  # seconds
# The address of a cell that has content; cells that are only formatted close at once, with "/>".
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'](?=[^<>]*(?<!/)>)""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']0*\d{9}""")


class _Sheet(NamedTuple):
    height: int
    width: int
    first_row: int
    lines: Callable[[], Sequence[Sequence[object]]]


def read_xlsx(data: bytes, archive: zipfile.ZipFile, options: Options) -> Table:
    _check_extent(archive, options)
    reader = _calamine()
    with damage_reported("workbook"):
        book = reader.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = list(book.sheet_names)
    wanted, sheets = _wanted(names, options), {}
    with damage_reported("workbook"):
        for name in wanted:
            sheet = book.get_sheet_by_name(name)
            sheets[name] = _Sheet(sheet.height, sheet.width, (sheet.start or (0, 0))[0], sheet.to_python)
    return _largest_table(names, sheets, options)


def _calamine() -> ModuleType:
    try:
        return import_module("python_calamine")
    except ImportError as error:
        raise ValueError(
            f"Workbooks cannot be read on this computer, because python-calamine does not load ({error}). "
            "Save the sheet as CSV."
        ) from None


def read_xls_or_ods(data: bytes, options: Options) -> Table:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise ValueError("The workbook has a password. Save it without one, or as CSV.")
    _calamine()
    command = [sys.executable, "-P", _sheets_apart.__file__, str(MAX_CELLS)]
    with damage_reported("workbook"):
        done = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].rpartition(": ")[2]
            raise ValueError(said if done.returncode == 1 else "it claims more cells than memory can hold")
    cells, sheets = pickle.loads(done.stdout), {}
    for name in _wanted(list(cells), options):
        first_row, lines = cells[name]
        sheets[name] = _Sheet(len(lines), len(lines[0]) if lines else 0, first_row, lines.copy)
    return _largest_table(list(cells), sheets, options)


def _largest_table(names: list[str], sheets: dict[str, _Sheet], options: Options) -> Table:
    problem = ValueError("The workbook is empty.")
    failed = False
    for name in sorted(sheets, key=lambda name: -sheets[name].height * sheets[name].width):
        sheet = sheets[name]
        if not sheet.height:
            break
        check_size(max(sheet.height - 100, 0), sheet.width)
        with damage_reported("workbook"):
            lines = sheet.lines()
        notes = [f"Sheet {quoted(name)} was read."]
        others = [other for other in names if other != name]
        if others:
            notes.append(f"Other sheets were not read: {listing(others)}. Choose the sheet to read one of them.")
        grid = Grid(lines, np.arange(len(lines)) + sheet.first_row + 1, _as_text)
        try:
            table = assemble(read_grid(grid, options, notes), notes)
            return replace(table, sheets=names, stated_interval=stated_interval(grid.rows(0, SETTINGS_ROWS)))
        except ValueError as error:
            problem, failed = problem if failed else ValueError(f"Sheet {quoted(name)}: {error}"), True
    raise problem


def _wanted(names: list[str], options: Options) -> list[str]:
    return list(dict.fromkeys(names)) if options.sheet is None else [_sheet_name(names, options.sheet)]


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
