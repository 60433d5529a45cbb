"""The P ellipse of each estimator at the playhead."""

from collections.abc import Sequence

import numpy as np
import panel as pn
from bokeh.core.property.vectorization import Field
from bokeh.models import CustomJS, CustomJSTransform
from bokeh.transform import transform
from panel.viewable import Viewable

from matrls_core import Trace
from matrls_core.plot.palette import TRUTH
from matrls_core.scores import ellipse_axes

from ..arrays import Array
from ..methods import Method
from ..ui import Text, column, listed
from .figure import name_axes, new_figure, pane
from .sources import empty_source, replace_rows
from .timeline import Timeline

# Both turn each row's history (x, y, major, minor, angle for every step) into a coordinate at the playhead.
_AT_PLAYHEAD = """
return xs.map((history) => {
  const steps = history.length / 5;
  const played = (curtain.left - axis.reset_start) / (axis.reset_end - axis.reset_start);
  const k = Math.round((steps - 1) * (curtain.visible ? Math.min(Math.max(played, 0), 1) : 1));
  const [x, y, a, b, angle] = [0, 1, 2, 3, 4].map((i) => history[5 * k + i]);
  if (!outline) return vertical ? y : x;
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  return Array.from({ length: 73 }, (_, i) => {
    const [u, v] = [a * Math.cos(i * Math.PI / 36), b * Math.sin(i * Math.PI / 36)];
    return vertical ? y + s * u + c * v : x + c * u - s * v;
  });
});
"""


class EllipseChart(pn.viewable.Viewer):
    """The browser holds each step's ellipse, so it follows playback without the server."""

    def __init__(self, timeline: Timeline, height: int = 220) -> None:
        super().__init__()
        self.figure = fig = new_figure("P ellipse at step k (× is the truth)", height=height, match_aspect=True)
        self._source = source = empty_source("history", "colour", "marker", "width", "size")

        def coordinates(outline: bool) -> list[Field]:
            shared = {"curtain": timeline.curtain, "axis": timeline.axis, "outline": outline}
            return [
                transform("history", CustomJSTransform(args=shared | {"vertical": vertical}, v_func=_AT_PLAYHEAD))
                for vertical in (False, True)
            ]

        fig.multi_line(*coordinates(True), source=source, line_color="colour", line_width="width")
        fig.scatter(*coordinates(False), source=source, color="colour", marker="marker", size="size", line_width=2)
        move = CustomJS(args={"source": source}, code="source.change.emit()")
        timeline.curtain.js_on_change("left", move)
        timeline.curtain.js_on_change("visible", move)
        self.note = Text(style="note")
        self.view = column(pane(fig), self.note, gap=0)

    def __panel__(self) -> Viewable:
        return self.view

    def show(
        self,
        runs: Sequence[tuple[Method, Trace]],
        names: Sequence[str],
        pair: tuple[int, int],
        truth: Array | None = None,
    ) -> None:
        """The traces need `covariances=True`, and evenly spaced rows that span the timeline."""
        notes = [f"{method.name} has no ellipse." for method, _ in runs if method.without_p]
        runs, histories = [run for run in runs if not run[0].without_p], []
        for _, trace in runs:
            assert trace.covariance is not None
            n = trace.covariance.shape[1]
            centre = trace.theta.reshape(len(trace), n, -1)[:, pair, 0]
            history = np.column_stack([centre, *ellipse_axes(trace.covariance, *pair)])
            history[trace.unreliable] = np.nan
            histories.append(history)
        lost = [method.name for method, trace in runs if trace.unreliable.any()]
        if lost:
            notes.append(f"No ellipse is drawn for {listed(lost)} at steps whose digits are lost.")
        self.note.say(" ".join(notes))
        colours, markers = [method.colour for method, _ in runs], ["circle"] * len(runs)
        # Each is drawn finer than the one under it, in case they coincide.
        widths = [1.5 + 1.2 * above for above in reversed(range(len(runs)))]
        sizes = [2.5 * width + 1 for width in widths]
        if truth is not None:
            widths, sizes = [*widths, 1], [*sizes, 10]
            histories.append(np.column_stack([truth[:, pair], np.zeros((len(truth), 3))]))
            colours, markers = [*colours, TRUTH], [*markers, "x"]
        packed = [np.where(np.abs(h) < 1e30, h, np.nan).astype(np.float32).ravel() for h in histories]
        replace_rows(self._source, list(zip(packed, colours, markers, widths, sizes, strict=True)))
        self.figure.title.text = "P ellipse at step k" if truth is None else "P ellipse at step k (× is the truth)"
        name_axes(self.figure, names[pair[0]], names[pair[1]])
