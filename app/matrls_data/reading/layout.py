"""Finding the table among a file's rows: its columns, its first row, its names and its units."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from .cells import UNIT, Kind, clean, is_comment, kind_of, uncomment
from .clocks import has_date, has_time, is_clock
from .columns import Clock, Converter, Hexadecimal, Numbers, converter_for
from .grid import Grid, Row, Words, weight
from .table import MAX_COLUMNS, check_size, counted, listing, on_lines, quoted

MAX_PREAMBLE = 3000
_UNIT_CELL = re.compile(
    rf"[\[(].*[\])]|{UNIT}|[^\s/]+/\S+|[-–1]|(?i:(milli|micro|kilo)?(volt|amp|ampere|second|sec|watt|newton|meter|metre"
    r"|degree|count|sample|minute|min|hour|unit)s?|sequence|celsius|kelvin|percent|h|l|j|a\.u\.)"
)


@dataclass
class Shape:
    """What a row of data looks like.

    Attributes:
        converters: One for each column.
        core: The columns that usually hold a number.
        needed: The fewest cells that a whole row has.
        spaced: Whether white space parts the cells, so that any sentence looks like a row.
    """

    converters: list[Converter]
    core: list[int]
    needed: int
    spaced: bool

    def kinds(self, row: Row) -> list[Kind]:
        return [kind_of(row[i]) if i < len(row) else Kind.EMPTY for i in self.core]

    def fits(self, row: Row) -> bool:
        """Whether a row has a row of data's length, and no words where numbers belong."""
        if len(row) < self.needed or is_comment(row):
            return False
        kinds = self.kinds(row)
        return Kind.TEXT not in kinds and (Kind.VALUE in kinds or Kind.ABSENT in kinds) and not _is_rule(row)

    def is_data(self, row: Row) -> bool:
        """Whether a row fits, and has nothing where rows of data have nothing."""
        beside = [
            cell
            for i, cell in enumerate(row[:MAX_COLUMNS])
            if i >= len(self.converters) or (i not in self.core and type(self.converters[i]) is Numbers)
        ]
        return self.fits(row) and not any(kind_of(cell) is Kind.TEXT for cell in beside)

    def as_names(self, row: Row) -> Row | None:
        """A row as one name a column, if it could be a header."""
        if not row or _is_rule(row):
            return None
        phrases = row.phrases if isinstance(row, Words) else []
        row = [uncomment(row[0]), *row[1:]] if row[0].strip() not in ("#", "%") or self.spaced else row
        if self.spaced:
            row = self._spaced_names([cell for cell in row if cell], phrases)
        kinds = self.kinds(row)
        words = kinds.count(Kind.TEXT) + kinds.count(Kind.ABSENT)
        unnamed_index = len(row) > 1 and not row[0].strip() and Kind.EMPTY not in kinds[1:]
        if Kind.TEXT in kinds and (2 * words > len(kinds) or unnamed_index) and (len(row) > 1 or self.needed == 1):
            return row
        return None

    def _spaced_names(self, words: Row, phrases: Row) -> Row:
        width = len(self.converters)
        if len(words) > width == len(phrases) > 1 and not phrases[0].endswith(":"):
            return phrases
        if len(words) > width and words[0].endswith(":"):
            words = words[1:]
        if len(words) > width:
            words = re.split(r" (?![\[(/]|in |\d+\b)", " ".join(words))
        if len(words) == width - 1 and [type(c) for c in self.converters[:2]] == [Clock, Clock]:
            words = [words[0], *words]
        return words if len(words) == width else []


@dataclass
class Layout:
    shape: Shape
    start: int
    names: Row
    units: Row
    date_and_time: int | None


