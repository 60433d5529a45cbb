"""Numbers for every step, held in the browser, so that a figure follows the playhead without the server."""

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS

from ..arrays import Array
from .timeline import Timeline

# The start of any script that is given `Frames.args`: `frame` is the row at the playhead.
AT_PLAYHEAD = """
const [values, width] = [frames.data.values[0], frames.data.width[0]];
const last = values.length / width - 1;
const k = curtain.visible ? Math.min(Math.max(Math.round(curtain.left), 0), last) : last;
const frame = values.slice(k * width, (k + 1) * width);
"""


class Frames:
    """Row k belongs to step k of the timeline. The `followers` are drawn again when the playhead or the rows change."""

    def __init__(self, timeline: Timeline, *followers: ColumnDataSource) -> None:
        self.source = ColumnDataSource({"values": [np.zeros(1, np.float32)], "width": [1]})
        self.args = {"frames": self.source, "curtain": timeline.curtain}
        redraw = CustomJS(args={"sources": list(followers)}, code="sources.forEach((source) => source.change.emit())")
        timeline.curtain.js_on_change("left", redraw)
        timeline.curtain.js_on_change("visible", redraw)
        self.source.js_on_change("data", redraw)

    def show(self, rows: Array) -> None:
        """`rows` has the steps along its first axis; the other axes are flattened."""
        self.source.data = {"values": [np.asarray(rows, np.float32).ravel()], "width": [int(np.size(rows[0]))]}
