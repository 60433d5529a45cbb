"""Where the numbers come from: an uploaded file, or the simulated log that stands in for one."""

import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from urllib.parse import unquote

import numpy as np

from matrls_core.scenarios import ARX, Change, Scenario, Segment
from matrls_data import Roles, Table, guess_roles, pooled, read_table
from matrls_data.reading.table import counted

from ...arrays import Array
from ...settings import Values

SIMULATION = Scenario(
    ARX([-1.2, 0.5], [1.0, 0.5]),
    [Segment("prbs", 0, 1.0, 0.8), Segment("constant", 600, 0.5), Segment("prbs", 900, 1.0, 0.8)],
    [Change(300, [-1.2, 0.5, 1.6, 0.5])],
    length=1600,
    noise=0.15,
    noise_kind="equation",
)
SAMPLE_TIME = 0.02
# For some of read_table's keywords: each key in links, with its label and the keyword's value.
OVERRIDES: dict[str, dict[str, tuple[str, str | bool]]] = {
    "separator": {
        "comma": ("Comma", ","),
        "semicolon": ("Semicolon", ";"),
        "tab": ("Tab", "\t"),
        "space": ("White space", " "),
        "bar": ("Vertical bar", "|"),
        "none": ("None: one column", ""),
    },
    "decimal": {"point": ("Point: 1,234.5", "."), "comma": ("Comma: 1.234,5", ",")},
    "encoding": {
        name: (f"{script} ({name})", name)
        for name, script in {
            "utf-8": "Unicode",
            "utf-16-le": "Unicode",
            "utf-16-be": "Unicode",
            "cp1252": "Western",
            "mac_roman": "Western",
            "cp850": "Western",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp932": "Japanese",
            "gb18030": "Simplified Chinese",
            "big5": "Traditional Chinese",
            "cp949": "Korean",
        }.items()
    },
    "day_first": {"1": ("Day, then month", True), "0": ("Month, then day", False)},
    "transpose": {"0": ("In columns", False), "1": ("In rows", True)},
}


@dataclass(frozen=True, eq=False)
class File:
    """An upload. It is held in memory, by one visitor's page, and nowhere else. `others` came with it."""

    name: str
    content: bytes = field(repr=False)
    others: tuple["File", ...] = ()

    @property
    def title(self) -> str:
        return f"“{self.name}” and {counted(len(self.others), 'other file')}" if self.others else f"“{self.name}”"

    @cached_property
    def checksum(self) -> str:
        """What a link knows the file by."""
        checksum = 0
        for file in (self, *self.others):
            checksum = zlib.crc32(file.content, checksum)
        return f"{checksum:08x}"


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table, with the file that it is from (None for the simulated log) and the settings that read it."""

    table: Table
    roles: Roles
    file: File | None = None
    choices: Values = field(default_factory=dict)

    @property
    def checksum(self) -> str:
        return self.file.checksum if self.file else ""

    @property
    def title(self) -> str:
        return self.file.title if self.file else "the simulated log"

    def unit(self, name: str) -> str:
        """From the file's row of units, or from brackets at the end of the name."""
        bracket = re.search(r"[\[(]([^\[\]()]*)[\])]$", name)
        in_name = bracket[1].strip() if bracket and not bracket[1].isdecimal() else ""
        return self.table.units[self.table.names.index(name)] or in_name

    def with_unit(self, name: str) -> str:
        unit = self.table.units[self.table.names.index(name)]
        return f"{name} [{unit}]" if unit else name

    @cached_property
    def sketches(self) -> dict[str, str]:
        """A small plot of each column, by its number."""
        return {str(number): _sketch(column) for number, column in enumerate(self.table.values.T, 1)}


def _sketch(column: Array) -> str:
    """An SVG path through the least and the greatest value of each of 50 stretches."""
    known = column[~np.isnan(column)]
    if len(known) < 2:
        return ""
    parts = np.array_split(known / 2, min(len(known), 50))
    points = np.array([sorted([part.min(), part.max()], reverse=bool(part[0] > part[-1])) for part in parts]).ravel()
    heights = (points.max() - points) / np.ptp(points) if np.ptp(points) else np.full(len(points), 0.5)
    return "M" + " ".join(f"{100 * i / (len(points) - 1):.0f},{20 * h:.0f}" for i, h in enumerate(heights))


def keywords(choices: Values) -> Values:
    """The reading settings as keywords for `read_table`."""
    given: Values = {name: known[choices[name]][1] for name, known in OVERRIDES.items() if choices[name]}
    given |= {"header_row": choices["header_row"], "sheet": choices["sheet"] or None}
    given["variable"] = [unquote(key) for key in choices["variables"]] or None
    return {name: value for name, value in given.items() if value is not None}


def read(file: File, choices: Values, progress: Callable[[float], None]) -> Dataset:
    files, tables = (file, *file.others), list[Table]()

    def report(done: float) -> None:
        progress((len(tables) + done) / len(files))

    try:
        for part in files:
            title = f"“{part.name}”"
            tables.append(read_table(part.content, part.name, progress=report, **keywords(choices)))
        title = file.title
        table = pooled(tables)
    except ValueError as error:
        raise ValueError(f"{title} was not read, so the table and plots are as before. {error}") from None
    return Dataset(table, guess_roles(table), file, choices)


@cache
def simulated() -> Dataset:
    data = SIMULATION.simulate()
    values = np.column_stack([SAMPLE_TIME * np.arange(len(data.y)), data.u, data.y])
    values.flags.writeable = False
    table = Table(["t", "u", "y"], values, [], ["s", "", ""])
    return Dataset(table, guess_roles(table))
