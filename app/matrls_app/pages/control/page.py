"""The Control page."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial

import pandas as pd
from panel.viewable import Viewable

from matrls_core.control import ClosedLoop
from matrls_core.stepwise import Steps
from matrls_core.studies.apart import measure_apart
from matrls_core.studies.control_timing import StepTimes, time_truss

from ...exports import to_csv
from ...server.tasks import NOT_MEASURED
from ...settings import Section
from ...ui import Text, button, column, grid, row
from ..base import Download, Page
from . import words
from .charts import LoopCharts
from .experiment import compiled_steps, perform, script
from .settings import ControlSettings


class ControlPage(Page[ControlSettings, str]):
    key = "control"
    settings_class = ControlSettings

    def build(self) -> Viewable:
        self.charts = LoopCharts()
        self.sentence = Text(style="lead", styles={"min-height": "3em"})
        self.failures, self.excitation, self.description = Text(style="warning"), Text(), Text(style="note")
        self.timing_text, self.table = Text("No timings yet.", "lead"), Text(words.table_three())
        self.loop: tuple[ControlSettings, ClosedLoop] | None = None
        self._running = self.task(_run, self._show_loop, "Closing the loop")
        self._measuring = self.task(_measure, self._show_times, "Measuring")
        return column(
            self.sentence,
            self.failures,
            grid(self.charts.timeline.player, self._running.progress, narrowest=400),
            self.charts,
            self.excitation,
            self.description,
            Text("What matrix RLS saves", "heading"),
            Text(words.TIMING, "note"),
            grid(*(self.controls(Section("", (name,))) for name in ("timing_order", "timing_horizon")), gap=16),
            row(self.timing_text, button("Measure", self.measure)),
            self._measuring.progress,
            self.table,
            gap=4,
        )

    def compute(self, settings: ControlSettings) -> str:
        """The loop can take far more than a second, so it is a task; this only names it."""
        return script(settings)

    def show(self, name: str) -> None:
        self._running.start(self.shown, key=(name, self.shown.channels()))

    def _show_loop(self, loop: tuple[ControlSettings, ClosedLoop]) -> None:
        self.loop = loop
        settings, run = loop
        self.charts.show(run, settings)
        self.sentence.say(words.sentence(run, settings))
        self.failures.say(f"{words.failures(run)} {words.threshold(run, settings)}".strip())
        self.excitation.say(words.excitation(run))
        self.description.say(f"{settings.rig.description} A step is {run.task.plant.dt:g} s. {words.METHOD}")

    def measure(self) -> None:
        """Start the measurement of Table III."""
        self._measuring.start(self.settings.timing_order, self.settings.timing_horizon)

    def _show_times(self, measured: tuple[Sequence[StepTimes], int, int]) -> None:
        times, order, horizon = measured
        times = compiled_steps(times)
        self.timing_text.say(words.timing(times, order, horizon) if times else NOT_MEASURED)
        self.table.say(words.table_three(times))

    def downloads(self) -> dict[str, Download]:
        return {
            "loop.csv": ("The signals as CSV", self._csv),
            "control.py": ("Copy as Python", lambda: script(self.shown)),
        }

    def _csv(self) -> bytes:
        if self.loop is None:
            raise ValueError("No run has finished yet.")
        settings, run = self.loop
        rig, columns = settings.rig, {"time (s)": run.time}
        columns |= {f"input on {name} (N)": run.u[:, i] for i, name in enumerate(rig.inputs)}
        for label, y in (("controlled", run.y), ("uncontrolled", run.y_uncontrolled), ("command", run.task.command)):
            columns |= {f"{name}, {label} ({rig.unit})": y[:, i] for i, name in enumerate(rig.outputs)}
        columns["model unreliable"] = run.unreliable
        return to_csv(pd.DataFrame(columns).rename_axis("step"))


def _run(settings: ControlSettings) -> Steps[tuple[ControlSettings, ClosedLoop]]:
    for fraction, run in perform(settings):
        yield fraction, None if run is None else (settings, run)


def _measure(order: int, horizon: int) -> Steps[tuple[Sequence[StepTimes], int, int]]:
    with closing(measure_apart(partial(time_truss, order, horizon), 2)) as progress:
        for fraction, times in progress:
            yield fraction, (times, order, horizon) if times and len(times) == 2 else None
