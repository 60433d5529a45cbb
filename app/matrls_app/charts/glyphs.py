"""The glyphs of a `Chart`."""

from bokeh.models import (
    AllIndices,
    CDSView,
    ColumnDataSource,
    Glyph,
    GlyphRenderer,
    HoverTool,
    MultiLine,
    Patches,
    Scatter,
    UnionRenderers,
)
from bokeh.plotting import figure

from matrls_core.plot.palette import DIGITS_LOST


class Glyphs:
    """How bands, lines and points are drawn. Charts can share these: a page opens in a time that grows with its models.

    Methods such as `figure.patches` would make three glyphs each. The stretches of lost digits are drawn as bands,
    whose edges keep a single step visible.
    """

    def __init__(self) -> None:
        fill = {"fill_color": "colour", "fill_alpha": "alpha", "line_color": "colour", "line_alpha": "edge"}
        hatch = {"hatch_pattern": "hatch", "hatch_color": DIGITS_LOST, "hatch_alpha": 0.35, "hatch_scale": 14}
        style = {"line_color": "colour", "line_width": "width", "line_alpha": "alpha", "line_dash": "dash"}
        self._bands = Patches(xs="xs", ys="ys", **fill, **hatch)
        self._lines = MultiLine(xs="xs", ys="ys", line_join="round", **style)
        self._points = Scatter(fill_color="colour", line_color="colour", marker="marker", size=7)
        self._every_row, self._policy = AllIndices(), UnionRenderers()

    def add_to(self, fig: figure) -> list[ColumnDataSource]:
        """Returns the sources of the figure's bands, lines and points."""
        bands = self._renderer(self._bands, "xs", "ys", "colour", "alpha", "hatch", "edge")
        lines = self._renderer(self._lines, "xs", "ys", "colour", "width", "thick", "alpha", "dash", "label")
        points = self._renderer(self._points, "x", "y", "colour", "marker")
        fig.renderers = [bands, lines, points]
        fig.add_tools(HoverTool(renderers=[lines], tooltips="@label ($snap_x{0.[0000]}, $snap_y)", limit=4))
        return [renderer.data_source for renderer in fig.renderers]

    def _renderer(self, glyph: Glyph, *columns: str) -> GlyphRenderer:
        source = ColumnDataSource({name: [] for name in columns}, selection_policy=self._policy)
        return GlyphRenderer(glyph=glyph, data_source=source, view=CDSView(filter=self._every_row))
