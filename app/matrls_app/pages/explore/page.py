"""The Explore page."""

import panel as pn
from panel.viewable import Viewable

import matrls_core as mr
from matrls_core.stepwise import Steps

from ...settings import Section
from ...studies.scenario import Ensemble, ParameterMap, many_seeds
from ...ui import Text, beside, button, column, grid, row
from ..base import Download, Page
from . import takeaway, words
from .charts import ExperimentCharts
from .experiment import Experiment, beginning, is_compiled, perform, run_by_run
from .plane import PlaneChart, mapped_method, sweep
from .settings import SEEDS, ExploreSettings
from .strip import Strip
from .timing import TimingChart

_QUICK_SIZE = 64_000  # steps times parameters squared


class ExplorePage(Page[ExploreSettings, Experiment]):
    key = "explore"
    settings_class = ExploreSettings

    def build(self) -> Viewable:
        self.charts = charts = ExperimentCharts(columns=len(self.settings.estimators))
        self.sentence = Text(style="lead", styles={"min-height": "3em"})
        self.breakdowns, self.scoreboard = Text(style="warning"), Text()
        self.pinned: Experiment | None = None
        self.pin = button("Pin this run", self.toggle_pin)
        self.ensembles: tuple[object, list[Ensemble]] = None, []
        self.plane: PlaneChart | None = None
        self.map: ParameterMap | None = None
        self._map_place = column()
        self._seeds = self.task(many_seeds, self._show_seeds, f"Running {SEEDS} seeds")
        self._sweep = self.task(sweep, self._show_map, "Filling in the map")
        self.timing = TimingChart()
        self._timing = self.timing.task_of(self)
        self.strip = self.keep_current(Strip(self.settings, charts.timeline, self.edit, self.hidden))
        return column(
            beside(self.sentence, self.timing),
            self.breakdowns,
            row(charts.timeline.player, self.pin),
            self.strip,
            self._seeds.progress,
            charts.estimates,
            grid(charts.signals, charts.error, charts.ellipse, narrowest=280),
            self.scoreboard,
            self.controls(Section("", ("map", "measure"))),
            self._sweep.progress,
            self._map_place,
            gap=4,
        )

    def first_result(self, settings: ExploreSettings) -> Experiment | None:
        n = len(settings.built_plant().names)
        if settings.length * n * n > _QUICK_SIZE:
            return None
        return perform(settings) if is_compiled(settings) else beginning(settings)

    def compute(self, settings: ExploreSettings) -> Steps[Experiment]:
        # Parts are worth drawing only on an unfinished page, whose runs take seconds for want of machine code.
        in_parts = self.result is not None and not self.result.is_whole
        for fraction, experiment in run_by_run(settings, self.result):
            if in_parts or fraction == 1:
                yield fraction, experiment

    def show(self, experiment: Experiment) -> None:
        self.timing.expect(self.shown.methods())
        if not experiment.is_whole:
            self.charts.show(experiment, self.shown.pair())
            return
        self._draw()
        self.breakdowns.say(words.warnings(experiment))
        if self.shown.seeds:
            self._seeds.start(experiment.scenario, experiment.estimators(), SEEDS, key=self._identity())
        else:
            self._seeds.clear()
        self._update_map()
        self._timing.start(experiment, key=self._identity())

    def _identity(self) -> tuple[object, ...]:
        return self.latest.scenario, *(run.method for run in self.latest.runs)

    def _current_ensembles(self) -> list[Ensemble]:
        identity, ensembles = self.ensembles
        return ensembles if self.shown.seeds and identity == self._identity() else []

    def _draw(self) -> None:
        ensembles = self._current_ensembles()
        self.charts.show(self.latest, self.shown.pair(), self.pinned, ensembles)
        self.scoreboard.say(words.scoreboard(self.latest, ensembles))
        sentence = words.sentence(self.latest)
        self.sentence.say(f"Seed {self.shown.seed} alone: {sentence}" if ensembles else sentence)

    def _show_seeds(self, ensembles: list[Ensemble]) -> None:
        self.ensembles = self._identity(), ensembles
        self._draw()

    def toggle_pin(self) -> None:
        """Keep the current run as a faint reference, or drop it."""
        if self.result is not None and self.result.is_whole:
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
        rule = None if index is None else self.latest.runs[index].method.forgetting
        if isinstance(rule, mr.VariableDirection | mr.SIFt):
            self.plane.mark(rule.lam, rule.eps)
        else:
            self.plane.mark(self.shown.lam, self.shown.eps)
        begun = self._sweep.start(self.latest.scenario, method, key=(self.latest.scenario, method))
        if not begun and self.map:
            self._show_map(self.map)

    def _show_map(self, plane: ParameterMap) -> None:
        assert self.plane is not None
        self.map = plane
        self.plane.show(plane, self.shown.measure, mapped_method(self.shown)[1], bool(self.latest.scenario.jumps))

    def _pick(self, lam: float, eps: float) -> None:
        """Set the sliders, and make the mapped estimator follow them."""
        index, _ = mapped_method(self.settings)
        rows = list(self.settings.estimators)
        if index is not None:
            rows[index] = rows[index] | {"lam": None, "eps": None}
        self.edit({"estimators": rows, "lam": lam, "eps": eps})

    def downloads(self) -> dict[str, Download]:
        return {
            "trace.csv": ("The traces as CSV", lambda: takeaway.as_csv(self.latest)),
            "run.py": ("Copy as Python", lambda: takeaway.as_python(self.latest)),
        }
