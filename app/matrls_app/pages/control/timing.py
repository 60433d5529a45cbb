"""Table III, measured on the server."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import matrls_core as mr
from matrls_core import compiling
from matrls_core.studies.control_timing import StepTimes, time_truss_in_stages

from ...server import measurements
from ...server.pause import Pause, Work
from ...settings import Section
from ...ui import Text, button, column, grid, row
from ..base import Page
from . import words
from .settings import ControlSettings

_QUICK, _LONG = (20, 100), (500,)  # the controlled steps of each stage


class Measured(NamedTuple):
    times: Sequence[StepTimes]
    order: int
    horizon: int


class TimingView:
    """It shows a quick measurement unasked, and the button asks for the long one."""

    def __init__(self, page: Page[ControlSettings, str]) -> None:
        self._page = page
        self.sentence, self.table = Text("Measuring…", "lead"), Text(words.table_three())
        self.task = page.task(_measure, self._show, "Measuring", compiled=_is_compiled, rest=0.3)
        self.view = column(
            Text("What matrix RLS saves", "heading"),
            row(self.sentence, button("Measure", self.measure)),
            self.task.progress,
            self.table,
            grid(*(page.controls(Section("", (name,))) for name in ("timing_order", "timing_horizon")), gap=16),
            Text(words.TIMING, "note"),
            gap=4,
        )

    def follow(self, settings: ControlSettings) -> None:
        sizes = settings.timing_order, settings.timing_horizon
        self.task.start(*sizes, False, key=sizes)

    def measure(self) -> None:
        sizes = self._page.settings.timing_order, self._page.settings.timing_horizon
        self.task.stop()
        self.task.start(*sizes, True, key=sizes)

    def _show(self, measured: Measured) -> None:
        steps = len(measured.times[0].total)
        advice = f"; Measure takes {_LONG[-1]}" if steps < _LONG[-1] else ""
        self.sentence.say(f"{words.timing(*measured)} This is from {steps} steps{advice}.")
        self.table.say(words.table_three(measured.times))


def _is_compiled(order: int, horizon: int, asked: bool) -> bool:
    return asked or compiling.compile_soon([mr.RLS((2, 2), form="covariance")])


def _measure(order: int, horizon: int, asked: bool) -> Work[Measured]:
    stages = _LONG if asked or measurements.finished(("truss", order, horizon, _LONG)) else _QUICK
    job = partial(time_truss_in_stages, order, horizon, stages)
    with closing(measurements.watch(("truss", order, horizon, stages), job, len(stages), again=asked)) as watching:
        for fraction, pairs in watching:
            if pairs is None or isinstance(pairs, Pause):
                yield fraction, pairs
            else:
                yield fraction, Measured(pairs[-1], order, horizon)
