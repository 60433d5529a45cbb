"""How much an estimator forgets along each axis of P."""

import numpy as np
import panel as pn
from bokeh.models import FixedTicker, Image, LinearColorMapper, Range1d, VStrip
from bokeh.palettes import interp_palette
from bokeh.plotting import figure
from panel.viewable import Viewable

from matrls_core.plot.palette import DIGITS_LOST

from ..arrays import Array
from ..ui import percent
from .figure import new_figure, pane, plain_label
from .lost import Lost
from .sources import empty_source, replace_rows
from .timeline import Timeline

_CELLS = 100  # along the time axis. Finer ones would turn a direction that is forgotten now and then into a barcode.
_SHADES = 32
_LEAST = 1e-9  # A smaller share is round-off.


def _furnish(fig: figure) -> None:
    fig.title.text_font_style = "normal"
    fig.ygrid.update(grid_line_color="white", grid_line_width=2, level="annotation")
    hatch = {"hatch_pattern": "/", "hatch_color": DIGITS_LOST, "hatch_alpha": 0.6, "hatch_scale": 14}
    lost = VStrip(fill_color="white", fill_alpha=0.6, line_color=DIGITS_LOST, **hatch)
    fig.add_glyph(empty_source("x0", "x1"), lost, level="guide")


class ForgettingChart(pn.viewable.Viewer):
    """A row for each axis, longest first, shaded by the share of its information that a step forgets.

    A cell is the mean of its steps, and zooming in resolves single ones. `shares` is (axes, cells), as drawn.
    """

    def __init__(self, timeline: Timeline, y_label: str, labelled: bool, height: int) -> None:
        super().__init__()
        x_label, ranges = timeline.label if labelled else "", {"x_range": timeline.axis, "y_range": Range1d(1.5, 0.5)}
        self.figure = fig = new_figure("…", x_label, y_label, height, tools="xbox_zoom", **ranges)
        _furnish(fig)
        fig.yaxis.ticker, fig.ygrid.ticker = FixedTicker(), FixedTicker()
        self._lost = fig.renderers[0].data_source
        timeline.dress(fig)
        self._colour, self._shades = "", LinearColorMapper(["white"], low=0, high=_SHADES - 1)
        self._cells = empty_source("image", "x", "dw", "dh")
        fig.add_glyph(self._cells, Image(image="image", x="x", y=0.5, color_mapper=self._shades))
        fig.on_event("rangesupdate", lambda _: self.redraw())
        self.view = pane(fig)
        self._x: Array = np.zeros(0)
        self._each_step, self._name = np.zeros((0, 1)), ""
        self.shares, self.lost = np.zeros((1, 0)), list[tuple[float, float]]()

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, factors: Array, colour: str, lost: Lost, name: str = "") -> None:
        """`factors` is a trace's `forgetting_by_direction`, at the evenly spaced steps of `lost`."""
        with np.errstate(all="ignore"):
            self._each_step = np.fmax(1 - 1 / factors, 0).clip(max=1)  # NaN becomes 0.
        self._each_step[np.asarray(lost.flags, bool)] = 0
        self._x, self._name = np.arange(len(factors)) if lost.x is None else np.asarray(lost.x), name
        n, fig = factors.shape[1], self.figure
        if colour != self._colour:
            tints = interp_palette(["#FFFFFF", colour], _SHADES + 8)[3 : _SHADES + 2]
            self._colour, self._shades.palette = colour, ["#FFFFFF00", *tints]
        if fig.yaxis.ticker.ticks != sorted({1, n}):
            fig.y_range.update(start=n + 0.5, reset_start=n + 0.5)
            fig.yaxis.ticker.ticks = sorted({1, n})
            fig.ygrid.ticker.ticks = [row + 0.5 for row in range(1, n)] if n <= 12 else []
            fig.yaxis.major_label_overrides = {1: "long", n: "short"} if n > 1 else {}
        self.lost = lost.spans()
        replace_rows(self._lost, self.lost)
        self.redraw()

    def redraw(self) -> None:
        """Average again for the range that is now in view."""
        x, axis = self._x, self.figure.x_range
        if len(x) == 0:
            return
        first = min(max(int(np.searchsorted(x, axis.start)) - 1, 0), len(x) - 1)
        end = max(min(int(np.searchsorted(x, axis.end)) + 1, len(x)), first + 1)
        edges = np.linspace(first, end, min(end - first, _CELLS) + 1).round().astype(int)
        self.shares = np.add.reduceat(self._each_step[:end], edges[:-1]).T / np.diff(edges)
        most = float(self.shares.max())
        shades = np.ceil((_SHADES - 1) * (self.shares - _LEAST).clip(0) / max(most, _LEAST)).astype(np.uint8)
        spacing = (x[-1] - x[0]) / (len(x) - 1) if len(x) > 1 else 1
        place = float(x[first] - spacing / 2), float(x[end - 1] - x[first] + spacing), len(shades)
        replace_rows(self._cells, [(np.ascontiguousarray(shades), *place)])
        title = f"Forgets up to {percent(most)} a step" if most > _LEAST else "Forgets nothing"
        self.figure.title.text = plain_label(self._name + title)
