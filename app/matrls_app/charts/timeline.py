"""Charts that share a time axis, its shading, its marks and its playhead."""

from collections.abc import Iterable

from bokeh.models import BoxAnnotation, ColumnDataSource, GlyphRenderer, Plot, Range1d, VSpan, VStrip

from matrls_core.plot.palette import INK, POOR_EXCITATION, STEP

from ..ui.player import Player
from .chart import Chart
from .glyphs import Glyphs
from .scaling import follow


class Timeline:
    """Make charts with `chart`, and call `show` before showing theirs. `player` may be placed on the page."""

    def __init__(self, label: str = STEP) -> None:
        self.label, self.axis, self._glyphs = label, Range1d(0, 1), Glyphs()
        self._shaded = ColumnDataSource({"start": [], "end": []})
        self._marks = ColumnDataSource({"at": []})
        # All the figures share these two, since a page opens in a time that grows with its models.
        shade = VStrip(x0="start", x1="end", fill_color=POOR_EXCITATION, fill_alpha=0.16, line_color=None)
        mark = VSpan(x="at", line_color=INK, line_alpha=0.45, line_dash="dashed")
        self._underlay = [
            GlyphRenderer(data_source=source, glyph=glyph, level="underlay")
            for source, glyph in ((self._shaded, shade), (self._marks, mark))
        ]
        # On the overlay layer it moves without the lines under it being drawn again.
        self.curtain = BoxAnnotation(
            left=0, visible=False, level="overlay", fill_color="white", fill_alpha=0.8, line_color=INK, line_alpha=0.6
        )
        self.player = Player(curtain=self.curtain.id)

    def chart(
        self,
        title: str,
        y_label: str = "",
        *,
        labelled: bool = True,
        height: int = 220,
        y_log: bool = False,
        legend: bool = False,
    ) -> Chart:
        """A `Chart` over this time axis. Without `labelled`, the axis has numbers but no name."""
        x_label = self.label if labelled else ""
        chart = Chart(
            title, x_label, y_label, x_range=self.axis, glyphs=self._glyphs, height=height, y_log=y_log, legend=legend
        )
        self.dress(chart.figure)
        return chart

    def dress(self, fig: Plot) -> None:
        """Give a figure on this axis the shading, the marks and the playhead."""
        fig.center = [part for part in fig.center if part not in fig.xgrid]  # It would hide a mark at a round number.
        fig.renderers += self._underlay
        fig.add_layout(self.curtain)

    def show(
        self, first: float, last: float, shaded: Iterable[tuple[float, float]] = (), marks: Iterable[float] = ()
    ) -> None:
        """Set the span, the poorly excited stretches and the times of the jumps."""
        if (first, last) != (self.axis.reset_start, self.axis.reset_end) and not first <= self.axis.start < last:
            self.axis.reset_start = None  # The zoomed stretch no longer exists.
        follow(self.axis, (first, max(last, first + 1e-9)))
        self.player.span = [int(first), int(last)]
        stretches = [(float(start), float(end)) for start, end in shaded]
        for source, data in (
            (self._shaded, {"start": [s[0] for s in stretches], "end": [s[1] for s in stretches]}),
            (self._marks, {"at": [float(at) for at in marks]}),
        ):
            if data != source.data:
                source.data = data
