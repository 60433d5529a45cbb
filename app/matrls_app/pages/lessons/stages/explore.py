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
from ....charts.estimates import ROWS
from ....charts.scaling import extent
from ....ui import Text, column, grid
from ...explore import words
from ...explore.charts import ExperimentCharts
from ...explore.experiment import Experiment, Run, perform
from ...explore.settings import ExploreSettings
from . import Facts, Stage


class RunFacts:
    """One estimator's figures. Ranges of steps include both ends, and errors are relative.

    If `wary`, a figure is NaN when it rests on an unreliable step, or on a P that the Givens guard holds.
    """

    def __init__(self, run: Run, experiment: Experiment, wary: bool = False) -> None:
        self._run, self._experiment, self._wary = run, experiment, wary
        self.recovery, self.tracking_error = run.score.recovery, run.score.tracking_error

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
    assert values is not None
    return values[first : (first if last is None else last) + 1]


def _facts(result: Experiment, wary: bool) -> dict[str, RunFacts | str]:
    facts: dict[str, RunFacts | str] = {"sentence": words.sentence(result)}
    for run in result.runs:
        facts[run.method.name.replace(" ", "_").replace("-", "_")] = RunFacts(run, result, wary)
    return facts


class ExploreStage(Stage[ExploreSettings, Experiment]):
    page = "explore"
    settings_class = ExploreSettings
    figures = (*ROWS, "signals", "error", "ellipse", "directions")

    def __init__(self, figures: Sequence[str]) -> None:
        rows = [name for name in figures if name in ROWS]
        self._charts = charts = ExperimentCharts(rows, scale=0.8 if len(figures) > 3 else 1)  # to fit one screen
        self._directions = None
        if "directions" in figures:
            self._directions = charts.timeline.chart("…", "|φv|", y_log=True, legend=True, height=charts.height)
        others = [self._directions if n == "directions" else getattr(charts, n) for n in figures if n not in ROWS]
        self._warnings = Text(style="warning")
        self.view = column(charts.timeline.player, self._warnings, gap=4)
        if rows:
            self.view.append(charts.estimates)
        if others:
            self.view.append(grid(*others, narrowest=280))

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
        self._charts.show(result, settings.pair())
        self._warnings.say(words.warnings(result))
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


STAGE = ExploreStage
