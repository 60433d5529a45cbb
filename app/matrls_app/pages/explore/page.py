"""The Explore page."""

from typing import Any

import panel as pn

from matrls_core.studies.scenario import ParameterMap, many_seeds

from ...settings import Section
from ...ui import Text, button, column, grid, row
from ..base import Download, Page
from . import takeaway, words
from .charts import ExperimentCharts
from .experiment import Experiment, perform
from .plane import PlaneChart, mapped_method, sweep
from .settings import ExploreSettings


class ExplorePage(Page):
    key = "explore"
    settings_class = ExploreSettings

    def build(self) -> Any:
        self.charts = charts = ExperimentCharts(columns=len(self.settings.estimators))
        self.sentence = Text(style="lead", styles={"min-height": "3em"})
        self.breakdowns, self.scoreboard = Text(style="warning"), Text()
        self.pinned: Experiment | None = None
        self.pin = button("Pin this run", self.toggle_pin)
        self.ensembles: tuple[Any, list[Any]] = None, []
        self.plane: PlaneChart | None = None
        self.map: ParameterMap | None = None
        self._map_place = column()
        self._seeds = self.task(many_seeds, self._show_seeds, "Running 100 seeds")
        self._sweep = self.task(sweep, self._show_map, "Filling in the map")
        return column(
            self.sentence,
            self.breakdowns,
            row(charts.timeline.player, self.pin),
            self._seeds.progress,
            charts.estimates,
            grid(charts.signals, charts.error, charts.ellipse, narrowest=280),
            self.scoreboard,
            self.controls(Section("", ("map", "measure"))),
            self._sweep.progress,
            self._map_place,
            gap=4,
        )

    def compute(self, settings: ExploreSettings) -> Experiment:
        return perform(settings, self.result)

    def show(self, experiment: Experiment) -> None:
        self._draw()
        self.breakdowns.say(words.warnings(experiment))
        if self.shown.seeds:
            estimators = [run.method.estimator(len(experiment.names)) for run in experiment.runs]
            self._seeds.start(experiment.scenario, estimators, key=self._identity())
        else:
            self._seeds.clear()
        self._update_map()

    def _identity(self) -> tuple[Any, ...]:
        return self.result.scenario, *(run.method for run in self.result.runs)

    def _draw(self) -> None:
        identity, ensembles = self.ensembles
        ensembles = ensembles if self.shown.seeds and identity == self._identity() else []
        self.charts.show(self.result, self.shown.pair(), self.pinned, ensembles)
        self.scoreboard.say(words.scoreboard(self.result, ensembles))
        sentence = words.sentence(self.result)
        self.sentence.say(f"Seed {self.shown.seed} alone: {sentence}" if ensembles else sentence)

    def _show_seeds(self, ensembles: list[Any]) -> None:
        self.ensembles = self._identity(), ensembles
        self._draw()

    def toggle_pin(self) -> None:
        """Keep the current run as a faint reference, or drop it."""
        if self.result is not None:
            self.pinned = None if self.pinned else self.result
            with pn.io.hold():
                self._draw()
                self.pin.label = "Unpin" if self.pinned else "Pin this run"

    def _update_map(self) -> None:
        self._map_place.visible = self.shown.map
        if not self.shown.map:
            self._sweep.clear()
            return
        if self.plane is None:
            self.plane = PlaneChart(self._pick)
            self._map_place.append(self.plane)
        index, method = mapped_method(self.shown)
        rule = self.shown if index is None else self.result.runs[index].method.forgetting
        self.plane.mark(rule.lam, rule.eps)
        if not self._sweep.start(self.result.scenario, method, key=(self.result.scenario, method)) and self.map:
            self._show_map(self.map)

    def _show_map(self, plane: ParameterMap) -> None:
        assert self.plane is not None
        self.map = plane
        self.plane.show(plane, self.shown.measure, mapped_method(self.shown)[1], bool(self.result.scenario.jumps))

    def _pick(self, lam: float, eps: float) -> None:
        """Set the sliders, and make the mapped estimator follow them."""
        index, rows = mapped_method(self.settings)[0], self.settings.estimators
        rows = [row | {"lam": None, "eps": None} if i == index else row for i, row in enumerate(rows)]
        self.edit({"estimators": rows, "lam": lam, "eps": eps})

    def downloads(self) -> dict[str, Download]:
        return {
            "trace.csv": ("The traces as CSV", lambda: takeaway.as_csv(self.result)),
            "run.py": ("Copy as Python", lambda: takeaway.as_python(self.result)),
        }
