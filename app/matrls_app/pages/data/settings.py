"""The settings of Your data: how a file is read, which columns play which role, and the model."""

from dataclasses import replace
from pathlib import PurePath
from typing import Self
from urllib.parse import quote

import numpy as np

from matrls_core.models.regressors import first_sample
from matrls_core.plot.palette import PARAMETERS
from matrls_data import ARXProblem, prepare
from matrls_data.problem import MAX_ESTIMATES, MAX_REGRESSORS
from matrls_data.reading.table import MAX_ROWS

from ...arrays import Array
from ...methods import ESTIMATORS, PRIOR, TUNING, MethodSettings, estimator_row
from ...settings import Choice, Field, Flag, OptionalField, Real, Section, Values, Whole
from ...settings.kinds import Kind, Offer
from .kinds import Counts, OneOf, SomeOf
from .record import OVERRIDES, Dataset, File, simulated

MOST_DRAWN = len(PARAMETERS)  # lines in one chart, each with a colour of its own
_AUTOMATIC = {"": "Automatic"}
_TEXT_ONLY, _CELLS_ONLY = ("separator", "encoding"), ("decimal", "header_row", "day_first")
READING = ("sheet", "variables", "transpose", "separator", "decimal", "header_row", "encoding", "day_first")
ROLES = ("time", "inputs", "outputs")
ROWS = ("first_row", "last_row")
ORDERS = ("na", "nb", "delay")
EACH = {"lags": "nb", "delays": "delay"}  # Settings with an entry for each input, and those that they replace.
DRAWN = Section("", ("output", "drawn", "bands"))


def _override(name: str, label: str) -> Field[str]:
    return Field("", Choice(label, options=_AUTOMATIC | {key: text for key, (text, _) in OVERRIDES[name].items()}))


def _typed(label: str, help: str, least: int, placeholder: str) -> OptionalField[int]:
    kind = Whole(label, help, bounds=(least, MAX_ROWS), scale="none", placeholder=placeholder)
    return OptionalField(kind)


