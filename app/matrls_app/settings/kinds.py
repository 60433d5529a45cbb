"""The kinds of setting. Each parses text or JSON into a bounded value, and describes its control."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Number = TypeVar("Number", int, float)
Row = dict[str, Any]  # Each cell holds a value of its column's kind.
Schema = dict[str, object]  # The description of a control, which the browser builds.


@dataclass(frozen=True)
class Kind(Generic[T]):
    """A setting whose values are of type T. `optional` allows a blank, read as None.

    In `Rows`, `when` shows a cell only for some values of another.
    """

    label: str
    help: str = ""
    _: KW_ONLY
    optional: bool = False
    placeholder: str = ""
    when: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def parse(self, raw: object) -> T | None:
        """The value, or a ValueError that says what is allowed."""
        return None if self.optional and raw in (None, "") else self._parse(raw)

    def _parse(self, raw: object) -> T:
        raise NotImplementedError

    def text(self, value: T) -> str:
        """The value as it stands in a link."""
        if isinstance(value, float):
            return _shortest(value)
        return "" if value is None else str(value)

    def plain(self, value: T) -> object:
        """The value as its control holds it."""
        return self.text(value)

    def schema(self) -> Schema:
        shared = {"label": self.label, "help": self.help, "placeholder": self.placeholder, "when": dict(self.when)}
        return {"kind": type(self).__name__.lower(), **shared}


def _shortest(value: float) -> str:
    return repr(value).removesuffix(".0").replace("e+", "e")


def _number(raw: object) -> float:
    try:
        return math.nan if isinstance(raw, bool) else float(str(raw).replace("−", "-"))
    except ValueError:
        return math.nan


def _refuse(raw: object, expected: str) -> ValueError:
    return ValueError(f"“{str(raw)[:40]}” is not {expected}.")


@dataclass(frozen=True, kw_only=True)
class Bounded(Kind[Number]):
    """A number in `bounds`. The slider covers `slider` (default: the bounds), on a `scale` that is
    "linear", "log", "near_one" (fine close to 1) or "none" (no slider). `infinite` also allows inf."""

    bounds: tuple[float, float]
    scale: str = "linear"
    slider: tuple[float, float] | None = None
    infinite: bool = False

    def schema(self) -> Schema:
        return super().schema() | {"scale": self.scale, "span": list(self.slider or self.bounds)}


@dataclass(frozen=True, kw_only=True)
class Real(Bounded[float]):
    """A real number in `bounds`."""

    def _parse(self, raw: object) -> float:
        value, (low, high) = _number(raw), self.bounds
        if not (low <= value <= high or (self.infinite and value == math.inf)):
            raise _refuse(raw, f"a number from {low:g} to {high:g}{', or inf' if self.infinite else ''}")
        return value


@dataclass(frozen=True, kw_only=True)
class Whole(Bounded[int]):
    """A whole number in `bounds`."""

    def _parse(self, raw: object) -> int:
        value, (low, high) = _number(raw), self.bounds
        if not (low <= value <= high and value.is_integer()):
            raise _refuse(raw, f"a whole number from {low:,} to {high:,}")
        return int(value)


@dataclass(frozen=True, kw_only=True)
class Numbers(Kind[tuple[float, ...]]):
    """A short list of numbers, typed with commas or spaces between them."""

    most: int
    least: int = 0
    limit: float = 1e6

    def _parse(self, raw: object) -> tuple[float, ...]:
        items = raw if isinstance(raw, list | tuple) else str(raw).replace(",", " ").split()
        values = tuple(map(_number, items[: self.most + 1]))
        if not (self.least <= len(values) <= self.most and all(abs(value) <= self.limit for value in values)):
            raise _refuse(raw, f"a list of {self.least} to {self.most} numbers between ±{self.limit:g}")
        return values

    def text(self, value: tuple[float, ...]) -> str:
        return ",".join(_shortest(float(item)) for item in value or ())

    def plain(self, value: tuple[float, ...]) -> str:
        return self.text(value).replace(",", ", ")


@dataclass(frozen=True)
class Flag(Kind[bool]):
    """On or off."""

    def _parse(self, raw: object) -> bool:
        if str(raw).lower() not in ("0", "1", "true", "false"):
            raise _refuse(raw, "0 or 1")
        return str(raw).lower() in ("1", "true")

    def text(self, value: bool) -> str:
        return str(int(value))

    def plain(self, value: bool) -> bool:
        return value


@dataclass(frozen=True, kw_only=True)
class Offer(Kind[T]):
    """`options` maps a short key (no ":", "," or "~") to its label, and `groups` maps it to its heading, if any.

    `sketches` maps it to a small plot, as the data of an SVG path in a box of 100 by 20.
    """

    options: Mapping[str, str]
    groups: Mapping[str, str] = field(default_factory=dict)
    sketches: Mapping[str, str] = field(default_factory=dict)

    def _option(self, raw: object) -> str:
        if not isinstance(raw, str) or raw not in self.options:
            raise _refuse(raw, f"one of {', '.join(list(self.options)[:20])}")
        return raw

    def schema(self) -> Schema:
        return super().schema() | {
            "options": [list(item) for item in self.options.items()],
            "groups": dict(self.groups),
            "sketches": dict(self.sketches),
        }


@dataclass(frozen=True, kw_only=True)
class Choice(Offer[str]):
    """One of `options`."""

    def _parse(self, raw: object) -> str:
        return self._option(raw)


@dataclass(frozen=True, kw_only=True)
class Tabs(Choice):
    """A choice of view, with all its options in sight."""


@dataclass(frozen=True, kw_only=True)
class Several(Offer[tuple[str, ...]]):
    """At least `least` of `options`, as a tuple in the options' order."""

    least: int = 0

    def _parse(self, raw: object) -> tuple[str, ...]:
        items = raw if isinstance(raw, list | tuple) else [item for item in str(raw).split(",") if item]
        chosen = {self._option(item) for item in items}
        if len(chosen) < self.least:
            raise ValueError(f"Choose at least {self.least}.")
        return tuple(key for key in self.options if key in chosen)

    def text(self, value: tuple[str, ...]) -> str:
        return ",".join(value)

    def plain(self, value: tuple[str, ...]) -> list[str]:
        return list(value)


