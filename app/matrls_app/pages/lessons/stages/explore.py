"""Lessons on Explore's experiments."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from matrls_core._palette import INK, MEASURED
from matrls_core.scores import direction_excitation

from ....charts import Line
from ....charts.estimates import ROWS
from ....charts.scaling import extent
from ....ui import Text, column, grid
from ...explore import words
from ...explore.charts import ExperimentCharts
from ...explore.experiment import Experiment, Run, perform
from ...explore.settings import ExploreSettings
from . import Stage


class RunFacts:
    """One estimator's figures. Ranges of steps include both ends, and errors are relative."""

    def __init__(self, run: Run, experiment: Experiment) -> None:
        self._run, self._experiment = run, experiment
        self.recovery, self.tracking_error = run.score.recovery, run.score.tracking_error

    def theta(self, k: int) -> Any:
        return self._run.trace.theta[k].tolist()

    def p(self, first: int, last: int | None = None) -> float:
        return float(_between(self._run.trace.covariance_spectrum, first, last).max())

    def error(self, first: int, last: int | None = None) -> float:
        return float(_between(self._run.error, first, last).max())

    def rms_error(self, first: int, last: int) -> float:
        return float(np.sqrt(np.mean(_between(self._run.error, first, last) ** 2)))

    def steps_forgetting(self, first: int, last: int) -> int:
        return int((_between(self._run.trace.forgetting_spectrum, first, last)[:, 0] > 1).sum())

    def steps_excited(self, first: int, last: int) -> int:
        eps = getattr(self._run.method.forgetting, "eps", 0)
        return int((_between(self._excitation, first, last)[:, 0] > eps).sum())

    @cached_property
    def _excitation(self) -> Any:
        return direction_excitation(self._run.trace, self._experiment.data.Phi)


def _between(values: Any, first: int, last: int | None) -> Any:
    return values[first : (first if last is None else last) + 1]


class ExploreStage(Stage):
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
        self._breakdowns = Text(style="warning")
        self.view = column(charts.timeline.player, self._breakdowns, gap=4)
        self.view.extend([charts.estimates] * bool(rows) + [grid(*others, narrowest=280)] * bool(others))

    @staticmethod
    def run(settings: ExploreSettings) -> Iterator[tuple[float, Experiment]]:
        yield 1.0, perform(settings)

    @staticmethod
    def facts(result: Experiment, settings: ExploreSettings) -> Mapping[str, Any]:
        runs = {run.method.name.replace(" ", "_").replace("-", "_"): RunFacts(run, result) for run in result.runs}
        return runs | {"sentence": words.sentence(result)}

    def show(self, result: Experiment, settings: ExploreSettings) -> None:
        self._charts.show(result, settings.pair())
        self._breakdowns.say(words.breakdowns(result))
        if self._directions is not None:
            run = next((run for run in result.runs if hasattr(run.method.forgetting, "eps")), result.runs[0])
            largest, *others = direction_excitation(run.trace, result.data.Phi).T
            eps = getattr(run.method.forgetting, "eps", settings.eps)
            lines = [Line(y, MEASURED, "the others", width=1) for y in others]
            lines.append(Line(largest, run.method.colour, "the longest axis", width=1))
            lines.append(Line([eps, eps], INK, "ε", [0, len(largest) - 1], "dashed", 2))
            span = extent([np.nanquantile(largest, 0.02), *others, [eps]], log=True, pad=0.1)
            self._directions.show(lines, y_range=span, title=f"Excitation of {run.method.name}'s directions")


STAGE = ExploreStage