def find_layout(grid: Grid, header_row: int | None, notes: list[str]) -> Layout:
    """Decide where the data start and what their columns are called."""
    if header_row:
        header: int | None = int(np.searchsorted(grid.numbers, header_row))
        if header_row not in grid.numbers:
            raise ValueError(f"Line {header_row} is blank or past the end, so it cannot be the header row.")
    else:
        header = 0 if grid.numbers[0] == 0 else None
    offset = 0 if header is None else header + 1
    shape = _find_shape(grid, offset)
    head = grid.rows(offset, offset + MAX_PREAMBLE)
    names: Row = []
    units_at = None
    if header is None:
        start = _find_start(head, shape)
        if header_row is None:
            header, units_at, start = _find_header(head, start, shape)
    else:
        units_at = offset if _is_units(head[0], shape) else None
        start = offset if units_at is None else offset + 1
    # Judged again without the preamble, whose settings can look like rows.
    shape = _find_shape(grid, start) if start > offset else shape

    if header is None:
        notes.append("No header was used, so the columns are numbered.")
    else:
        row = grid.rows(header, header + 1)[0]
        names = shape.as_names(row) or row
        if not shape.spaced and len(names) == shape.needed - 1 and type(shape.converters[0]) is Converter:
            names = ["", *names]
        # A named column may be so sparse that no row in the sample reached it.
        unseen = min(_filled_length(names), MAX_COLUMNS) - len(shape.converters)
        shape.converters += [Numbers([]) for _ in range(0 if shape.spaced else unseen)]
        if grid.numbers[header]:
            notes.append(f"The names are from line {grid.numbers[header]}.")
    heading = names or (grid.rows(start - 1, start)[0] if start else [])
    if (
        grid.separator == ","
        and 1 < _filled_length(heading) < shape.needed
        and (names or len(heading) * 2 == shape.needed)
    ):
        notes.append(
            f"The rows have {shape.needed} fields under {_filled_length(heading)} names, which is ambiguous. If some "
            "commas are inside numbers, the columns are wrong: save the file with another separator."
        )
    units = [] if units_at is None else grid.rows(units_at, units_at + 1)[0]
    if units_at is not None:
        notes.append(f"The units are from line {grid.numbers[units_at]}.")
    beside = [cell for cell in units if kind_of(cell) is Kind.VALUE and clean(cell) != "1"]
    beside = [cell for cell in names[len(shape.converters) :] if cell.strip()] + beside
    if beside:
        notes.append(f"Cells beside the names and units were dropped: {listing(beside)}.")
    above = [index for index in range(start) if index not in (header, units_at)]
    if above:
        first = (grid.separator or " ").join(grid.rows(above[0], above[0] + 1)[0])
        notes.append(
            f"{counted(len(above), 'line')} above the data dropped ({on_lines(grid.numbers[above])}), "
            f"starting with {quoted(first)}."
        )
    return Layout(shape, start, _names(names, shape), _units(units, shape), _date_and_time(grid, start, shape))