class DataSettings(MethodSettings):
    """Columns and parameters go by their numbers, from 1, and the file by its checksum, so a link holds no data.

    Two attributes are no part of a link: `record`, the last table that was read, and `upload`, the last file that
    came, read or not.
    """

    estimators = Field([estimator_row("crf"), estimator_row("vdf"), estimator_row("none")], ESTIMATORS)
    p0 = Field(1e6, PRIOR)
    file = Field("", OneOf("Checksum of the file", options={}))
    sheet = Field("", OneOf("Sheet", options={}))
    variables = Field("", SomeOf("Variables", "With none ticked, the largest set of one length is read.", options={}))
    transpose = _override("transpose", "A matrix's signals")
    separator = _override("separator", "Separator")
    decimal = _override("decimal", "Decimal mark")
    header_row = _typed("Header row", "The line that holds the names, from 1; 0 for none.", 0, "automatic")
    encoding = _override("encoding", "Encoding")
    day_first = _override("day_first", "Dates")
    time = Field("1", OneOf("Time column", "It gives the sample time. Lags count samples.", options={}))
    inputs = Field("2", SomeOf("Input columns", options={}))
    outputs = Field("3", SomeOf("Output columns", options={}))
    first_row = _typed("First row", "Rows of the table count from 1. This one is step k = 0.", 1, "1")
    last_row = _typed("Last row", "", 1, "the end")
    model = Field("arx", Choice("Model", options={"arx": "ARX: with past samples", "regression": "Plain regression"}))
    na = Field(2, Whole("Output lags na", bounds=(0, MAX_REGRESSORS), slider=(0, 10)))
    nb = Field(2, Whole("Input lags nb", bounds=(1, MAX_REGRESSORS), slider=(1, 10)))
    delay = Field(1, Whole("Delay", "Samples until an input first acts.", bounds=(0, 10_000), slider=(0, 30)))
    lags = Field("", Counts("Lags of each input", "In the columns' order.", most=100, limit=100, placeholder="all nb"))
    delays = Field("", Counts("Delay of each input", most=100, limit=10_000, placeholder="all the same"))
    resample = Field(False, Flag("Resample uneven time", "For the estimators. The best model always does."))
    decimate = Field(1, Whole("Decimate by", "Average so many rows.", bounds=(1, 10_000), scale="none"))
    offset = Field(
        "intercept",
        Choice("Offset", options={"intercept": "Estimate an intercept", "mean": "Remove the means", "none": "None"}),
    )
    scale = Field(
        True,
        Flag(
            "Scale the signals",
            "P, ε and thresholds then refer to signals of RMS 1, centred unless the offset is None. θ̂ keeps its units.",
        ),
    )
    held_out = Field(0.3, Real("Held-out share", "The end of the record, kept to test on.", bounds=(0, 0.9)))
    output = Field("", OneOf("Output drawn", options={}))
    drawn = Field("", OneOf("Parameters drawn", options={}))
    bands = Field(True, Flag("95% bands"))
    ellipse_x = Field("1", OneOf("Ellipse: across", options={}))
    ellipse_y = Field("2", OneOf("Ellipse: up", options={}))

    sections = (
        Section("How the file is read", READING),
        Section("Columns", ROLES, open=True),
        Section("The estimators' model", ("model", *ORDERS, *EACH, "offset", "scale"), open=True),
        Section("Estimators", ("estimators", "lam", "eps", *TUNING, "p0", "precision"), open=True),
        Section("Rows to fit and to test on", (*ROWS, "held_out", "resample", "decimate")),
        Section("Ellipse", ("ellipse_x", "ellipse_y")),
    )

    def __init__(self, **values: object) -> None:
        super().__init__(**values)
        self.record: Dataset = simulated()
        self.upload: File | None = None

    def copy(self) -> Self:
        twin = super().copy()
        twin.record, twin.upload = self.record, self.upload
        return twin

    @property
    def waiting(self) -> bool:
        """Whether the settings were made for a file that is not here."""
        return self.file != self.record.checksum

    def reset(self, *names: str) -> None:
        self.param.update({name: self.param[name].default for name in names})

    def choices(self) -> Values:
        """The settings that say how the file is read."""
        return {name: getattr(self, name) for name in READING}

    def adopt(self, record: Dataset) -> None:
        """Turn to a new table. The columns keep their roles if they are the ones that these were chosen for."""
        same_file = self.file == record.checksum
        same = same_file if self.waiting else bool(self.file) and self.record.table.names == record.table.names
        if not same_file:
            self.reset(*ROWS, "decimate")
        self.record, self.file = record, record.checksum
        if not same or self._table_problems():
            number = {name: key for key, name in self._columns().items()}
            roles = record.roles
            self.time, self.model = number.get(roles.time or "", ""), "arx" if roles.dynamic else "regression"
            self.inputs, self.outputs = ([number[name] for name in names] for names in (roles.inputs, roles.outputs))
            self.reset(*ROWS, *EACH, "output", "drawn", "ellipse_x", "ellipse_y")

    def in_force(self) -> Self:
        """These settings; or, while their file is awaited, the same estimators with a model for the simulated log."""
        if not self.waiting:
            return self
        stand_in = self.copy()
        stand_in.reset(*ORDERS, *EACH, "decimate")
        stand_in.adopt(self.record)
        return stand_in

    def _columns(self) -> dict[str, str]:
        return {str(number): name for number, name in enumerate(self.record.table.names, 1)}

    def chosen(self, role: str) -> list[str]:
        """The names of the columns in one of the `ROLES`."""
        columns = self._columns()
        return [columns[key] for key in self._keys(role) if key in columns]

    def _keys(self, role: str) -> list[str]:
        if role == "time":
            return [self.time] if self.time else []
        return list(getattr(self, role))

    def rows(self) -> slice:
        start = None if self.first_row is None else self.first_row - 1
        return slice(start, self.last_row)

    def structure(self) -> Values:
        """The keywords for `ARXProblem`, other than its signals."""
        nb, delay = (self._each(name) or getattr(self, shared) for name, shared in EACH.items())
        orders = (self.na, nb, delay) if self.model == "arx" else (0, 1, 0)
        others = {name: getattr(self, name) for name in ("offset", "scale", "held_out")}
        return dict(zip(ORDERS, orders, strict=True)) | others

    def _each(self, name: str) -> tuple[int, ...]:
        values = getattr(self, name)
        return values if len(values) == len(self.inputs) > 1 else ()

    def signals(self) -> tuple[Array | None, Array, Array | None]:
        """The inputs, the outputs and the time, in the chosen rows."""
        table, rows = self.record.table, self.rows()
        time, u, y = ([table[name][rows] for name in self.chosen(role)] for role in ROLES)
        return np.column_stack(u) if u else None, np.column_stack(y), time[0] if time else None

    def preparation(self) -> Values:
        """The keywords for `prepare`, or none if the rows are used as they are."""
        return {"resample": self.resample, "decimate": self.decimate} if self.resample or self.decimate > 1 else {}

    def problem(self) -> ARXProblem:
        if not self.preparation():
            return self._problem(*self.signals())
        prepared = prepare(*self.signals(), **self.preparation())
        return self._problem(prepared.U, prepared.Y, prepared.time if self.time else None)

    def _problem(self, u: Array | None, y: Array, time: Array | None = None) -> ARXProblem:
        inputs, outputs = self.chosen("inputs"), self.chosen("outputs")
        return ARXProblem(u, y, time=time, inputs=inputs, outputs=outputs, **self.structure())

    def size(self) -> tuple[int, int]:
        """The numbers of samples and of regressors."""
        structure = self.structure()
        lags = structure["na"] * len(self.outputs) + int(np.broadcast_to(structure["nb"], len(self.inputs)).sum())
        return len(self.record.table.values[self.rows()]) // self.decimate, lags + self._intercepts()

    def _intercepts(self) -> int:
        return 1 if self.offset == "intercept" else 0

    def _first_sample(self) -> int:
        na, nb, delay = (self.structure()[name] for name in ORDERS)
        return first_sample(na, nb if self.inputs else 0, delay)

    def _labels(self) -> list[str]:
        """The regressors' names, which a record of zeros gives as well as the real one."""
        if self.waiting or self._table_problems() or not 0 < self.size()[1] <= MAX_REGRESSORS:
            return []
        zeros = np.zeros((self._first_sample() + 1, len(self.inputs) + len(self.outputs)))
        return self._problem(zeros[:, : len(self.inputs)], zeros[:, len(self.inputs) :]).labels

    def shown_output(self) -> int:
        return self.outputs.index(self.output) if self.output in self.outputs else 0

    def _groups(self) -> dict[str, tuple[str, range]]:
        """The sets of parameters that can be drawn."""
        labels = self._labels()
        past = self.structure()["na"] * len(self.outputs)
        groups = {"": ("All", range(len(labels)))}
        if past and self.inputs:
            groups["a"] = "Those of past outputs", range(past)
            groups["b"] = "Those of inputs", range(past, len(labels) - self._intercepts())
        for key, (label, members) in groups.items():
            if len(members) > MOST_DRAWN:
                groups[key] = f"{label} (only the first {MOST_DRAWN} fit)", members[:MOST_DRAWN]
        return groups | {str(i + 1): (label, range(i, i + 1)) for i, label in enumerate(labels)}

    def shown_parameters(self) -> range:
        groups = self._groups()
        return groups.get(self.drawn, groups[""])[1]

    def pair(self) -> tuple[int, int] | None:
        """The ellipse's parameters, or None if there is only one."""
        keys = [str(i + 1) for i in range(len(self._labels()))]
        if len(keys) < 2:
            return None
        i, j = (keys.index(key) if key in keys else 0 for key in (self.ellipse_x, self.ellipse_y))
        if i == j:
            j = (i + 1) % len(keys)
        return i, j

    def set(self, name: str, raw: object) -> None:
        """A column that becomes an input is no longer an output, and the reverse."""
        super().set(name, raw)
        if name in ("inputs", "outputs") and not all(self._each(each) or not getattr(self, each) for each in EACH):
            self.reset(*EACH)
        if name == "inputs":
            self.outputs = [key for key in self.outputs if key not in self.inputs]
        elif name == "outputs":
            self.inputs = [key for key in self.inputs if key not in self.outputs]
        elif name in ("ellipse_x", "ellipse_y"):
            pair = self.pair()
            if pair is not None:
                self.ellipse_x, self.ellipse_y = (str(i + 1) for i in pair)

    def kind(self, name: str) -> Kind:
        kind = super().kind(name)
        options = self._options(name) if hasattr(self, "record") else None
        if options is not None and isinstance(kind, Offer):
            return replace(kind, options=options, sketches=self.record.sketches if name in ROLES[1:] else {})
        return kind

    def _options(self, name: str) -> dict[str, str] | None:
        table = self.record.table
        match name:
            case "sheet":
                return _AUTOMATIC | {sheet: sheet for sheet in table.sheets}
            case "variables":
                return {quote(variable, safe=""): variable for variable in table.variables[:500]}
            case "time":
                return {"": "None"} | self._columns()
            case "inputs" | "outputs":
                return self._columns()
            case "output":
                return {key: column for key, column in self._columns().items() if key in self.outputs}
            case "drawn":
                return {key: label for key, (label, _) in self._groups().items()}
            case "ellipse_x" | "ellipse_y":
                return {str(i): label for i, label in enumerate(self._labels(), 1)}
        return None

    def _table_problems(self) -> dict[str, str]:
        problems, columns, length = {}, self._columns(), len(self.record.table.values)
        if not self.outputs:
            problems["outputs"] = "Choose at least one output."
        if set(self.inputs) & set(self.outputs):
            problems["inputs"] = "A column cannot be both an input and an output."
        for role in ROLES:
            unknown = [key for key in self._keys(role) if key not in columns]
            if unknown:
                problems[role] = f"There is no column “{unknown[0][:20]}”; the table has {len(columns)}."
        first = self.first_row or 1
        last = min(self.last_row or length, length)
        if first > last:
            problems["first_row"] = f"The first row cannot come after the last, {last:,}."
        return problems

    def problems(self) -> dict[str, str]:
        if self.waiting:
            return super().problems()
        problems, (samples, n) = self._table_problems(), self.size()
        estimates = samples * n * len(self.outputs) * len(self.estimators)
        if not 0 < n <= MAX_REGRESSORS:
            problems["model"] = f"The model has {n} regressors, and it needs from 1 to {MAX_REGRESSORS}."
        elif estimates > MAX_ESTIMATES:
            problems["estimators"] = (
                f"Samples × parameters × estimators is {estimates:,}, and the limit is {MAX_ESTIMATES:,}. "
                "Remove an estimator, lower the orders, or use fewer rows or columns."
            )
        for name in EACH:
            if len(self.inputs) > 1 and getattr(self, name) and not self._each(name):
                problems[name] = f"Give one number for each of the {len(self.inputs)} inputs, or none."
        if samples == 0 and self.decimate > 1:
            problems["decimate"] = "That leaves no sample. Decimate by less."
        needed = self._first_sample() + 1
        if self.model == "arx" and 0 < samples < needed:
            culprit = "na" if needed == self.na + 1 else "delays" if self._each("delays") else "delay"
            problems[culprit] = f"These lags need at least {needed:,} samples, and there are {samples:,}."
        return super().problems() | problems

    def unused(self) -> frozenset[str]:
        idle = {*self._unused_reading()}
        if self.waiting:
            idle |= {*ROLES, *ROWS, *ORDERS, "model", "output"}
        if self.model != "arx":
            idle |= {*ORDERS}
        elif not self.inputs:
            idle |= {"nb", "delay"}
        if self.waiting or self.model != "arx" or len(self.inputs) < 2:
            idle |= {*EACH}
        idle |= {shared for name, shared in EACH.items() if self._each(name)}
        if not self.time:
            idle.add("resample")
        if len(self.outputs) < 2:
            idle.add("output")
        if self.pair() is None:
            idle |= {"drawn", "ellipse_x", "ellipse_y"}
        return super().unused() | idle

    def _unused_reading(self) -> tuple[str, ...]:
        if self.upload is None:
            return READING
        suffix, table = PurePath(self.upload.name).suffix.lower(), self.record.table
        read = self.record.file is self.upload
        idle: tuple[str, ...] = ()
        if not (self.sheet or (read and table.sheets)):
            idle += ("sheet",)
        if not (read and table.variables):
            idle += ("variables",)
        if suffix in (".mat", ".npy", ".npz"):
            return idle + _TEXT_ONLY + _CELLS_ONLY
        if suffix in (".xlsx", ".xls", ".ods"):
            idle += _TEXT_ONLY
        return (*idle, "transpose")