@dataclass(frozen=True, kw_only=True)
class Rows(Kind[tuple[Row, ...]]):
    """An editable list of records, as a tuple of dicts. `new` is an added row, and fills a short row's last cells.

    In links, ":" separates cells and "~" rows. Add columns at the end only, so that old links keep their meaning.
    Cells named in `folded` sit behind a "more" button while they are blank. `colours` mark the rows in turn.
    """

    noun: str
    columns: Mapping[str, Kind]
    new: Row
    most: int
    least: int = 0
    folded: tuple[str, ...] = ()
    colours: tuple[str, ...] = ()
    always: int | None = None  # the cells that a link always states; blank ones after these are left out

    def _parse(self, raw: object) -> tuple[Row, ...]:
        rows = [row.split(":") for row in raw.split("~") if row] if isinstance(raw, str) else raw
        if not isinstance(rows, list | tuple) or not self.least <= len(rows) <= self.most:
            raise ValueError(f"Give {self.least} to {self.most} {self.noun}s.")
        return tuple(self._row(number, row) for number, row in enumerate(rows, 1))

    def _row(self, number: int, row: object) -> Row:
        if isinstance(row, list) and len(row) <= len(self.columns):
            row = dict(zip(self.columns, row, strict=False))
        if not isinstance(row, Mapping):
            raise ValueError(f"{self.noun.capitalize()} {number} does not have the right parts.")
        cells = {}
        for name, kind in self.columns.items():
            try:
                cells[name] = kind.parse(row.get(name, self.new.get(name)))
            except ValueError as error:
                raise ValueError(f"{self.noun.capitalize()} {number}, {kind.label}: {error}") from None
        return cells

    def text(self, value: tuple[Row, ...]) -> str:
        texts = []
        for row in value:
            cells = [kind.text(row[name]) for name, kind in self.columns.items()]
            while self.always is not None and len(cells) > self.always and not cells[-1]:
                cells.pop()
            texts.append(":".join(cells))
        return "~".join(texts)

    def plain(self, value: tuple[Row, ...]) -> list[Row]:
        return [{name: kind.plain(row.get(name)) for name, kind in self.columns.items()} for row in value]

    def schema(self) -> Schema:
        columns = [kind.schema() | {"name": name, "folded": name in self.folded} for name, kind in self.columns.items()]
        sizes = {"least": self.least, "most": self.most, "colours": list(self.colours)}
        return super().schema() | sizes | {"noun": self.noun, "columns": columns, "new": self.plain((self.new,))[0]}
