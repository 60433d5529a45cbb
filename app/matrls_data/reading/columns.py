"""Turning the cells of one column into numbers, a block at a time."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .cells import Kind, clean, is_absent, is_number, number, split_unit
from .clocks import Stamps, is_clock
from .table import quoted

Kinds = NDArray[np.int8]
_HEXADECIMAL = re.compile(r"(?:0[xX])?[0-9a-fA-F]{1,16}")
_MARK_NAMES = {".": "point", ",": "comma"}


class Converter:
    """Reads a column of text, which has no numbers. Subclasses read the other kinds."""

    def __init__(self) -> None:
        self.unit = ""
        self.remarks: dict[str, None] = {}

    def convert(self, cells: Sequence[str]) -> tuple[Array, Kinds]:
        """The values of some cells, and what kind of cell each is."""
        read = {cell: self._read(clean(cell)) for cell in dict.fromkeys(cells)}
        values, kinds = zip(*map(read.__getitem__, cells), strict=True)
        return np.array(values), np.array(kinds, np.int8)

    def _read(self, cell: str) -> tuple[float, int]:
        value = self._value(cell) if cell else None
        return (np.nan, _kind_of_gap(cell)) if value is None else (value, 0)

    def _value(self, cell: str) -> float | None:
        return None


class Hexadecimal(Converter):
    def __init__(self) -> None:
        super().__init__()
        self.remarks["Its values were read as hexadecimal."] = None

    def _value(self, cell: str) -> float | None:
        return float(int(cell, 16)) if _HEXADECIMAL.fullmatch(cell) else None


class Clock(Converter):
    def __init__(self) -> None:
        super().__init__()
        self.unit = "s"
        self.stamps = Stamps()

    def convert(self, cells: Sequence[str]) -> tuple[Array, Kinds]:
        cleaned = [clean(cell) for cell in cells]
        parsed = self.stamps.parse(cleaned)
        kinds = np.zeros(len(cells), np.int8)
        for index in np.flatnonzero(np.isnan(parsed[:, 0])):
            kinds[index] = _kind_of_gap(cleaned[index])
        return parsed, kinds


class Numbers(Converter):
    def __init__(self, sample: Sequence[str]) -> None:
        super().__init__()
        split = [split_unit(cell) for cell in sample if is_number(cell)]
        self.unit = Counter(unit for _, unit in split).most_common(1)[0][0] if split else ""
        self.decimal, self.forced = ".", False
        readings = [(cell, number(cell, "."), number(cell, ",")) for cell, _ in split]
        self.votes = Counter("." if b is None else "," for _, a, b in readings if (a is None) != (b is None))
        self.doubtful = [cell for cell, a, b in readings if a is not None and b is not None and a != b]
        # Beside 999, the value 1.000 is more likely a thousand than a one.
        self.hundreds = any(len(cell) == 3 and cell.isdigit() for cell, _ in split)
        if self.unit:
            self.remarks[f"The unit {quoted(self.unit)} was taken off its values."] = None

    def convert(self, cells: Sequence[str]) -> tuple[Array, Kinds]:
        # float() is exact and quick, but it also takes 1_000, and it knows only the decimal point.
        joined = "\0".join(cells)
        plain = cells
        if self.decimal == "," or "_" in joined:
            joined = joined.replace("_", "?")
            plain = (joined.replace(".", "?").replace(",", ".") if self.decimal == "," else joined).split("\0")
        if self.unit or len(plain) != len(cells):
            return super().convert(cells)
        values = _floats(plain)
        kinds = np.zeros(len(cells), np.int8)
        others = np.flatnonzero(np.isnan(values))
        if len(others):
            values[others], kinds[others] = super().convert([cells[index] for index in others.tolist()])
        return values, kinds

    def _value(self, cell: str) -> float | None:
        if self.unit:
            digits, unit = split_unit(cell)
            cell = digits if unit == self.unit else cell
        value = number(cell, self.decimal)
        if value is None:
            other = "," if self.decimal == "." else "."
            value = None if self.forced else number(cell, other)
            if value is not None:
                self.remarks[f"Some values have a decimal {_MARK_NAMES[other]}, and were read so."] = None
        elif remark := self._spelling(cell):
            self.remarks[remark] = None
        return value

    def _spelling(self, cell: str) -> str:
        if cell[-1] in ")-":
            return "Brackets or a minus sign after a value were read as negative."
        if cell[-1] in "eE" and not cell[0].isdigit():
            return "True and false were read as 1 and 0."
        if cell[:2] in ("0x", "0X"):
            return "Values that start with 0x were read as hexadecimal."
        if ("," if self.decimal == "." else ".") in cell or " " in cell or "'" in cell:
            return "Thousands separators were removed."
        return ""


def _floats(cells: Sequence[str]) -> Array:
    """NaN where float() fails. The loop turns once a failure; the cells between pass at C's speed."""
    values: list[float] = []
    remaining = map(float, cells)
    while True:
        try:
            values.extend(remaining)
        except ValueError:
            values.append(np.nan)
        else:
            return np.array(values)


def _kind_of_gap(cell: str) -> int:
    return int(Kind.EMPTY if not cell else Kind.ABSENT if is_absent(cell) else Kind.TEXT)


def converter_for(sample: Sequence[str]) -> Converter:
    """The converter that suits a sample of a column's cells."""
    filled = [cell for cell in map(clean, sample) if cell and not is_absent(cell)]
    if 2 * sum(map(is_clock, filled)) > len(filled):
        return Clock()
    numbers = sum(map(is_number, filled))
    hexadecimal = [cell for cell in filled if _HEXADECIMAL.fullmatch(cell)]
    if len(hexadecimal) >= 0.9 * len(filled) and any(not cell.isalpha() for cell in hexadecimal):
        lettered = [cell for cell in hexadecimal if number(cell, ".") is None]
        in_one_unit = numbers == len(filled) and len({split_unit(cell)[1] for cell in filled}) == 1
        padded = len({len(cell) for cell in hexadecimal}) == 1
        if len(lettered) >= (1 if padded else 2) and not in_one_unit:
            return Hexadecimal()
    return Numbers(filled) if 3 * numbers >= len(filled) else Converter()


def settle_decimal(converters: Sequence[Converter], separator: str, decimal: str | None, notes: list[str]) -> None:
    """Give each column its decimal mark: the user's, else what its own cells show, else the file's."""
    columns = [converter for converter in converters if isinstance(converter, Numbers)]
    votes = sum((column.votes for column in columns), Counter[str]())
    doubtful = [cell for column in columns for cell in column.doubtful]
    if votes:
        usual = votes.most_common(1)[0][0]
    else:
        usual = "," if separator != "," and doubtful and all("," in cell for cell in doubtful) else "."
    for column in columns:
        column.forced = decimal is not None
        column.decimal = decimal or (column.votes.most_common(1)[0][0] if column.votes else usual)
        if decimal or column.votes or not column.doubtful:
            continue
        example = column.doubtful[0]
        if column.hundreds and not votes and separator in (";", "\t"):
            column.decimal = "." if "," in example else ","
        # Under a point as the decimal mark, 1.234 surprises nobody unless semicolons hint at other habits.
        if (column.decimal not in example) or (not votes and ("," in example or separator == ";")):
            remark = (
                f"{quoted(example)} is ambiguous, and was read as {number(example, column.decimal):g}. "
                "Set the decimal mark if that is wrong."
            )
            column.remarks[remark] = None
    if any(column.decimal == "," for column in columns):
        notes.append("The decimal mark is a comma.")
