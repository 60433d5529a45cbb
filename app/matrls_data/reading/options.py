"""The choices that a user can make in place of the reader."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral


@dataclass(frozen=True)
class Options:
    """The overrides of ``read_table``, checked. None leaves a choice to the reader."""

    separator: str | None
    decimal: str | None
    header_row: int | None
    encoding: str | None
    day_first: bool | None
    sheet: str | int | None
    variable: str | Sequence[str] | None
    transpose: bool | None
    progress: Callable[[float], None]

    def __post_init__(self) -> None:
        separator, row = self.separator, self.header_row
        if separator is not None and not (
            isinstance(separator, str) and len(separator) <= 1 and not separator.isalnum()
        ):
            raise ValueError(f"separator is {separator!r}. Give one sign, such as ',', or ' ' for any white space.")
        if separator in ('"', "\n", "\r"):
            raise ValueError(f"{separator!r} cannot separate fields. Give a sign such as ',' or ';'.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {self.decimal!r}, but the decimal mark must be '.' or ','.")
        if row is not None and (isinstance(row, bool) or not isinstance(row, Integral) or row < 0):
            raise ValueError(f"header_row is {row!r}. Give its line number, counted from 1, or 0 for no header.")
