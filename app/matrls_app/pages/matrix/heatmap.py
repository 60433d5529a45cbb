"""Pictures of matrices."""

import numpy as np
import panel as pn
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    CustomJSHover,
    CustomJSTransform,
    HoverTool,
    LinearColorMapper,
    Range1d,
)
from bokeh.palettes import BuRd9, interp_palette
from bokeh.plotting import figure
from bokeh.transform import transform
from panel.viewable import Viewable

from matrls_core.plot.palette import INK

from ...arrays import Array
from ...charts import Timeline, new_figure, pane
from ...charts.frames import AT_PLAYHEAD, Frames


def _matrix_figure(title: str, x_label: str, y_label: str, height: int) -> figure:
    fig = new_figure(title, x_label, y_label, height, x_range=Range1d(0.5, 1.5), y_range=Range1d(1.5, 0.5), tools="")
    fig.grid.visible = False
    for axis in fig.axis:
        axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=6)
    return fig


def _fit(fig: figure, rows: int, columns: int) -> None:
    fig.x_range.end, fig.y_range.start = columns + 0.5, rows + 0.5


class HeatMap(pn.viewable.Viewer):
    """A matrix at the timeline's playhead. Hovering gives an entry's value."""

    def __init__(self, title: str, timeline: Timeline, height: int = 240) -> None:
        super().__init__()
        self.figure = fig = _matrix_figure(title, "column", "", height)
        self._cells = ColumnDataSource({"row": [], "column": [], "cell": []})
        self.frames = Frames(timeline, self._cells)
        self._scale = LinearColorMapper(palette=interp_palette(BuRd9, 255), low=-1, high=1)
        colours = CustomJSTransform(
            args=self.frames.args | {"scale": self._scale},
            v_func=AT_PLAYHEAD + "return scale.v_compute(Float64Array.from(xs, (cell) => frame[cell]));",
        )
        fig.rect("column", "row", 1, 1, source=self._cells, fill_color=transform("cell", colours), line_color="white")
        entry = CustomJSHover(args=self.frames.args, code=AT_PLAYHEAD + "return frame[value].toPrecision(4);")
        fig.add_tools(HoverTool(tooltips="(@row, @column): @cell{custom}", formatters={"@cell": entry}))
        bar = ColorBar(color_mapper=self._scale, width=7, padding=3, major_label_text_font_size="11px")
        fig.add_layout(bar, "right")
        self.view = pane(fig)

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, matrices: Array, reach: float) -> None:
        """`matrices` is (steps, rows, columns), or has one step if it is constant. Colours span ±`reach`."""
        _, rows, columns = matrices.shape
        self._scale.update(low=-reach, high=reach)
        _fit(self.figure, rows, columns)
        row, column = np.indices((rows, columns)).reshape(2, -1) + 1
        self._cells.data = {"row": row, "column": column, "cell": np.arange(rows * columns)}
        self.frames.show(matrices)


class ZerosChart(pn.viewable.Viewer):
    """Where a matrix is not zero."""

    def __init__(self, height: int = 240) -> None:
        super().__init__()
        self.figure = fig = _matrix_figure("Kronecker regressor I ⊗ φ", "entry of vec θ", "entry of vec y", height)
        self._filled = ColumnDataSource({"row": [], "column": []})
        fig.rect("column", "row", 0.85, 0.85, source=self._filled, fill_color=INK, line_color=None)
        self.view = pane(fig)

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, matrix: Array) -> None:
        row, column = np.nonzero(matrix)
        self._filled.data = {"row": row + 1, "column": column + 1}
        _fit(self.figure, *matrix.shape)
        self.figure.title.text = f"Regressor I ⊗ φ: {1 - len(row) / matrix.size:.0%} zeros"
