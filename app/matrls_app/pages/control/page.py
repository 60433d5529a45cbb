"""The Control page."""

from panel.viewable import Viewable

from matrls_core.control import ClosedLoop
from matrls_core.stepwise import Steps

from ...exports import to_csv
from ...ui import Text, column, grid
from ..base import Download, Page
from . import words
from .charts import LoopCharts
from .experiment import perform, script
from .settings import ControlSettings
from .timing import TimingView


class ControlPage(Page[ControlSettings, str]):
    key = "control"
    settings_class = ControlSettings

    def build(self) -> Viewable:
        self.charts = LoopCharts()
        self.sentence = Text(style="lead", styles={"min-height": "3em"})
        self.failures, self.excitation, self.description = Text(style="warning"), Text(), Text(style="note")
        self.timing = TimingView(self)
        self.loop: tuple[ControlSettings, ClosedLoop] | None = None
        self._running = self.task(_run, self._show_loop, "Closing the loop", share=self.sharing("loop"))
        return column(
            self.sentence,
            self.failures,
            grid(self.charts.timeline.player, self._running.progress, narrowest=400),
            self.charts,
            self.excitation,
            self.description,
            self.timing.view,
            gap=4,
        )

    def compute(self, settings: ControlSettings) -> str:
        """The loop can take far more than a second, so it is a task; this only names it."""
        return script(settings)

    def show(self, name: str) -> None:
        self._running.start(self.shown, key=(name, self.shown.channels()))
        if self.loop is not None:
            self.timing.follow(self.shown)

    def _show_loop(self, loop: tuple[ControlSettings, ClosedLoop]) -> None:
        self.loop = loop
        settings, run = loop
        self.charts.show(run, settings)
        self.sentence.say(words.sentence(run, settings))
        self.failures.say(f"{words.failures(run)} {words.threshold(run, settings)}".strip())
        self.excitation.say(words.excitation(run))
        self.description.say(f"{settings.rig.description} A step is {run.task.plant.dt:g} s. {words.METHOD}")
        self.timing.follow(self.shown)  # Only now, so that it does not hold up the first result.

    def downloads(self) -> dict[str, Download]:
        return {
            "loop.csv": ("The signals as CSV", self._csv),
            "control.py": ("Copy as Python", lambda: script(self.shown)),
        }

    def _csv(self) -> bytes:
        import pandas as pd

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
