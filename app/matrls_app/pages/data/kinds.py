"""Choices among what a file offers. A link arrives before its file, so they accept keys that are not on offer yet."""

from dataclasses import dataclass

from matrls_data.reading.table import MAX_COLUMNS

from ...settings import Choice, Numbers, Several
from ...settings.kinds import Schema

_LONGEST_KEY = 200


@dataclass(frozen=True, kw_only=True)
class OneOf(Choice):
    """A key that is not among the options shows as the first of them."""

    def _parse(self, raw: object) -> str:
        return str(raw)[:_LONGEST_KEY]

    def plain(self, value: str) -> str:
        return value if value in self.options else next(iter(self.options), "")

    def schema(self) -> Schema:
        return super().schema() | {"kind": "choice"}


@dataclass(frozen=True, kw_only=True)
class SomeOf(Several):
    def _parse(self, raw: object) -> tuple[str, ...]:
        items = raw if isinstance(raw, list | tuple) else str(raw).split(",")
        return tuple(dict.fromkeys(str(item)[:_LONGEST_KEY] for item in items[:MAX_COLUMNS] if item))

    def schema(self) -> Schema:
        return super().schema() | {"kind": "several"}


@dataclass(frozen=True, kw_only=True)
class Counts(Numbers):
    """A whole number for each input, or none."""

    def _parse(self, raw: object) -> tuple[int, ...]:
        values = super()._parse(raw)
        if not all(value >= 0 and value.is_integer() for value in values):
            raise ValueError(f"“{str(raw)[:40]}” is not a list of whole numbers from 0 up.")
        return tuple(map(int, values))

    def schema(self) -> Schema:
        return super().schema() | {"kind": "numbers"}
