"""The search for the best model of the chosen signals."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import matrls_data as data

from ...server.memory import require_memory
from .fit import Progress
from .settings import DataSettings

if TYPE_CHECKING:
    from matrls_data.best.finding import Finding


class Clock(NamedTuple):
    """The unit of the model's times. `step` is the sample time, where the file states it and no column tells it."""

    unit: str
    step: float | None

    @property
    def rate(self) -> str:
        """The unit of frequencies."""
        known = {"s": "Hz", "ms": "kHz", "µs": "MHz", "ns": "GHz", "samples": "cycles per sample"}
        return known.get(self.unit, f"cycles per {self.unit.replace('in units', 'unit')}")

    @staticmethod
    def of(settings: DataSettings) -> "Clock":
        table, names = settings.record.table, settings.chosen("time")
        if not names or table.is_counter(names[0]):
            return Clock("s" if table.stated_interval else "samples", table.stated_interval)
        return Clock((table.time_unit(names[0]) or ("",))[0] or f"in units of “{names[0]}”", None)


@dataclass(frozen=True, eq=False)
class Best:
    """`found` is None if there is no model, and `refusal` then says why."""

    settings: DataSettings
    found: "data.BestModel | None"
    refusal: str = ""

    @property
    def clock(self) -> Clock:
        return Clock.of(self.settings)

    def finding(self, output: int) -> "Finding":
        assert self.found is not None
        return self.found.outputs[output]


def search_key(settings: DataSettings) -> tuple[object, ...]:
    """Equal for settings that have the same best model."""
    roles = settings.time, settings.inputs, settings.outputs
    return settings.record, settings.first_row, settings.last_row, roles, settings.held_out, settings.decimate


def find(settings: DataSettings, progress: Progress) -> Best:
    u, y, time = settings.signals()
    if u is None:
        return Best(settings, None, "Choose an input column.")
    step = Clock.of(settings).step
    if step is not None:
        time = step * (np.arange(len(y)) if time is None else time)
    try:
        require_memory(600 * u.size // settings.decimate, "Decimate, or use fewer rows.")
        held_out, decimate = settings.held_out, settings.decimate
        return Best(settings, data.best_model(u, y, time=time, held_out=held_out, decimate=decimate, progress=progress))
    except ValueError as error:
        return Best(settings, None, str(error))
