"""The view that times the three formulations."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, fields, replace
from functools import partial
from typing import NamedTuple

from matrls_core.studies.matrix_timing import MEMORY_LIMIT, Sweep, Timing, in_turn

from ...exports import to_csv
from ...server import measurements
from ...server.apart import TIME_LIMIT
from ...server.pause import Pause, Work
from ...ui import Text, button, column, row
from ..base import Page
from . import words
from .charts import TimingCharts
from .settings import MatrixSettings

_QUICK_LIMIT = 60.0  # seconds


class Measured(NamedTuple):
    sweep: Sweep
    timings: Sequence[Timing]
    in_full: bool


class TimingView:
    """It shows a quick measurement of the chosen sizes unasked, and the button asks for the long one."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.charts, self.sentence, self.slopes = TimingCharts(), Text("Measuring…", "lead"), Text()
        self.refusal, self.button = Text(style="warning"), button("Measure", self.measure)
        self.measured: Measured | None = None
        self.task = page.task(_measure, self._show, "Measuring", rest=0.3)
        limits = f" A measurement may use {MEMORY_LIMIT / 1e6:.0f} MB and {TIME_LIMIT / 60:.0f} minutes."
        note = Text(words.FAIRNESS + limits, "note")
        top = row(self.sentence, self.button)
        self.view = column(self.refusal, top, self.charts, self.task.progress, self.slopes, note, gap=4)

    def follow(self, settings: MatrixSettings) -> None:
        """Earlier points stay, with their own sizes named, until the first new one comes."""
        sweep = self._checked_sweep(settings)
        if sweep is not None:
            if self.measured is None:
                self.charts.show(sweep)
            self.task.start(sweep, False, key=sweep)

    def measure(self) -> None:
        sweep = self._checked_sweep(self._page.settings)
        if sweep is not None:
            self.task.stop()
            self.task.start(sweep, True, key=sweep)

    def _checked_sweep(self, settings: MatrixSettings) -> Sweep | None:
        try:
            sweep, refusal = settings.sweep(), ""
        except ValueError as error:
            sweep, refusal = None, f"These sizes cannot be measured: {error}."
        self.refusal.say(refusal)
        self.button.disabled = sweep is None
        return sweep

    def _show(self, measured: Measured) -> None:
        self.measured = sweep, timings, in_full = measured
        self.charts.show(sweep, timings)
        advice = "" if in_full else " This is a quick measurement; Measure takes more sizes and more trials."
        self.sentence.say(words.timing(sweep, timings) + advice)
        self.slopes.say(words.slopes(sweep, timings))


def as_csv(measured: Measured | None) -> bytes:
    import pandas as pd

    if measured is None:
        raise ValueError("Nothing has been timed yet. Open “What each costs”.")
    sweep, timings, _ = measured
    frame = pd.DataFrame(map(asdict, timings), columns=[field.name for field in fields(Timing)])
    return to_csv(frame.assign(p=sweep.p, n=sweep.n, batch_samples=sweep.samples).set_index("kind"))


def _measure(sweep: Sweep, asked: bool) -> Work[Measured]:
    in_full = asked or measurements.finished(sweep)
    if in_full:
        watching = measurements.watch(sweep, sweep.__iter__, len(sweep), again=asked)
    else:
        # A glance at a few sizes, and then the same with more trials.
        glance = replace(sweep, columns=_few(sweep.columns), patience=0.001)
        stages = glance, replace(glance, patience=0.1)
        watching = measurements.watch(stages, partial(in_turn, stages), 2 * len(glance), time_limit=_QUICK_LIMIT)
    with closing(watching):
        for fraction, timings in watching:
            if timings is None or isinstance(timings, Pause):
                yield fraction, timings
            else:
                latest = {(timing.kind, timing.formulation, timing.m): timing for timing in timings}
                yield fraction, Measured(sweep, list(latest.values()), in_full)


def _few(columns: Sequence[int]) -> list[int]:
    """The first, and then each that is at least twice the one before. The largest take most of the time."""
    chosen = [columns[0]]
    for m in columns:
        if m >= 2 * chosen[-1]:
            chosen.append(m)
    return chosen if len(chosen) > 2 else sorted({*chosen, columns[-1]})
