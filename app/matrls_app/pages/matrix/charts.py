"""The charts of the Matrix page. They take the library's results, and know nothing of the page."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import panel as pn
from numpy.typing import ArrayLike
from panel.viewable import Viewable

from matrls_core.matrix.studies import FORMULATIONS, BiasDecay, Comparison
from matrls_core.plot.palette import INK, METHODS, TRUTH, parameter_colour
from matrls_core.studies.matrix_timing import Sweep, Timing

from ...arrays import Array
from ...charts import Band, Chart, Line, Timeline
from ...charts.scaling import extent
from ...ui import Text, column, grid, key
from .heatmap import HeatMap, ZerosChart

NAMES = dict(zip(FORMULATIONS, ("Vec-permutation", "A P for each column", "One P"), strict=True))
COLOURS = dict(zip(FORMULATIONS, METHODS, strict=False))
_ROUND_OFF = 1e-17


class ComparisonCharts(pn.viewable.Viewer):
    """The true θ beside the three estimates at the playhead, and how they part. `timeline.player` moves it."""

    def __init__(self) -> None:
        super().__init__()
        self.timeline = Timeline("samples used, k")
        self.truth = HeatMap("True θ", self.timeline)
        self.maps = {name: HeatMap(NAMES[name], self.timeline) for name in FORMULATIONS}
        self.error = self.timeline.chart("Error ‖θ̂ − θ‖ / ‖θ‖", legend=True)
        self.gap = self.timeline.chart("Distance from one P's θ̂, over ‖θ‖", y_log=True, legend=True)
        self.zeros = ZerosChart(height=220)
        self.heat_maps = grid(self.truth, *self.maps.values(), narrowest=170)
        self.view = column(self.heat_maps, grid(self.error, self.gap, self.zeros, narrowest=280))

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, study: Comparison) -> None:
        reach = float(np.abs(study.theta).max())
        self.timeline.show(0, len(study.estimates["shared"]) - 1)
        self.truth.show(study.theta[None], reach)
        for name, heat_map in self.maps.items():
            heat_map.show(study.estimates[name], reach)
        errors = [_line(name, study.error(name)) for name in FORMULATIONS]
        self.error.show(errors, y_range=(0, extent(line.y for line in errors)[1]))
        gaps = {name: np.r_[np.nan, study.gap(name, "shared")[1:]] for name in FORMULATIONS[:2]}
        lines = [_line(name, gap) for name, gap in gaps.items()]
        self.gap.show(lines, y_range=(_ROUND_OFF, max(10, extent(gaps.values(), log=True)[1])))
        self.zeros.show(study.regressor)


def _line(name: str, y: Array) -> Line:
    return Line(y, COLOURS[name], NAMES[name], width=3)


def _measured(name: str, m: Array, y: Array) -> Line:
    return Line(y, COLOURS[name], NAMES[name], m, points=True)


class TheoremCharts(pn.viewable.Viewer):
    """k(θ_k − θ) on its way to the limit of Theorem 1."""

    def __init__(self) -> None:
        super().__init__()
        self.entries = Chart("k(θ̂ − θ), first column", "samples used, k", height=400, x_log=True, legend=True)
        self.distance = Chart(
            "Relative distance from the limit", "samples used, k", height=400, x_log=True, y_log=True, legend=True
        )
        self.view = grid(self.entries, self.distance)

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, study: BiasDecay) -> None:
        k, lines = study.k, []
        for i, limit in enumerate(study.limit[:5, 0]):
            lines.append(Line(study.scaled_error[:, i, 0], parameter_colour(i), f"row {i + 1}", k))
            lines.append(Line([limit, limit], TRUTH, "C⁻¹R(θ₀ − θ)", k[[0, -1]], "dotted", 1.2))
        self.entries.show(sorted(lines, key=lambda line: line.mark == "dotted"))
        guide = Line(study.distance[-1] * np.sqrt(k[-1] / k), TRUTH, "slope of 1/√k", k, "dotted", 1.2)
        self.distance.show([Line(study.distance, COLOURS["shared"], "all entries together", k), guide])


class TimingCharts(pn.viewable.Viewer):
    """Time and memory against m."""

    def __init__(self) -> None:
        super().__init__()
        against_m = partial(Chart, x_label="columns of θ, m", x_log=True, y_log=True, height=290)
        self.times = {
            "batch": against_m("Batch: time a solve", y_label="seconds"),
            "step": against_m("Recursive: time a step", y_label="seconds"),
        }
        self.memory = against_m("Recursive: memory", y_label="bytes")
        for axis in (chart.figure.xaxis for chart in (*self.times.values(), self.memory)):
            axis.ticker = [m * 10**power for power in range(4) for m in (1, 2, 5)]
            axis.major_label_overrides = {m: str(m) for m in axis.ticker.ticks}
        entries = [(NAMES[name], COLOURS[name], "solid") for name in FORMULATIONS]
        legend = key([*entries, ("95% interval", INK, "area"), ("Tables I and II", INK, "dotted")])
        self.view = column(grid(*self.times.values(), self.memory, narrowest=280), Text(legend), gap=0)

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, sweep: Sweep, timings: Sequence[Timing] = ()) -> None:
        """The tables give times only up to a constant, so their lines are drawn through the last point."""
        timings = sorted(timings, key=lambda timing: timing.m)
        sizes = np.array(sweep.columns)
        span = extent([sizes], log=True, pad=0.03)
        memory = [_dotted(name, sizes, [8 * sweep.stored(name, m) for m in sweep.columns]) for name in FORMULATIONS]
        for kind, chart in self.times.items():
            lines, bands = [], []
            for name in FORMULATIONS:
                points = [t for t in timings if t.kind == kind and t.formulation == name]
                if not points:
                    continue
                m, seconds, low, high, peak = np.array([(t.m, t.seconds, t.low, t.high, t.memory) for t in points]).T
                order = np.array([sweep.operations(kind, name, t.m) for t in points], dtype=float)
                lines += [_dotted(name, m, order * seconds[-1] / order[-1]), _measured(name, m, seconds)]
                bands.append(Band(low, high, COLOURS[name], x=m))
                if kind == "step":
                    memory.append(_measured(name, m, peak))
            reach = extent([line.y for line in lines], log=True) if lines else (1e-6, 1.0)
            chart.show(lines, bands, x_range=span, y_range=reach)
        self.memory.show(memory, x_range=span)


def _dotted(name: str, m: Array, y: ArrayLike) -> Line:
    return Line(np.asarray(y, float), COLOURS[name], f"{NAMES[name]}: the table", m, "dotted")
