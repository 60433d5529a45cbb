"""Lessons on Explore's experiments."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from matrls_core.plot.palette import INK, MEASURED
from matrls_core.scores import direction_excitation
from matrls_core.stepwise import Steps

from ....arrays import Array
from ....charts import Line, Lost
from ....charts.contours import ContourChart
from ....charts.estimates import ROWS
from ....charts.scaling import extent
from ....studies.scenario import Ensemble, many_seeds
from ....ui import Text, column, grid
from ...base import Page
from ...explore import words
from ...explore.charts import ExperimentCharts
from ...explore.experiment import Experiment, Run, beginning, is_compiled, perform
from ...explore.settings import SEEDS, ExploreSettings
from ...explore.timing import TimingChart
from . import Facts, Stage


class RunFacts:
    """One estimator's figures. Ranges of steps include both ends, and errors are relative.

    If `wary`, a figure is NaN when it rests on an unreliable step, or on a P that the Givens guard holds.
    """

    def __init__(self, run: Run, experiment: Experiment, wary: bool = False) -> None:
        self._run, self._experiment, self._wary = run, experiment, wary
        self.recovery, self.tracking_error = run.score.recovery, run.score.tracking_error
        self.breakdown = run.trace.breakdown.step if run.trace.breakdown else None

    def theta(self, k: int) -> list[float]:
        theta = self._run.trace.theta[k]
        return [math.nan] * len(theta) if self._withheld(k, k) else theta.tolist()

    def p(self, first: int, last: int | None = None) -> float:
        if self._withheld(first, last) or (self._wary and _between(self._run.guarded, first, last).any()):
            return math.nan
        return float(_between(self._run.trace.covariance_spectrum, first, last).max())

    def error(self, first: int, last: int | None = None) -> float:
        if self._withheld(first, last):
            return math.nan
        return float(_between(self._run.error, first, last).max())

    def rms_error(self, first: int, last: int) -> float:
        if self._withheld(first, last):
            return math.nan
        return float(np.sqrt(np.mean(_between(self._run.error, first, last) ** 2)))

    def settling(self, tolerance: float) -> float:
        if self._withheld(0, len(self._run.error) - 1):
            return math.nan
        outside = np.flatnonzero(~(self._run.error <= tolerance))
        steps = int(outside[-1]) + 1 if len(outside) else 0
        return steps if steps < len(self._run.error) else math.inf

    def steps_forgetting(self, first: int, last: int) -> float:
        if self._withheld(first, last):
            return math.nan
        return int((_between(self._run.trace.forgetting_spectrum, first, last)[:, 0] > 1).sum())

    def steps_excited(self, first: int, last: int) -> float:
        if self._withheld(first, last):
            return math.nan
        eps = getattr(self._run.method.forgetting, "eps", 0)
        return int((_between(self._excitation, first, last)[:, 0] > eps).sum())

    def steps_unreliable(self, first: int, last: int) -> int:
        return int(_between(self._run.trace.unreliable, first, last).sum())

    def _withheld(self, first: int, last: int | None) -> bool:
        flags = self._run.trace.unreliable
        if last is None or last == first:
            return self._wary and bool(flags[first])
        return self._wary and bool(_between(flags, first, last).any())

    @cached_property
    def _excitation(self) -> Array:
        return direction_excitation(self._run.trace, self._experiment.data.Phi)


def _between(values: Array | None, first: int, last: int | None) -> Array:
    if values is None:
        raise ValueError("this estimator has no P")
    return values[first : (first if last is None else last) + 1]


def _facts(result: Experiment, wary: bool) -> dict[str, object]:
    smallest, largest = np.linalg.eigvalsh(result.data.Phi.T @ result.data.Phi)[[0, -1]]
    spread = float(largest / smallest) if smallest > 1e-14 * largest else math.inf
    facts: dict[str, object] = {"sentence": words.sentence(result), "spread": spread}
    for run in result.runs:
        facts[run.method.name.replace(" ", "_").replace("-", "_")] = RunFacts(run, result, wary)
    return facts


def _seeds(settings: ExploreSettings) -> Steps[list[Ensemble]]:
    scenario = settings.scenario()
    return many_seeds(scenario, [method.estimator(len(scenario.plant.names)) for method in settings.methods()], SEEDS)


class ExploreStage(Stage[ExploreSettings, Experiment]):
    page = "explore"
    settings_class = ExploreSettings
    figures = (*ROWS, "signals", "error", "ellipse", "directions", "contours", "timing")

    def __init__(self, figures: Sequence[str]) -> None:
        rows = [name for name in figures if name in ROWS]
        scale = {1: 2.0, 2: 1.0, 3: 0.8 if len(rows) == 2 else 1.0}.get(len(figures), 0.8)  # to fill one screen
        self._charts = charts = ExperimentCharts(rows, scale=scale)
        self._directions = None
        if "directions" in figures:
            self._directions = charts.timeline.chart("…", "|φv|", y_log=True, legend=True, height=charts.height)
        self._contours = ContourChart(round(1.5 * charts.height)) if "contours" in figures else None
        self._timing = TimingChart() if "timing" in figures else None
        own = {"directions": self._directions, "contours": self._contours}
        others = [own.get(name) or getattr(charts, name) for name in figures if name not in (*ROWS, "timing")]
        self._warnings = Text(style="warning")
        self.view = column(charts.timeline.player, self._warnings, gap=4)
        if rows:
            self.view.append(charts.estimates)
        if others:
            self.view.append(grid(*others, narrowest=280))
        if self._timing is not None:
            self.view.append(self._timing)

    def attach(self, page: Page) -> None:
        share = page.sharing("seeds")
        self._seeds = page.task(_seeds, self._show_seeds, f"Running {SEEDS} seeds", rest=0.2, share=share)
        self.view.append(self._seeds.progress)
        if self._timing is not None:
            self._timer = self._timing.task_of(page)

    def preview(self, settings: ExploreSettings) -> None:
        if not is_compiled(settings):
            self._charts.show(beginning(settings), settings.pair())

    @staticmethod
    def run(settings: ExploreSettings) -> Steps[Experiment]:
        yield 1.0, perform(settings)

    @staticmethod
    def facts(result: Experiment, settings: ExploreSettings) -> Facts:
        return _facts(result, wary=False)

    @classmethod
    def caption_facts(cls, result: Experiment, settings: ExploreSettings) -> Facts:
        return _facts(result, wary=True)

    def show(self, result: Experiment, settings: ExploreSettings) -> None:
        self._shown = result, pair = result, settings.pair()
        self._charts.show(result, pair)
        self._warnings.say(words.warnings(result))
        if settings.seeds:
            self._seeds.start(settings)
        else:
            self._seeds.clear()
        if self._timing is not None:
            self._timing.expect(settings.methods())
            self._timer.start(result)
        if self._contours is not None and pair is not None:
            self._contours.draw(result.traces, result.data.Phi, result.data.y, result.names, pair)
        if self._directions is not None:
            run = next((run for run in result.runs if hasattr(run.method.forgetting, "eps")), result.runs[0])
            largest, *others = direction_excitation(run.trace, result.data.Phi).T
            eps = getattr(run.method.forgetting, "eps", settings.eps)
            lines = [Line(y, MEASURED, "the others", width=1) for y in others]
            lines.append(Line(largest, run.method.colour, "the longest axis", width=1))
            lines.append(Line([eps, eps], INK, "ε", [0, len(largest) - 1], "dashed", 2))
            span = extent([np.nanquantile(largest, 0.02), *others, [eps]], log=True, pad=0.1)
            title = f"Excitation of {run.method.name}'s directions"
            self._directions.show(lines, y_range=span, title=title, lost=Lost(run.trace.unreliable))

    def _show_seeds(self, ensembles: list[Ensemble]) -> None:
        self._charts.show(*self._shown, ensembles=ensembles)


STAGE = ExploreStage
