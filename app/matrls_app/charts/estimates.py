"""Estimators side by side: θ̂ and the spectrum of P, each on one scale, and what each forgets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import panel as pn
from bokeh.models import Span
from panel.viewable import Viewable

from matrls_core import Trace
from matrls_core.plot.palette import BREAKDOWN, DIGITS_LOST, DIGITS_LOST_LABEL, INK, POOR_EXCITATION, parameter_colour
from matrls_core.scores import start_up

from ..arrays import Array
from ..methods import Method
from ..studies.scenario import Ensemble
from ..ui import Text, column, grid, key
from .chart import Band, Chart, Line
from .forgetting import ForgettingChart
from .lost import LOST_KEY, Lost, without_lost
from .scaling import extent
from .timeline import Timeline

ROWS = {"theta": ("estimate θ̂", 195), "P": ("spectrum of P", 150), "B": ("axis of P", 130)}
FAINT = 0.25


class EstimateCharts(pn.viewable.Viewer):
    """A column of charts for each estimator. `rows` chooses among "theta", "P" and "B"; `scale` shortens them."""

    def __init__(
        self, timeline: Timeline, rows: Sequence[str] = tuple(ROWS), columns: int = 0, scale: float = 1
    ) -> None:
        super().__init__()
        self._timeline, self._rows, self._scale = timeline, rows, scale
        self._line_rows = [row for row in rows if row != "B"]
        self.columns: list[dict[str, Chart]] = []
        self.forgetting: list[ForgettingChart] = []
        self._layouts: list[pn.Column] = []
        self._stops: list[Span] = []
        self._about_p: list[tuple[list[Viewable], Text]] = []  # the charts of P, and the note that replaces them
        self.legend = Text()
        self._grid = grid(narrowest=230, gap=6)
        self._resize(columns)
        self.view = column(self.legend, self._grid, gap=2)

    def __panel__(self) -> Viewable:
        return self.view

    def _resize(self, count: int) -> None:
        while len(self.columns) < count:
            stop = Span(dimension="height", line_color=BREAKDOWN, line_width=2, visible=False)
            self._stops.append(stop)
            self.columns.append({})
            charts = [self._new_chart(row) for row in self._rows]
            for chart in charts:
                chart.figure.update(min_border_left=58, min_border_right=16)
                chart.figure.add_layout(stop)
            note = Text(style="absence")
            self._about_p.append(
                ([chart.view for row, chart in zip(self._rows, charts, strict=True) if row != "theta"], note)
            )
            self._layouts.append(column(*charts, note, gap=0))
        if len(self._grid) != count:
            self._grid[:] = self._layouts[:count]

    def _new_chart(self, row: str) -> Chart | ForgettingChart:
        label, height = ROWS[row][0], round(self._scale * ROWS[row][1])
        labelled = row == self._rows[-1]
        if row == "B":
            self.forgetting.append(ForgettingChart(self._timeline, label, labelled, max(height, 120)))
            return self.forgetting[-1]
        chart = self._timeline.chart("…", label, labelled=labelled, height=height, y_log=row == "P")
        chart.figure.title.visible = row == self._rows[0]
        self.columns[-1][row] = chart
        return chart

    def show(
        self,
        runs: Sequence[tuple[Method, Trace]],
        names: Sequence[str],
        truth: Array | None = None,
        *,
        x: Array | None = None,
        bands: Sequence[Sequence[Band]] = (),
        pinned: Sequence[Trace] = (),
        ensembles: Sequence[Ensemble] = (),
        marks: Sequence[tuple[str, str, str]] = (),
    ) -> None:
        """Show traces (run with spectra and covariances) at the steps `x`.

        `bands` go with each run's θ̂, and `pinned` traces are drawn faintly. `ensembles` replace θ̂ and P by their
        medians and bands. `marks` join the legend.
        """
        self._resize(len(runs))
        for (method, _), (views, note) in zip(runs, self._about_p, strict=False):
            note.say(method.without_p if views else "")
            for view in views:  # Bokeh draws at once when this changes, so it comes before any new data.
                view.visible = not method.without_p
        content, lost = {}, [Lost(trace.unreliable, x) for _, trace in runs]
        seeds_lost = [Lost(ensemble.unreliable > 0, ensemble.steps) for ensemble in ensembles]
        for index, (method, trace) in enumerate(runs):
            before = pinned[index] if index < len(pinned) else None
            if "B" in self._rows and trace.forgetting_by_direction is not None:
                name = f"{method.name}: " if self._rows[0] == "B" else ""
                self.forgetting[index].show(trace.forgetting_by_direction, method.colour, lost[index], name)
            for row in self._line_rows:
                lines = []
                if before:  # The hatching is the current run's, so a pinned one leaves its lost steps out.
                    faint = _lines(row, before, method, names, None, FAINT)
                    lines = [replace(line, y=without_lost(line.y, before)) for line in faint]
                spread = list(bands[index]) if bands and row == "theta" else []
                if ensembles:
                    medians, spread = _spread(row, ensembles[index], method, names)
                    lines += medians
                else:
                    lines += _lines(row, trace, method, names, x, 1.0)
                if row == "theta" and truth is not None:
                    lines += _truth(truth, names)
                content[index, row] = lines, spread
            stop = trace.breakdown.step if trace.breakdown and not ensembles else None
            if stop != self._stops[index].location:
                self._stops[index].update(visible=stop is not None, location=stop)
        for row in self._line_rows:
            curves = [np.asarray(line.y) for i in range(len(runs)) for line in content[i, row][0]]
            span = _span(row, curves, truth)
            for index, (method, _) in enumerate(runs):
                marked = seeds_lost[index] if ensembles else lost[index]
                self.columns[index][row].show(*content[index, row], y_range=span, title=method.title, lost=marked)
        entries = []
        if "theta" in self._rows:
            entries += [(name, parameter_colour(i), "solid") for i, name in enumerate(names)]
            if truth is not None:
                entries.append(("truth", INK, "dotted"))
        if any(stop.visible for stop in self._stops[: len(runs)]):
            entries.append(("breakdown", BREAKDOWN, "solid"))
        if any(np.any(marked.flags) for marked in seeds_lost):
            entries.append((f"{DIGITS_LOST_LABEL} on one seed or more", DIGITS_LOST, "hatched"))
        elif any(np.any(marked.flags) for marked in lost):
            entries.append(LOST_KEY)
        self.legend.say(key([*entries, *marks]))


def timeline_marks(poor: Sequence[tuple[int, int]], jumps: Sequence[int] = ()) -> list[tuple[str, str, str]]:
    """Legend entries for whatever a timeline shades and marks."""
    marks = []
    if poor:
        marks.append(("poor excitation", POOR_EXCITATION, "area"))
    if jumps:
        marks.append(("jump", "#8A939E", "dashed"))
    return marks


def _lines(row: str, trace: Trace, method: Method, names: Sequence[str], x: Array | None, alpha: float) -> list[Line]:
    if row == "theta":  # Lost estimates are left out: they would fill the frame, and hide the hatching.
        values = trace.theta.reshape(len(trace), -1).T
        return [
            Line(without_lost(y, trace), parameter_colour(i), name, x, alpha=alpha)
            for i, (y, name) in enumerate(zip(values, names, strict=False))
        ]
    if trace.covariance_spectrum is None:
        return []
    values = trace.covariance_spectrum.T
    return [
        Line(y, method.colour, f"eigenvalue {i + 1}", x, width=1 if i else 2.4, alpha=alpha * (0.6 if i else 1))
        for i, y in enumerate(values)
        if i == 0 or not np.array_equal(y, values[i - 1])
    ]


def _spread(row: str, ensemble: Ensemble, method: Method, names: Sequence[str]) -> tuple[list[Line], list[Band]]:
    if row == "P":
        curves = [(ensemble.largest_p, method.colour, "largest eigenvalue")]
    else:
        curves = [(ensemble.theta[:, :, i], parameter_colour(i), name) for i, name in enumerate(names)]
    lines = [Line(q[1], colour, f"median {name}", ensemble.steps) for q, colour, name in curves]
    return lines, [Band(q[0], q[2], colour, x=ensemble.steps) for q, colour, _ in curves]


def _truth(truth: Array, names: Sequence[str]) -> list[Line]:
    """Only the corners of a piecewise constant truth are drawn."""
    moves = (truth[1:] != truth[:-1]).any(axis=1)
    x = np.flatnonzero(np.r_[True, moves] | np.r_[moves, True])
    return [Line(truth[x, i], parameter_colour(i), f"true {name}", x, "dotted") for i, name in enumerate(names)]


def _span(row: str, curves: list[Array], truth: Array | None) -> tuple[float, float]:
    """A burst or a start-up transient must not flatten the rest, so the θ̂ axis stays near the truth."""
    if row != "theta":
        return extent(curves, log=True)
    if truth is None:
        return extent([y[start_up(len(y)) :] for y in curves], pad=0.12)
    (low, high), (least, most) = extent([truth, [0]], pad=0), extent(curves, pad=0)
    room = 0.6 * (high - low)
    return extent([[low, high, max(least, low - room), min(most, high + room)]])
