"""A chart of lines, points and bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import panel as pn
from bokeh.models import Range1d
from numpy.typing import ArrayLike
from panel.viewable import Viewable

from matrls_core.plot.palette import DIGITS_LOST
from matrls_core.plot.thinning import MOST_POINTS, thin
from matrls_core.stretches import spans

from ..arrays import Array
from ..ui import Text, column, key
from .coinciding import patterns
from .figure import new_figure, pane, plain_label
from .glyphs import Glyphs
from .lost import Lost
from .scaling import extent, follow
from .sources import replace_rows

_SHARED_WIDTH = 2.2  # of lines that coincide


@dataclass(frozen=True)
class Line:
    """`mark` is "solid", "dashed", "dotted" or "point"; `points` adds markers to a line. x defaults to 0, 1, 2…"""

    y: ArrayLike
    colour: str
    label: str = ""
    x: ArrayLike | None = None
    mark: str = "solid"
    width: float = 1.6
    alpha: float = 1.0
    points: bool = False

    def is_plain(self) -> bool:
        return self.mark == "solid" and self.alpha == 1


@dataclass(frozen=True)
class Band:
    low: Array
    high: Array
    colour: str
    label: str = ""
    x: ArrayLike | None = None


class Chart(pn.viewable.Viewer):
    """Call `show` with each new result. Only columns that changed are sent, and a zoom survives.

    Long lines are thinned, with their extremes kept, and regain detail on zoom. Where a line leaves the range, a
    triangle marks the edge. Lines that coincide take turns, in dashes. With `legend`, the labelled lines are listed
    under the chart. `figure` is the Bokeh figure, for anything more.
    """

    def __init__(
        self,
        title: str,
        x_label: str = "",
        y_label: str = "",
        *,
        height: int = 220,
        x_log: bool = False,
        y_log: bool = False,
        legend: bool = False,
        x_range: Range1d | None = None,
        glyphs: Glyphs | None = None,
    ) -> None:
        super().__init__()
        self._x_log, self._y_log, self._owns_x = x_log, y_log, x_range is None
        self.figure = fig = new_figure(
            title,
            x_label,
            y_label,
            height,
            x_range=x_range or Range1d(1, 10),
            y_range=Range1d(1, 10),
            x_log=x_log,
            y_log=y_log,
        )
        self._bands, self._lines, self._points = (glyphs or Glyphs()).add_to(fig)
        fig.on_event("rangesupdate", lambda _: self.redraw())
        self._legend = Text() if legend else None
        self.view = column(pane(fig), self._legend, gap=0) if legend else pane(fig)
        self.lines: Sequence[Line] = ()
        self.bands: Sequence[Band] = ()
        self.lost: list[tuple[float, float]] = []

    def __panel__(self) -> Viewable:
        return self.view

    def show(
        self,
        lines: Sequence[Line],
        bands: Sequence[Band] = (),
        *,
        y_range: tuple[float, float] | None = None,
        x_range: tuple[float, float] | None = None,
        title: str | None = None,
        lost: Lost | None = None,
    ) -> None:
        """Replace what the chart shows. The ranges default to the data's. The stretches in `lost` are hatched."""
        self.lines, self.bands, fig = lines, bands, self.figure
        self.lost = lost.spans() if lost else []
        if title is not None and plain_label(title) != fig.title.text:
            fig.title.text = plain_label(title)
        edges = [edge for band in bands for edge in (band.low, band.high)]
        follow(fig.y_range, y_range or extent([*(line.y for line in lines), *edges], self._y_log))
        if self._owns_x:
            xs = [*(_x(line.x, line.y) for line in lines), *(_x(band.x, band.low) for band in bands)]
            follow(fig.x_range, x_range or extent(xs, self._x_log, pad=0.02))
        if self._legend is not None:
            items = [(line.label, line.colour, line.mark) for line in lines]
            items += [(band.label, band.colour, "area") for band in bands]
            if lost and self.lost:
                items.append((lost.label, DIGITS_LOST, "hatched"))
            self._legend.say(key(dict.fromkeys(item for item in items if item[0])))
        self._draw()

    def redraw(self) -> None:
        """Thin again for the range that is now in view."""
        if any(np.size(line.y) > MOST_POINTS for line in self.lines):
            self._draw()

    def _draw(self) -> None:
        low, high = self.figure.y_range.reset_start, self.figure.y_range.reset_end
        lines: list[tuple[object, ...]] = []
        points: list[tuple[object, ...]] = []
        shared = self._patterns(low, high)
        for index, line in enumerate(self.lines):
            x, y = self._visible(line.x, line.y)
            if line.mark != "point":
                width = max(line.width, _SHARED_WIDTH) if index in shared else line.width
                style = line.colour, width, 1.8 * width, line.alpha, shared.get(index, line.mark), line.label
                lines.append((_compact(x), self._clipped(y, low, high), *style))
            if line.points or line.mark == "point":
                points += [(a, b, line.colour, "circle") for a, b in zip(x, y, strict=True) if low <= b <= high]
            for beyond, edge, marker in ((y > high, high, "triangle"), (y < low, low, "inverted_triangle")):
                if line.alpha == 1 and beyond.any():
                    starts = np.flatnonzero(beyond & ~np.r_[False, beyond[:-1]])
                    points += [(x[i], edge, line.colour, marker) for i in starts[:: len(starts) // 20 + 1]]
        replace_rows(self._lines, lines)
        replace_rows(self._points, points)
        areas = [(*self._outline(band, low, high), 0.2, " ", 0.0) for band in self.bands]
        sides = self._clipped(np.array([-np.inf, np.inf, np.inf, -np.inf]), low, high)
        for left, right in self.lost:
            areas.append((np.array([left, left, right, right]), sides, DIGITS_LOST, 0.08, "/", 0.7))
        replace_rows(self._bands, areas)

    def _patterns(self, low: float, high: float) -> dict[int, str]:
        """Dashes for those of the named, plain lines that would hide one another, by their index."""
        plain = {line.colour: i for i, line in enumerate(self.lines) if line.label and line.is_plain()}
        curves = {i: np.asarray(self.lines[i].y) for i in sorted(plain.values())}
        return patterns(curves, low, high, self._y_log)

    def _visible(self, x: ArrayLike | None, y: ArrayLike) -> tuple[Array, Array]:
        x, y = _x(x, y), np.asarray(y, float)
        if len(y) <= MOST_POINTS:
            return x, y
        axis = self.figure.x_range
        kept = thin(x, y, (axis.start, axis.end) if x[0] < x[-1] and (np.diff(x) >= 0).all() else None)
        return x[kept], y[kept]

    def _clipped(self, y: Array, low: float, high: float) -> Array:
        """As float32, and held a few ranges beyond the frame, since a canvas cannot draw to infinity."""
        if self._y_log:
            return y.clip(max(low / 1e6, 1e-37), min(high * 1e6, 1e37)).astype(np.float32)
        return y.clip(low - 20 * (high - low), high + 20 * (high - low)).astype(np.float32)

    def _outline(self, band: Band, low: float, high: float) -> tuple[Array, Array, str]:
        """One polygon for each stretch over which the band is known, with a NaN between one and the next."""
        (x_low, y_low), (x_high, y_high) = (self._visible(band.x, edge) for edge in (band.low, band.high))
        known = ~np.isnan(band.low) & ~np.isnan(band.high)
        xs, ys = [np.zeros(0)], [np.zeros(0)]
        for ends in spans(known, _x(band.x, band.low)):
            left, right = sorted(ends)
            below = (left <= x_low) & (x_low <= right) & ~np.isnan(y_low)
            above = (left <= x_high) & (x_high <= right) & ~np.isnan(y_high)
            xs.append(np.r_[np.nan, x_low[below], x_high[above][::-1]])
            ys.append(np.r_[np.nan, y_low[below], y_high[above][::-1]])
        x = np.concatenate(xs)[1:].astype(_compact(x_low).dtype)
        return x, self._clipped(np.concatenate(ys)[1:], low, high), band.colour


def _x(x: ArrayLike | None, y: ArrayLike) -> Array:
    return np.arange(np.size(y)) if x is None else np.asarray(x)


def _compact(x: Array) -> Array:
    """Steps fit float32. Clock times do not."""
    return x.astype(np.float32 if x.dtype.kind in "iu" else float)
