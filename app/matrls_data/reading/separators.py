"""Finding what parts the fields of a text file, and splitting its lines."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Sequence

from .cells import Kind, is_comment, kind_of
from .grid import Row, Words, weight
from .table import MAX_COLUMNS

# In order of preference, where two explain a file equally well.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas", " ": "white space"}
TAB_RUNS = "\t+"

_LETTER = re.compile(r"[^\W\d_eE]")
_HARD_SPACE_IN_NUMBER = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3})")
_SPACED_FIELD = re.compile(r'"[^"]*"|[\d:.]+ [AaPp][Mm]\b|\S+')
_ONE_COMMA_NUMBER = re.compile(r"\s*[+-]?\d+(,\d+([eE][+-]?\d+)?)?\s*")


def split_lines(lines: Sequence[str], separator: str) -> list[Row]:
    """One row of cells for each line."""
    if not separator:
        return [[line] for line in lines]
    if separator == TAB_RUNS:
        return [[cell for cell in row if cell] for row in split_lines(lines, "\t")]
    if separator == " ":
        return [_split_at_spaces(line) for line in lines]
    return [_split_quoted(line, separator) if '"' in line else line.split(separator) for line in lines]


def _split_quoted(line: str, separator: str) -> Row:
    if line.count('"') % 2:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _split_at_spaces(line: str) -> Row:
    if not line.isascii():
        line = _HARD_SPACE_IN_NUMBER.sub("'", line)
    row = _SPACED_FIELD.findall(line) if '"' in line or ":" in line else line.split()
    if not row or row[0][-1].isdigit():
        return row
    words = Words(row)
    words.phrases = re.split(r"\s{2,}|\t", line.lstrip("#% \t").rstrip())
    return words


def find_separator(sample: Sequence[str], notes: list[str]) -> str:
    """The separator under which the most lines fall into equally many whole values; "" for one column."""
    scores = {separator: _score(sample, separator) for separator in [*SEPARATORS, ""]}
    best = max(scores.values())
    if not best:
        return ","
    separator = next(separator for separator, score in scores.items() if score >= 0.9 * best)
    if separator in (",", "") and scores[","] and scores[""] >= 0.9 * best:
        return _comma_or_decimal(sample, notes)
    return TAB_RUNS if separator == "\t" and _tabs_align(sample) else separator


def _tabs_align(sample: Sequence[str]) -> bool:
    """Whether doubled tabs only line the columns up, and mark no empty cells."""
    rows = [line.rstrip().split("\t")[: 2 * MAX_COLUMNS] for line in sample]
    numeric = [sum(kind_of(cell) is Kind.VALUE for cell in row[:8]) > 1 for row in rows]
    data = [row for row, is_data in zip(rows, numeric, strict=True) if is_data]
    filled = {len(row) - row.count("") for row in data}
    if len(filled) != 1 or not any("\t\t" in line.strip() for line in sample):
        return False
    header = rows[numeric.index(True) - 1] if not numeric[0] else []
    if len(header) > 1:
        return {len(header) - header.count("")} == filled
    return len({len(row) for row in data}) > 1


def _comma_or_decimal(sample: Sequence[str], notes: list[str]) -> str:
    """Lines such as 1,5 are two whole numbers or one with a decimal comma."""
    numeric = [line for line in sample if _ONE_COMMA_NUMBER.fullmatch(line)]
    if 2 * len(numeric) < sum(kind_of(line) is Kind.VALUE for line in sample) or not numeric:
        return ","
    above = sample[: sample.index(numeric[0])]
    if any("," in line for line in above[-2:]):
        return ","
    single = any(re.search(r",0\d", line) for line in numeric) or (
        bool(above) and not is_comment([above[-1]]) and len(above[-1].split("(")[0].split()) == 1
    )
    notes.append(
        "A comma is ambiguous here: it could part two columns or be a decimal mark. It was taken "
        f"{'as a decimal mark' if single else 'to part columns'}; "
        "set the separator or the decimal mark if that is wrong."
    )
    return "" if single else ","


def _score(sample: Sequence[str], separator: str) -> float:
    if not any(separator in line or (separator == " " and "\t" in line) for line in sample):
        return 0.0
    by_width: dict[int, float] = defaultdict(float)
    for position, row in enumerate(split_lines(sample, separator)):
        if (separator and len(row) < 2) or is_comment(row):
            continue
        cells = row[: MAX_COLUMNS + 1]
        kinds = [kind_of(cell) for cell in cells]
        values = kinds.count(Kind.VALUE)
        texts = [cell for cell, kind in zip(cells, kinds, strict=True) if kind is Kind.TEXT]
        if values:
            glued = sum(_is_glued(cell, separator) for cell in texts[:10])
            share = values / (values + 3 * glued)
            if texts and separator in (" ", ""):
                # Any sentence with a number in it splits at its spaces.
                share *= 0.2 if kinds[0] is Kind.TEXT else 0.8
            by_width[len(row)] += share * weight(position, len(sample), 1, 0)
    # Rows of other widths count for a part, as some programs leave out empty cells at the end of a row.
    return 0.7 * max(by_width.values(), default=0.0) + 0.3 * sum(by_width.values())


def _is_glued(cell: str, separator: str) -> bool:
    """Whether a cell that is no value holds one that another separator would have set free."""
    others = "".join(SEPARATORS)
    if _LETTER.search(cell):
        others = others[: others.index(separator)] if separator else others
    pieces = re.split(f"[{others}]", cell[:200], maxsplit=4) if others else []
    return len(pieces) > 1 and any(kind_of(piece) is Kind.VALUE for piece in pieces)
