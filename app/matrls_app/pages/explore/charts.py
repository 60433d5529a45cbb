"""All the charts of one experiment. Lessons place some of them; Explore places all."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from matrls_core.plot.palette import DIGITS_LOST_LABEL, INK, MEASURED

from ...charts import Band, Chart, Line, Lost, Timeline
from ...charts.ellipse import EllipseChart
from ...charts.estimates import FAINT, ROWS, EstimateCharts, timeline_marks
from ...charts.lost import without_lost
from ...studies.scenario import Ensemble
from ...ui import listed
from .experiment import Experiment


class ExperimentCharts:
    """`estimates`, `signals`, `error` and `ellipse` are built when first used, and only then are they updated."""

    def __init__(self, rows: Sequence[str] = tuple(ROWS), columns: int = 0, scale: float = 1) -> None:
        self.timeline = Timeline()
        self._layout, self.height = (rows, columns, scale), round(220 * scale)

    @cached_property
    def estimates(self) -> EstimateCharts:
        return EstimateCharts(self.timeline, *self._layout)

    @cached_property
    def signals(self) -> Chart:
        return self.timeline.chart("Input and output", legend=True, height=self.height)

    @cached_property
    def error(self) -> Chart:
        return self.timeline.chart("Parameter error", "|θ̂ − θ| / |θ|", y_log=True, legend=True, height=self.height)

    @cached_property
    def ellipse(self) -> EllipseChart:
        return EllipseChart(self.timeline, self.height)

    def show(
        self,
        experiment: Experiment,
        pair: tuple[int, int] | None,
        pinned: Experiment | None = None,
        ensembles: Sequence[Ensemble] = (),
    ) -> None:
        data, jumps, built = experiment.data, experiment.scenario.jumps, vars(self)
        earlier = pinned.runs if pinned else []
        if "ellipse" in built:  # Bokeh draws at once when this changes, so no data may be half replaced by then.
            self.ellipse.view.visible = pair is not None and not all(run.method.without_p for run in experiment.runs)
        self.timeline.show(0, len(data.y) - 1, experiment.poor, jumps)
        if "estimates" in built:
            marks = timeline_marks(experiment.poor, jumps)
            if ensembles:
                marks.append(("10–90% of seeds, around their median", MEASURED, "area"))
            if pinned:
                marks.append(("pinned run (faint)", "#C5CCD4", "solid"))
            traces = [run.trace for run in earlier]
            self.estimates.show(
                experiment.traces,
                experiment.names,
                data.theta,
                pinned=traces,
                ensembles=ensembles,
                marks=marks,
            )
        if "signals" in built:
            output = Line(data.y, MEASURED, "output y", width=1)
            self.signals.show([output, Line(data.u, INK, "input u", width=1, alpha=0.6)])
        if "error" in built:
            lines = [Line(without_lost(run.error, run.trace), run.method.colour, alpha=FAINT) for run in earlier]
            bands = []
            for index, run in enumerate(experiment.runs):
                if ensembles:
                    (low, median, high), x = ensembles[index].error, ensembles[index].steps
                    bands.append(Band(low, high, run.method.colour, x=x))
                    lines.append(Line(median, run.method.colour, run.method.name, x))
                else:
                    lines.append(Line(run.error, run.method.colour, run.method.name))
            self.error.show(lines, bands, lost=_lost(experiment, ensembles))
        if "ellipse" in built and pair is not None:
            self.ellipse.show(experiment.traces, experiment.names, pair, data.theta)


def _lost(experiment: Experiment, ensembles: Sequence[Ensemble]) -> Lost:
    """For a chart that all the estimators share: the steps at which any has lost its digits, and their names."""
    flags, steps = [run.trace.unreliable for run in experiment.runs], None
    if ensembles:
        flags, steps = [ensemble.unreliable > 0 for ensemble in ensembles], ensembles[0].steps
    names = [run.method.name for run, flagged in zip(experiment.runs, flags, strict=True) if flagged.any()]
    return Lost(np.any(flags, axis=0), steps, f"{DIGITS_LOST_LABEL}: {listed(names)}")
