"""Text files: CSV and its relatives, LabVIEW measurement files and serial-port logs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress, pairwise

import numpy as np

from ..arrays import Array
from .body import read_grid
from .cells import Kind, kind_of
from .decoding import read_lines
from .grid import Grid, Row, spread
from .labelled import is_labelled, labelled_grid
from .options import Options
from .separators import SEPARATORS, TAB_RUNS, find_separator, split_lines
from .table import MAX_COLUMNS, MAX_ROWS, Table, assemble, check_size, counted, on_lines
from .timebase import SETTINGS_ROWS, stated_interval

_MAX_LINE = 60 * MAX_COLUMNS
# The stamp that a serial monitor puts before each line.
_MONITOR_STAMP = re.compile(r"\[((?:[\d-]{10} )?\d\d:\d\d:\d\d[.:\d]*)\] ?|(\d\d:\d\d:\d\d[.\d]*) ?-> ?")
_BRACKETED = re.compile(r"\s*[\[(<]([^\[\]()<>]*[\d.][,; ][^\[\]()<>]*)[\])>][,;]?\s*")
# What may stand before and after the numbers of a row that a program printed as part of an array.
_OPENING = re.compile(r"\s*(?:[\w.]+\s*=\s*)?(?:[\w.]*array(?=\())?[\[({<][\[({<\s]*")
_CLOSING = "])}>,; \t"
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*+$')
_CLOSE_QUOTE = re.compile(r'(?:[^"]|"")*+"(?:$|[,;\t])')


def read_text(data: bytes, options: Options) -> Table:
    notes: list[str] = []
    everything = read_lines(data, options.encoding, notes)
    unfinished = bool(everything[-1].strip())
    if not unfinished:
        everything.pop()
    kept = np.fromiter(map(bool, map(str.strip, everything)), bool, len(everything))
    if not kept.any():
        raise ValueError("The file is empty.")
    if kept.sum() > MAX_ROWS + 10_000:
        check_size(int(kept.sum()), 1)
    if not kept.all():
        blank = np.flatnonzero(~kept) + 1
        notes.append(f"{counted(len(blank), 'blank line')} dropped ({on_lines(blank)}).")
    _shorten(everything, notes)
    if b'"' in data:
        _join_quoted(everything, kept, notes)
    if everything[0].startswith("LabVIEW Measurement"):
        options = _labview(everything, kept, options, notes)
    elif declared := re.fullmatch(r'"?sep=([,;|\t])"?', everything[0]):
        options = replace(options, separator=declared[1] if options.separator is None else options.separator)
    lines = list(compress(everything, kept.tolist()))
    numbers = np.flatnonzero(kept) + 1
    del everything

    if options.separator is None and not options.header_row and is_labelled(spread(lines)):
        grid = labelled_grid(lines, numbers, options.decimal, notes, options.progress)
        options = replace(options, header_row=None)
    else:
        grid = _delimited(lines, numbers, options, notes)
    columns = read_grid(grid, options, notes)
    if unfinished:
        _check_last_number(lines, notes)
    return replace(assemble(columns, notes), stated_interval=stated_interval(grid.rows(0, SETTINGS_ROWS)))


def _delimited(lines: list[str], numbers: Array, options: Options, notes: list[str]) -> Grid:
    start = int(np.searchsorted(numbers, options.header_row or 0))
    sample = spread(lines, start)
    stamped = 2 * sum(bool(_MONITOR_STAMP.match(line)) for line in sample) > len(sample)
    if stamped:
        sample = [_MONITOR_STAMP.sub("", line, count=1) for line in sample]
    bracketed = 2 * sum(bool(_BRACKETED.fullmatch(line[:1000])) for line in sample) > len(sample)
    bracketed = bracketed or (not stamped and _is_one_array(lines))
    if bracketed:
        sample = [_unwrap(line) for line in sample]
        notes.append("The brackets around the rows were removed.")
    separator = options.separator
    if separator is None:
        remarks: list[str] = []
        separator = find_separator(sample, remarks)
        if remarks and options.decimal:
            separator = "" if options.decimal == "," else ","
        else:
            notes += remarks
    if separator == TAB_RUNS:
        notes.append("Fields are separated by one tab or several.")
    elif separator:
        notes.append(f"Fields are separated by {SEPARATORS.get(separator, repr(separator))}.")
    split = partial(_split, separator=separator, stamped=stamped, bracketed=bracketed)
    plain = separator in SEPARATORS and not (stamped or bracketed)
    return Grid(lines, numbers, split, separator[:1], plain, partial(_MONITOR_STAMP.sub, "", count=1))


def _split(lines: Sequence[str], separator: str, stamped: bool, bracketed: bool) -> list[Row]:
    stamps = [_MONITOR_STAMP.match(line) for line in lines] if stamped else []
    if stamped:
        lines = [line[stamp.end() :] if stamp else line for line, stamp in zip(lines, stamps, strict=True)]
    rows = split_lines([_unwrap(line) for line in lines] if bracketed else lines, separator)
    for row, stamp in zip(rows, stamps, strict=False):
        row.insert(0, stamp[1] or stamp[2] if stamp else "")
    return rows


def _unwrap(line: str) -> str:
    """The last bracket of a header may be a unit's, and stays."""
    opening = _OPENING.match(line)
    rest = line[opening.end() :] if opening else line
    bare = rest.rstrip(_CLOSING)
    if bare.count("(") + bare.count("[") > bare.count(")") + bare.count("]"):
        return rest[: len(bare) + 1].strip()
    return bare.strip()


