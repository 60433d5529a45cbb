"""Logs whose lines name their own fields, such as ``t: 0.1, u=2 V, acc: 1 2 3``."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .cells import UNIT, Kind, kind_of
from .clocks import is_clock
from .grid import Grid, Row, spread, weight
from .table import check_size, counted, listing, on_lines, quoted

_CLOCK = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:\.\d+)?"
_LEADING_CLOCK = re.compile(rf"^\s*\[?({_CLOCK})\]?(?:\s*->)?")
_STAMP_AND_SPACE = re.compile(_LEADING_CLOCK.pattern + " ?")
_ASSIGNMENT = re.compile(r"=|:(?!\d\d:\d\d\b)(?<!\b\d\d:\d\d:)(?<!\b\d:\d\d:)")
_BEFORE_LABEL = re.compile(r"[,;|\t]")


def _value(number: str) -> re.Pattern[str]:
    number = rf"[+-]?{number}(?:[eE][+-]?\d+)?(?: ?(?:{UNIT})(?=[\s,;|]+\S|[,;|]))?"
    words = r"0[xX][0-9a-fA-F]+|(?i:-?nan|-?inf|ovf|n/?a|null|none|true|false)"
    return re.compile(rf"""[\s,;|"(\[]*({_CLOCK}|{words}|{number})(?![\w.])[")\]]?""")


_VALUE = {".": _value(r"(?:\d++\.?\d*+|\.\d++)"), ",": _value(r"\d++(?:[.,]\d++)?")}


def _fields(line: str, decimal: str) -> dict[str, str]:
    """Each value of a line under its label. Values before the first label get numbered names."""
    fields: dict[str, str] = {}
    if stamp := _LEADING_CLOCK.match(line):
        fields["clock"], line = stamp[1], line[stamp.end() :]
    else:
        first = _BEFORE_LABEL.split(line, maxsplit=1)[0].strip('" ')
        if is_clock(first):
            fields["clock"], line = first, line.partition(first)[2]
    # The closing mark lets the last value keep its unit.
    pieces = _ASSIGNMENT.split(line + ",", maxsplit=400)
    if len(pieces) < 2:
        return {}
    label, match_value, labelled = "", _VALUE[decimal].match, False
    for piece in pieces:
        position, count = 0, 0
        while count <= 200 and (match := match_value(piece, position)):
            count, position = count + 1, match.end()
            name = f"{label or 'field'} {count}" if count > 1 or not label else label
            fields[f"{name} (field {len(fields) + 1})" if name in fields else name] = match[1]
            labelled = labelled or label.lower() != label.upper() or not label.isascii()
        rest = piece[position:].rstrip()
        if label and not count and not _BEFORE_LABEL.search(rest):
            rest = rest.rpartition(" ")[2]
        label = _BEFORE_LABEL.split(rest)[-1].strip(" \"'{>")
    return fields if labelled else {}


class _Parser:
    """`_fields`, made quick by remembering the labels of lines that differ only in their numbers."""

    def __init__(self, decimal: str) -> None:
        self.decimal = decimal
        self.split = re.compile(rf"(?<![\w.])({_CLOCK}|-?\d++(?:[{decimal}]\d++)?)").split
        self.labels: dict[tuple[str, ...], list[str]] = {}

    def __call__(self, line: str) -> dict[str, str]:
        parts = self.split(line)
        skeleton, values = tuple(parts[::2]), parts[1::2]
        if labels := self.labels.get(skeleton):
            return dict(zip(labels, values, strict=True))
        fields = _fields(line, self.decimal)
        if list(fields.values()) == values and len(self.labels) < 100:
            self.labels[skeleton] = list(fields)
        return fields


def _decimal(sample: Sequence[str]) -> str:
    text = "\n".join(_LEADING_CLOCK.sub("", line) for line in sample if _ASSIGNMENT.search(line))
    return "," if re.search(r"\d,\d", text) and not re.search(r"\d\.\d|,\d+,\d", text) else "."


def is_labelled(sample: Sequence[str]) -> bool:
    """Whether lines with recurring labels outnumber lines of bare numbers."""
    parsed = [_fields(line, ".") for line in sample]
    seen = Counter(name for fields in parsed for name in fields)
    if max(seen.values(), default=0) < 2:
        return False
    balance = 0.0
    for position, (line, fields) in enumerate(zip(sample, parsed, strict=True)):
        if fields:
            # A table with a remark such as "gain=2" at the end of each row is still a table.
            bare = sum(name.startswith("field ") for name in fields) > 1
        else:
            kinds = [kind_of(cell) for cell in re.split(r"[\s,;|]+", line.strip())[:8]]
            bare = 2 * kinds.count(Kind.VALUE) > len(kinds)
        recurring = bool(fields) and all(seen[name] > 1 for name in fields)
        balance += (-1 if bare else recurring) * weight(position, len(sample), 1, 0)
    return balance > 0


def labelled_grid(
    lines: Sequence[str],
    numbers: NDArray[np.intp],
    decimal: str | None,
    notes: list[str],
    progress: Callable[[float], None],
) -> Grid:
    """The log as an ordinary table, whose first row (numbered 0) holds the labels."""
    sample = spread(lines)
    decimal = decimal or _decimal(sample)
    parsed = [_fields(line, decimal) for line in sample]
    parsed = [fields for fields in parsed if fields]
    seen = Counter(name for fields in parsed for name in fields)
    most = max((count for name, count in seen.items() if name != "clock"), default=0)
    common = {name for name, count in seen.items() if count >= max(2, most / 4)}
    fullest = max(parsed, key=lambda fields: len(common.intersection(fields)), default={})
    one_line = common <= fullest.keys()
    names = [name for name in (fullest if one_line else seen) if name in common]
    check_size(0, len(names))
    regular = [name for name in names if seen[name] >= 0.6 * most and name != "clock"]
    if not regular:
        raise ValueError("The lines have labels, but none of them recurs with a number. Set the separator.")

    rows, places = ["\t".join(names)], [0]
    messages: list[int] = []
    joined: list[int] = []
    rare: dict[str, None] = {}
    pending: dict[str, str] = {}
    parse = _Parser(decimal)

    def finish() -> None:
        # One cell too few is how the table's reader knows a line that was cut off.
        whole = regular[-1] in pending and (regular[0] in pending or len(rows) > 1)
        rows.append("\t".join([pending.get(name, "") for name in names]) if whole or not one_line else "0")
        pending.clear()

    for index, line in enumerate(lines):
        if not index % 4096:
            progress(0.7 * index / len(lines))
            check_size(len(rows) - 1, len(names))
        if joined and joined[-1] == index:
            continue
        fields = parse(line)
        following = lines[index + 1] if one_line and index + 1 < len(lines) else ""
        if following and (regular[-1] not in fields or following.replace(".", "", 1).isdigit()):
            whole = parse(line + _STAMP_AND_SPACE.sub("", following))
            if set(regular) <= whole.keys() <= common and not parse(following).keys() >= set(regular):
                fields = whole
                joined.append(index + 1)
        known = {name: value for name, value in fields.items() if name in common}
        if not known.keys() - {"clock"}:
            messages.append(index)
            continue
        if len(known) < len(fields) and len(rare) < 100:
            rare.update(dict.fromkeys(name for name in fields if name not in common))
        if pending and (one_line or regular[0] in known or (known.keys() - {"clock"}) & pending.keys()):
            finish()
        if not pending:
            places.append(numbers[index])
        pending.update(known | pending)
    finish()

    notes.append(f"The fields are labelled, {'a line' if one_line else 'several lines'} to a sample.")
    if joined:
        notes.append(f"{counted(len(joined), 'line')} joined to the one before ({on_lines(numbers[joined])}).")
    if messages:
        notes.append(
            f"{counted(len(messages), 'line')} without the usual labels dropped "
            f"({on_lines(numbers[messages])}), such as {quoted(lines[messages[0]])}."
        )
    if rare:
        notes.append(f"Labels that seldom occur were dropped: {listing(list(rare))}.")
    return Grid(rows, np.array(places), _split, "\t")


def _split(lines: Sequence[str]) -> list[Row]:
    return [line.split("\t") for line in lines]
