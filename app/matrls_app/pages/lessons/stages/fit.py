"""A straight line through points that can be dragged, beside the cost that it minimises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS, PanTool
from contourpy import contour_generator

import matrls_core as mr
from matrls_core.plot.palette import INK, MEASURED, METHODS, parameter_colour
from matrls_core.scores import cost, ellipse_axes
from matrls_core.stepwise import Steps

from ....arrays import Array
from ....charts import Chart, Line
from ....settings import Field, Kind, Real, Rows, Whole
from ....ui import grid
from ...explore.settings import ExploreSettings
from . import Facts, Stage

MOST = 30
U_SPAN, Y_SPAN, THETA_SPAN = (-4.0, 4.0), (-9.0, 9.0), (-3.0, 5.0)
LEVELS = (0.25, 1, 4, 16, 64)  # of the cost, above its minimum
MOVED = Rows(
    "Moved points",
    "Drag a point, or move it here.",
    noun="point",
    columns={
        "sample": Whole("Sample", bounds=(1, MOST)),
        "u": Real("u", bounds=U_SPAN, optional=True, placeholder="same"),
        "y": Real("y", bounds=Y_SPAN),
    },
    new={"sample": 1, "u": 3, "y": 0},
    most=MOST,
)
# A drag edits the setting, as a slider does, and the server draws the point where it now is.
_DRAG = """
const { u, y, moved } = source.data, plot = Bokeh.index.find_one(cb_obj.origin);
if (cb_obj.event_name == "panstart") {
  const { x_scale, y_scale } = plot.frame;
  const gap = (_, i) => Math.hypot(x_scale.compute(u[i]) - cb_obj.sx, y_scale.compute(y[i]) - cb_obj.sy);
  const gaps = Array.from(u, gap);
  plot.held = Math.min(...gaps) < 25 ? gaps.indexOf(Math.min(...gaps)) : null;
} else if (plot.held != null) {
  const within = (value, [low, high]) => Math.min(Math.max(value, low), high).toFixed(2);
  const value = Array.from(u, (_, i) => ({ sample: i + 1, u: u[i], y: y[i] }))
    .filter((_, i) => moved[i] && i != plot.held);
  value.push({ sample: plot.held + 1, u: within(cb_obj.x, spans[0]), y: within(cb_obj.y, spans[1]) });
  document.dispatchEvent(new CustomEvent("matrls-edit", { detail: { name: "moved", value } }));
}
"""


class FitSettings(ExploreSettings):
    used = Field(3, Whole("Samples used", "Each step takes in one more.", bounds=(1, MOST)))
    moved = Field([], MOVED)

    def kind(self, name: str) -> Kind:
        kind = super().kind(name)
        return Whole(kind.label, kind.help, bounds=(1, min(self.length, MOST))) if name == "used" else kind

    def problems(self) -> dict[str, str]:
        if self.plant != "line" or self.length > MOST:
            return {"plant": f"The fit stage needs the straight line, and at most {MOST} samples."}
        if any(row["sample"] > self.length for row in self.moved):
            return {"moved": f"There are only {self.length} samples."}
        return super().problems()


@dataclass(frozen=True, eq=False)
class Fit:
    """All the points, and the run over those that are used."""

    Phi: Array
    y: Array
    trace: mr.Trace


class FitStage(Stage[FitSettings, Fit]):
    page = "explore"
    settings_class = FitSettings
    figures = ("points", "cost")

    def __init__(self, figures: Sequence[str]) -> None:
        self._points = Chart("The data: drag a point", "input u", "output y", height=400, legend=True)
        self._cost = Chart("The cost J", "slope", "offset", height=400, legend=True)
        self._source = ColumnDataSource({"u": [], "y": [], "moved": [], "fill": [], "label": []})
        fig = self._points.figure
        fig.scatter("u", "y", source=self._source, size=13, fill_color="fill", line_color=INK)
        fig.text("u", "y", "label", source=self._source, x_offset=8, y_offset=-4, text_font_size="11px")
        drag = CustomJS(args={"source": self._source, "spans": [list(U_SPAN), list(Y_SPAN)]}, code=_DRAG)
        for event in ("panstart", "pan"):
            fig.js_on_event(event, drag)
        fig.tools = [PanTool()]  # It cannot move bounded axes, but it keeps a finger from scrolling the page.
        self._points.view.styles |= {"--plot-cover": "none"}
        fig.x_range.bounds, fig.y_range.bounds = U_SPAN, Y_SPAN
        self.view = grid(*({"points": self._points, "cost": self._cost}[name] for name in figures), narrowest=300)

    def without_server(self) -> None:
        self._points.figure.title.text = "The data"
        self._points.figure.js_event_callbacks = {}
        self._points.figure.tools = []

    @staticmethod
    def run(settings: FitSettings) -> Steps[Fit]:
        data, used = settings.scenario().simulate(), settings.used
        for row in settings.moved:
            k = row["sample"] - 1
            data.y[k] = row["y"]
            if row["u"] is not None:
                data.Phi[k, 0] = row["u"]
        trace = mr.RLS(2, p0=settings.p0).run(data.Phi[:used], data.y[:used], covariances=True)
        yield 1.0, Fit(data.Phi, data.y, trace)

    @staticmethod
    def facts(result: Fit, settings: FitSettings) -> Facts:
        theta, P, used = result.trace.theta[-1], result.trace.covariance, settings.used
        assert P is not None
        major, minor, _ = ellipse_axes(P[-1:], 0, 1)
        batch = mr.batch(result.Phi[:used], result.y[:used], 2, p0=settings.p0)
        figures = {"slope_estimate": theta[0], "offset_estimate": theta[1], "major": major[0], "minor": minor[0]}
        figures |= {"slope_width": np.sqrt(P[-1, 0, 0]), "batch_gap": np.abs(theta - batch).max()}
        return figures | {"u": result.Phi[:, 0].tolist(), "y": result.y.tolist()}

    def show(self, result: Fit, settings: FitSettings) -> None:
        u, y, used = result.Phi[:, 0], result.y, settings.used
        path = np.vstack([[0, 0], result.trace.theta])
        moved = {row["sample"] for row in settings.moved}
        self._source.data = {
            "u": u.tolist(),
            "y": y.tolist(),
            "moved": [k + 1 in moved for k in range(len(y))],
            "fill": [INK if k < used else "white" for k in range(len(y))],
            "label": [str(k + 1) for k in range(len(y))],
        }
        ends, fitted = np.column_stack([U_SPAN, [1, 1]]), result.Phi @ path[-1]
        lines = [Line(ends @ path[-2], MEASURED, "one sample earlier", U_SPAN, "dashed")]
        lines.append(Line(ends @ path[-1], METHODS[0], "estimate", U_SPAN, width=2.5))
        lines += [Line([y[k], fitted[k]], parameter_colour(1), "errors", [u[k], u[k]]) for k in range(used)]
        self._points.show(lines, x_range=U_SPAN, y_range=Y_SPAN)

        def J(thetas: Array) -> Array:
            return cost(thetas, result.Phi[:used], y[:used], settings.p0)

        axis = np.linspace(*THETA_SPAN, 150)
        contours = contour_generator(axis, axis, J(np.stack(np.meshgrid(axis, axis), axis=-1)) - J(path[-1]))
        pieces = [np.asarray(piece) for level in LEVELS for piece in contours.lines(level)]
        lines = [Line(piece[:, 1], MEASURED, "contours", piece[:, 0], width=1) for piece in pieces]
        assert result.trace.covariance is not None
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
        major, minor, angle = ellipse_axes(result.trace.covariance[-1:], 0, 1)
        outline = complex(*path[-1]) + np.exp(1j * angle) * (major * circle.real + 1j * minor * circle.imag)
        lines.append(Line(outline.imag, METHODS[1], "P ellipse", outline.real, width=2.5, alpha=0.8))
        lines.append(Line(path[:, 1], METHODS[0], "estimates so far", path[:, 0], width=1, points=True))
        self._cost.show(lines, x_range=THETA_SPAN, y_range=THETA_SPAN)


STAGE = FitStage
