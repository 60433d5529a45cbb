"""A plant that moves with the playhead."""

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, CustomJSTransform, Title
from bokeh.transform import transform
from panel.viewable import Viewable

from matrls_core.plot.palette import INK, MEASURED, METHODS, TRUTH

from ...charts import Timeline, new_figure, pane
from ...charts.figure import FONT
from ...charts.frames import AT_PLAYHEAD, Frames
from .rigs import Drawing

COLOURS = {"uncontrolled": MEASURED, "controlled": METHODS[1], "command": TRUTH, "ground": INK}
_MARKERS = {"actuator": ("square", 11, "■"), "sensor": ("circle", 8, "●"), "disturbance": ("x", 15, "✕")}
_LOOK_UP = """
const at = (point) => frame[2 * point + axis];
return Array.from(xs, (item) => typeof item === "number" ? at(item) : Array.from(item, at));
"""


class Animation(pn.viewable.Viewer):
    """The browser holds every step's points, so playback costs the server nothing."""

    def __init__(self, timeline: Timeline, height: int = 400) -> None:
        super().__init__()
        self.figure = fig = new_figure("The plant", height=height, match_aspect=True, tools="")
        fig.axis.visible = fig.grid.visible = False
        self._paths = ColumnDataSource({"path": [], "colour": [], "dash": [], "width": []})
        self._markers = ColumnDataSource({"point": [], "marker": [], "size": []})
        self._ghosts = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._labels = ColumnDataSource({"text": [], "x": [], "y": []})
        self._corners = ColumnDataSource({"x": [0, 1], "y": [0, 1]})
        self.frames = Frames(timeline, self._paths, self._markers)
        x, y = (CustomJSTransform(args=self.frames.args | {"axis": i}, v_func=AT_PLAYHEAD + _LOOK_UP) for i in (0, 1))

        fig.multi_line("xs", "ys", source=self._ghosts, line_color="colour", line_alpha=0.3)
        style = {"line_color": "colour", "line_dash": "dash", "line_width": "width", "line_join": "round"}
        fig.multi_line(transform("path", x), transform("path", y), source=self._paths, **style)
        look = {"marker": "marker", "size": "size", "color": INK, "line_width": 1.5}
        fig.scatter(transform("point", x), transform("point", y), source=self._markers, **look)
        type_ = {"text_font": {"value": FONT}, "text_font_size": "13px", "text_color": INK, "text_align": "center"}
        fig.text("x", "y", "text", source=self._labels, **type_)
        # Ranges that followed the moving parts would make the whole picture shake.
        fig.x_range.renderers = fig.y_range.renderers = [fig.scatter("x", "y", source=self._corners, alpha=0)]
        fig.x_range.range_padding = fig.y_range.range_padding = 0.06
        self._legend = Title(text_font=FONT, text_font_size="12px", text_font_style="normal", text_color=INK)
        fig.add_layout(self._legend, "below")
        self.view = pane(fig)

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, drawing: Drawing) -> None:
        points, roles = drawing.points, [role for role, _ in drawing.paths]
        self.figure.title.text = drawing.title
        self._paths.data = {
            "path": [path for _, path in drawing.paths],
            "colour": [COLOURS[role] for role in roles],
            "dash": ["dotted" if role == "command" else "solid" for role in roles],
            "width": [5 if role == "ground" else 2.2 for role in roles],
        }
        marker, size, _ = zip(*(_MARKERS[role] for role, _ in drawing.markers), strict=True)
        self._markers.data = {"point": [point for _, point in drawing.markers], "marker": marker, "size": size}
        ghosts = [(role, points[k, path]) for role, path in drawing.paths for k in drawing.extremes.get(role, ())]
        self._ghosts.data = {
            "xs": [xy[:, 0].tolist() for _, xy in ghosts],
            "ys": [xy[:, 1].tolist() for _, xy in ghosts],
            "colour": [COLOURS[role] for role, _ in ghosts],
        }
        text, x, y = zip(*drawing.labels, strict=True)
        self._labels.data = {"text": text, "x": x, "y": y}
        everything = np.vstack([points.reshape(-1, 2), np.column_stack([x, y])])
        corners = np.array([everything.min(axis=0), everything.max(axis=0)])
        self._corners.data = {"x": corners[:, 0], "y": corners[:, 1]}
        self.frames.show(points)
        marks = "    ".join(f"{_MARKERS[role][2]} {role}" for role in dict(drawing.markers))
        self._legend.text = f"{marks}\n{drawing.note}"