def _is_one_array(lines: Sequence[str]) -> bool:
    """Whether a bracket opens before the first numbers, and closes only after the last."""
    opened = (line[match.end() :] for line in lines[:200] if (match := _OPENING.match(line)) and "[" in match[0])
    if not any(re.match(r"[-+.\d]|$", rest) and "]" not in rest for rest in opened):
        return False
    return any(re.fullmatch(r"[^\[]*\][\])};,\s]*", line[-200:]) for line in lines[-5:])


def _shorten(lines: list[str], notes: list[str]) -> None:
    """Cut lines too long to be a row, which bounds the work that any one line can cause."""
    if max(map(len, lines)) <= _MAX_LINE:
        return
    long = [index for index, line in enumerate(lines) if len(line) > _MAX_LINE]
    if 2 * len(long) >= sum(map(bool, lines)) - 1:
        raise ValueError(
            f"Line {long[0] + 1} has {len(lines[long[0]]):,} characters, and the limit is {_MAX_LINE:,} "
            f"in at most {MAX_COLUMNS} columns. Save one sample to a line, with each signal as a column."
        )
    for index in long:
        lines[index] = "# " + lines[index][:100]
    notes.append(f"Lines of more than {_MAX_LINE:,} characters were not read ({on_lines(np.add(long, 1))}).")


def _join_quoted(lines: list[str], kept: Array, notes: list[str]) -> None:
    """Put a quoted field that has line breaks on one line. A quote that never closes swallows nothing."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    joined = []
    for first, last in pairwise(odd):
        opens = kept[first] and last - first <= 8 and _OPEN_QUOTE.search(lines[first])
        if opens and _CLOSE_QUOTE.match(lines[last]):
            lines[first] = " ".join(lines[first : last + 1])
            kept[first + 1 : last + 1] = False
            joined.append(first + 1)
    if joined:
        notes.append(f"A quoted field runs on over the following lines ({on_lines(joined)}).")


def _labview(lines: list[str], kept: Array, options: Options, notes: list[str]) -> Options:
    """Use what a LabVIEW file declares, and hide the settings that it repeats before each segment."""
    headings = [index for index, line in enumerate(lines) if line.startswith("X_Value")]
    if not headings:
        return options
    separator = options.separator or ("," if lines[headings[0]].startswith("X_Value,") else "\t")
    between = [
        index
        for index in range(headings[0] + 1, len(lines))
        if (lines[index][:1].isalpha() and kind_of(lines[index].split(separator)[0]) is Kind.TEXT)
        or lines[index].startswith("***")
    ]
    if between:
        kept[between] = False
        notes.append(f"Segments were joined, and the settings between them dropped ({on_lines(np.add(between, 1))}).")
    header_row = headings[0] + 1 if options.header_row is None else options.header_row
    return replace(options, separator=separator, header_row=header_row)


def _check_last_number(lines: list[str], notes: list[str]) -> None:
    """A capture that stops inside its last number leaves a row that looks whole."""
    endings = [re.search(r"\.(\d*)$", line.rstrip()[-40:]) for line in lines[-21:]]
    *before, last = [len(match[1]) if match else 0 for match in endings]
    if len(before) >= 3 and len(set(before[1:])) == 1 and last < before[-1]:
        notes.append("The last line has no line end and fewer decimals than those before it: it may be cut off.")
