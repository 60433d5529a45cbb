"""What one cell of text holds, and how people spell numbers."""

from __future__ import annotations

import re
from enum import IntEnum

from .clocks import is_clock


class Kind(IntEnum):
    VALUE = 0
    EMPTY = 1
    ABSENT = 2
    TEXT = 3


_ABSENT = re.compile(
    r"[+-]?(nan(\(\w*\))?|1[.,]#\w+)|n/?a|n\.[ad]\.?|<na>|nat|null|none|nil|missing|[-–—?.*]+|#+"
    r"|#[\w/]+[!?]|#n/[ad]|#nv|err(or)?|ovf|ovld|ol|over(load|flow|range)?",
    re.IGNORECASE,
)
_SPECIAL = re.compile(r"[+-]?(inf(inity)?|∞)|0x[0-9a-f]{1,16}|true|false", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("−–．，\u00a0\u202f\u2009’", "--.,   '")

UNIT = (
    r"[pnuµμmckMG]?(?:V|A|W|Hz|s|Pa|N|Nm|m|g|Ω|[oO]hm|bar|rad)(?:/s\^?[2²]?)?"
    r"|%|[°º*]? ?[CF]|°|K|rpm|RPM|deg(?:/s|C|F)?|dBm?|hPa|psi|ppm|lux"
)
_WITH_UNIT = re.compile(rf"(.*[\d.]) ?({UNIT})")


def _grammar(decimal: str, groups: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    fraction = r"\d*" if decimal == "." else r"\d+"
    plain = rf"(?:\d+(?:{mark}{fraction})?|{mark}\d+)(?:[eE][+-]?\d+|[dD][+-]\d+)?"
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{groups}])\d{{3}}(?:(?P=group)\d{{3}})*(?:{mark}\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})")


_GRAMMAR = {".": _grammar(".", ",' "), ",": _grammar(",", ".' ")}
_COMMENT = re.compile(r"\s*(?:#+|//|%|!)")


def clean(cell: str) -> str:
    """A cell without padding, quotes or typographic signs."""
    cell = cell.strip().strip("\"'").strip()
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)


def number(cell: str, decimal: str) -> float | None:
    """The value of a clean cell under one decimal mark, or None if it is no number.

    >>> number("1.234,5", ","), number("1.234,5", "."), number("(2.5)", ".")
    (1234.5, None, -2.5)
    """
    if len(cell) > 400:
        return None
    if cell.endswith("-"):
        cell = "-" + cell[:-1]
    elif cell.endswith(")") and cell.startswith("("):
        cell = "-" + cell[1:-1]
    if match := _GRAMMAR[decimal].fullmatch(cell):
        digits = cell.replace(match["group"], "") if match["group"] else cell.lower().replace("d", "e")
        return float(digits.replace(",", "."))
    if _SPECIAL.fullmatch(cell):
        word = cell.lower().replace("∞", "inf")
        if word.startswith("0x"):
            return float(int(word, 16))
        return float(word == "true") if word in ("true", "false") else float(word)
    return None


def split_unit(cell: str) -> tuple[str, str]:
    """A clean cell as its number and the unit written after it, if any."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < 50 and not cell.startswith(("0x", "0X")) else None
    return (match[1], match[2]) if match else (cell, "")


def is_number(cell: str) -> bool:
    digits = split_unit(cell)[0]
    return number(digits, ".") is not None or number(digits, ",") is not None


def is_absent(cell: str) -> bool:
    return _ABSENT.fullmatch(cell) is not None


def kind_of(cell: str) -> Kind:
    """Whether a cell is a number or a time, empty, a spelling of "missing", or other text."""
    cell = clean(cell)
    if not cell:
        return Kind.EMPTY
    if is_number(cell) or is_clock(cell):
        return Kind.VALUE
    return Kind.ABSENT if is_absent(cell) else Kind.TEXT


def is_comment(row: list[str]) -> bool:
    return bool(row and _COMMENT.match(row[0])) and not (len(row[0]) > 1 and is_absent(row[0].strip()))


def uncomment(cell: str) -> str:
    match = _COMMENT.match(cell)
    return cell[match.end() :] if match else cell