def _find_shape(grid: Grid, start: int) -> Shape:
    rows = [row for row in grid.sample(start) if not is_comment(row)]
    patterns: dict[tuple[int, ...], float] = defaultdict(float)
    places = []
    for position, row in enumerate(rows):
        kinds = [kind_of(cell) for cell in row[: MAX_COLUMNS + 1]]
        if position < len(rows) - 2 and kinds.count(Kind.TEXT) == len(rows[position + 1]) > 1:
            # This may be the header, which makes all above it less likely to be data.
            patterns = defaultdict(float, {pattern: 0.3 * total for pattern, total in patterns.items()})
        places.append(tuple(i for i, kind in enumerate(kinds) if kind is Kind.VALUE))
        patterns[places[-1]] += weight(position, len(rows), len(places[-1]), kinds.count(Kind.TEXT))
    if not any(patterns.values()):
        seen = f" The first line is {quoted((grid.separator or ' ').join(rows[0]))}." if rows else ""
        raise ValueError(f"No rows of numbers were found.{seen} Check the separator and the header row.")
    repeats = Counter(places)
    pattern = max(patterns, key=lambda pattern: patterns[pattern] * min(repeats[pattern], 3))
    usual, first = set(pattern), places.index(pattern)
    while first and usual <= set(places[first - 1]):
        first -= 1
    rows, places = rows[first:], places[first:]
    alike = [row for row, found in zip(rows, places, strict=True) if 2 * len(usual & set(found)) >= len(usual)]
    spaced = grid.separator == " "
    whole = Counter(_filled_length(row) for row in alike if len(row) > max(usual))
    # A column is worth keeping if one row in ten reaches it, or if most rows leave a cell for it.
    width = max((length for length, count in whole.items() if count > max(1, whole.total() // 10)), default=0)
    lengths = Counter(len(row) for row in alike if len(row) > max(usual))
    commonest = lengths.most_common(1)[0][0]
    if commonest <= MAX_COLUMNS or spaced:
        width = commonest if spaced else max(width, commonest)
    width = max(width, max(usual) + 1)
    check_size(0, max(width, whole.most_common(1)[0][0]))
    rows_of_data = [row for row in alike if len(row) > max(usual)]
    cells = [[row[i] for row in rows_of_data if i < len(row)] for i in range(width)]
    converters = [converter_for(column) for column in cells]
    for kind in (Numbers, Clock, Hexadecimal, Converter):
        core = [i for i in sorted(usual) if type(converters[i]) is kind]
        if core:
            break
    needed = 1 + max([*core, *(i for i in usual if type(converters[i]) is not Converter)])
    short = sum(len(row) < needed for row in alike)
    if not spaced and short > max(3, len(alike) // 4):
        needed = 1
    return Shape(converters, core, needed, spaced)


def _find_start(head: list[Row], shape: Shape) -> int:
    """The first row of data: from the first steady run of them, back up to the header."""
    anchor, longest, run = 0, 0, 0
    for index, row in enumerate(head):
        run = run + 1 if shape.is_data(row) else 0
        if run > longest:
            anchor, longest = index - run + 1, run
        if run == 4:
            break
    if not longest:
        anchor = next((index for index, row in enumerate(head) if shape.fits(row)), -1)
    if anchor < 0:
        raise ValueError(f"No row of numbers was found in the first {MAX_PREAMBLE:,} lines. Set the header row.")
    start, header = anchor, None
    for index in range(anchor - 1, max(anchor - 200, -1), -1):
        row = head[index]
        if shape.is_data(row) or (shape.fits(row) and start == index + 1):
            start = index if header is None else start
        elif (names := shape.as_names(row)) and not (is_comment(row) and index and shape.fits(head[index - 1])):
            # Rows above a header belong to the table only under the same header, or if it may be a message.
            if header is not None and shape.is_data(head[index + 1]) and (names == header or shape.spaced):
                start = index + 1
            header = header or names
    return start


def _find_header(head: list[Row], start: int, shape: Shape) -> tuple[int | None, int | None, int]:
    """The rows of names and of units, and the start of the data once those are known."""
    near = range(start - 1, max(start - 12, -1), -1)
    found = [index for index in near if shape.as_names(head[index])]
    found = [index for index in found if not is_comment(head[index])] or found
    if not found:
        return (start - 1 if start and _has_numbered_names(head[start - 1], shape) else None), None, start
    header, units = found[0], None
    if header - 1 in found:
        distinct = [len({head[index][i] for i in shape.core if i < len(head[index])}) for index in found[:2]]
        both = _is_units(head[header - 1], shape) and not _is_units(head[header], shape)
        if not both and (_is_units(head[header], shape) or distinct[0] < distinct[1]):
            header, units = header - 1, header
    elif header and _is_units(head[header], shape) and _has_numbered_names(head[header - 1], shape):
        header, units = header - 1, header
    if units is None and header + 1 < start and _is_units(head[header + 1], shape):
        units = header + 1
    # A first row with a word among its numbers is data all the same.
    while start - 1 > (units or header) and _mostly_numbers(head[start - 1], shape):
        start -= 1
    return header, units, start


def _has_numbered_names(row: Row, shape: Shape) -> bool:
    """Names can be numbers, as in "time, 1, 2", but a setting such as "Rate:, 100" is no header."""
    filled = len(row) >= shape.needed and Kind.EMPTY not in shape.kinds(row) and not _is_rule(row)
    return filled and not shape.spaced and not shape.fits(row) and not row[0].rstrip().endswith((":", "="))


def _mostly_numbers(row: Row, shape: Shape) -> bool:
    kinds = shape.kinds(row)
    whole = len(row) >= shape.needed and not is_comment(row)
    return whole and kinds.count(Kind.VALUE) >= max(1, kinds.count(Kind.TEXT))


def _is_units(row: Row, shape: Shape) -> bool:
    cleaned = [clean(uncomment(row[i]) or row[i]) for i in shape.core if i < len(row)]
    cells = [cell for cell in cleaned if cell]
    units = sum(bool(_UNIT_CELL.fullmatch(cell)) for cell in cells)
    whole = len(row) >= shape.needed and not shape.fits(row)
    return whole and units > 0 and 2 * units >= len(cells) and not any(re.fullmatch(r"[\d.,]{2,}", c) for c in cells)


def _is_rule(row: Row) -> bool:
    return bool(re.fullmatch(r"[-=_:+*| ]{2,}", "".join(row)))


def _filled_length(row: Row) -> int:
    length = len(row)
    while length and not row[length - 1].strip():
        length -= 1
    return length


def _names(row: Row, shape: Shape) -> Row:
    names = []
    for i, converter in enumerate(shape.converters):
        name = row[i].strip() if i < len(row) else ""
        if len(name) > 1 and name[0] == name[-1] and name[0] in "\"'":
            name = name[1:-1].strip()
        if isinstance(converter, Clock) and is_clock(name):
            name = "clock"
        names.append(name if any(c.isprintable() and not c.isspace() for c in name[:80]) else f"column {i + 1}")
    return names


def _units(row: Row, shape: Shape) -> Row:
    cells = [clean(cell) for cell in row] + [""] * len(shape.converters)
    bare = [cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell for cell in cells]
    return [
        converter.unit or ("" if unit in ("-", "1") else unit)
        for converter, unit in zip(shape.converters, bare, strict=False)
    ]


def _date_and_time(grid: Grid, start: int, shape: Shape) -> int | None:
    """The column of dates that has its times of day in the next column."""
    for row in grid.rows(start, start + 5):
        for i in range(min(len(row), len(shape.converters)) - 1):
            day, time = clean(row[i]), clean(row[i + 1])
            clocks = isinstance(shape.converters[i], Clock) and isinstance(shape.converters[i + 1], Clock)
            if clocks and has_date(day) and not has_time(day) and has_time(time) and not has_date(time):
                return i
    return None
