"""The map of the λ–ε plane."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import panel as pn
from bokeh.models import ColorBar, ColumnDataSource, FixedTicker, HoverTool, LogColorMapper, Range1d, Rect
from bokeh.palettes import Viridis256
from numpy.typing import ArrayLike
from panel.viewable import Viewable

import matrls_core as mr
from matrls_core.plot.palette import DIGITS_LOST
from matrls_core.scenarios import Scenario

from ...arrays import Array
from ...charts import new_figure, pane
from ...charts.scaling import extent
from ...methods import Method
from ...studies.scenario import ParameterMap, parameter_map
from ...ui import Text, column, number
from .settings import MEASURES, ExploreSettings

SIDE = 32
MEMORIES = np.geomspace(2, 5000, SIDE)
EPSILONS = [float(f"{eps:.2g}") for eps in np.geomspace(1e-4, 100, SIDE)]
LAMBDAS = [round(1 - float(f"{1 / memory:.2g}"), 6) for memory in MEMORIES]
UNITS = {"tracking_error": "RMS error (%)", "largest_p": "largest P", "recovery": "steps, after the slowest jump"}


def mapped_method(settings: ExploreSettings) -> tuple[int | None, Method]:
    """The first estimator that has both a λ and an ε, and its row; failing that, VDF. Its λ and ε are dummies."""
    index = next((i for i, row in enumerate(settings.estimators) if row["rule"] in ("vdf", "sift")), None)
    row = {"rule": "vdf", "form": "givens"} if index is None else settings.estimators[index]
    alone = settings.copy()
    alone.param.update(estimators=[row | {"lam": None, "eps": None}], lam=1, eps=1)
    return index, alone.methods()[0]


def sweep(scenario: Scenario, method: Method) -> Iterator[tuple[float, ParameterMap]]:
    rule = mr.SIFt if isinstance(method.forgetting, mr.SIFt) else mr.VariableDirection

    def build(lam: float, eps: float) -> mr.RLS:
        return mr.RLS(len(scenario.plant.names), **replace(method, forgetting=rule(lam, eps)).options())

    return parameter_map(scenario, build, LAMBDAS, EPSILONS)


def _place(values: ArrayLike, grid: Array | list[float]) -> Array:
    """Positions on an axis of cell numbers, for a geometric grid."""
    return (SIDE - 1) * np.log(np.asarray(values) / grid[0]) / np.log(grid[-1] / grid[0])


class PlaneChart(pn.viewable.Viewer):
    """Calls `on_pick(lam, eps)` when a cell is clicked."""

    def __init__(self, on_pick: Callable[[float, float], None]) -> None:
        super().__init__()
        ranges = {name: Range1d(-0.5, SIDE - 0.5) for name in ("x_range", "y_range")}
        self.figure = fig = new_figure("", "forgetting factor λ", "direction threshold ε", 380, tools="", **ranges)
        self._image = ColumnDataSource({"image": [], "lam": [], "eps": []})
        self._here = ColumnDataSource({"x": [], "y": []})
        self._colours = LogColorMapper(Viridis256[::-1], low=1, high=10, nan_color="#C5CCD4")
        cells = fig.image("image", -0.5, -0.5, SIDE, SIDE, source=self._image, color_mapper=self._colours)
        self._lost = ColumnDataSource({"x": [], "y": []})
        hatch = {"hatch_pattern": "/", "hatch_color": DIGITS_LOST, "hatch_scale": 9}
        fig.add_glyph(self._lost, Rect(x="x", y="y", width=1, height=1, fill_color="white", line_color=None, **hatch))
        for colour, width in (("black", 5), ("white", 2)):
            fig.scatter("x", "y", source=self._here, size=15, fill_color=None, line_color=colour, line_width=width)
        self._bar = ColorBar(
            color_mapper=self._colours, width=12, background_fill_color=None, title_text_font_style="normal"
        )
        fig.add_layout(self._bar, "right")
        fig.add_tools(HoverTool(renderers=[cells], tooltips="λ = @lam{0.[00000]}, ε = @eps: @image"))
        lams, epsilons = [0.5, 0.9, 0.99, 0.999], [1e-4, 1e-3, 0.01, 0.1, 1, 10, 100]
        for axis, labels, places in (
            (fig.xaxis, lams, _place([1 / (1 - lam) for lam in lams], MEMORIES)),
            (fig.yaxis, epsilons, _place(epsilons, EPSILONS)),
        ):
            ticks = [round(float(place), 2) or 0 for place in places]
            axis.ticker = FixedTicker(ticks=ticks)
            axis.major_label_overrides = {tick: f"{label:g}" for tick, label in zip(ticks, labels, strict=True)}
        fig.on_event("tap", lambda event: on_pick(LAMBDAS[_cell(event.x)], EPSILONS[_cell(event.y)]))
        self.caption = Text(style="note")
        self.view = column(pane(fig), self.caption, max_width=720)

    def __panel__(self) -> Viewable:
        return self.view

    def mark(self, lam: float, eps: float) -> None:
        x, y = _place(1 / max(1 - lam, 1e-9), MEMORIES), _place(eps, EPSILONS)
        self._here.data = {"x": [float(np.clip(x, 0, SIDE - 1))], "y": [float(np.clip(y, 0, SIDE - 1))]}

    def show(self, plane: ParameterMap, measure: str, method: Method, has_jumps: bool) -> None:
        values = getattr(plane, measure) * (100 if measure == "tracking_error" else 1)
        lost = plane.unreliable & np.isnan(values) & (has_jumps or measure != "recovery")
        guarded = plane.guarded & ~lost & (measure == "largest_p")
        values = np.where(guarded, np.nan, values)
        known = np.isfinite(values)
        self._lost.data = {"x": np.nonzero(lost)[1], "y": np.nonzero(lost)[0]}
        # Wind-up spans hundreds of decades, which would leave one colour for all the useful cells.
        low, high = extent([values.clip(1) if measure == "recovery" else values], log=True, pad=0)
        self._colours.update(low=low, high=min(max(high, 2 * low), (1e6 if measure == "largest_p" else 100) * low))
        image = np.where(known, values.clip(1e-30, 1e30), np.nan).astype(np.float32)
        lam, eps = np.meshgrid(LAMBDAS, EPSILONS)
        self._image.data = {"image": [image], "lam": [lam], "eps": [eps]}
        self._bar.title = UNITS[measure]
        self.figure.title.text = f"{MEASURES[measure]} of {method.name}"
        text = "The ring marks the current pair, or the nearest edge."
        if lost.any():
            text += " Hatched cells lost their digits to round-off or broke down, and have no score."
        if guarded.any():
            text += " In grey cells P grew until the Givens guard held it."
        elif np.isinf(values).any():
            text += " Grey cells never recovered." if measure == "recovery" else " In grey cells it is infinite."
        if (values[known] > 1e30).any():
            text += f" Values beyond {number(1e30)} are shown as that."
        if measure == "recovery" and not has_jumps:
            text = "This scenario has no jump to recover from."
        elif plane.done.all() and known.any():
            i, j = np.unravel_index(np.where(known, values, np.inf).argmin(), values.shape)
            where = f"λ = {LAMBDAS[j]:g} and ε = {EPSILONS[i]:g}"
            unit = "%" if measure == "tracking_error" else ""
            text = f"The lowest value on this seed is {number(values[i, j])}{unit}, at {where}. {text}"
        self.caption.say(text)


def _cell(position: float) -> int:
    return min(max(round(position), 0), SIDE - 1)
