"""A Bokeh figure in the dashboard's style."""

import panel as pn
from bokeh.models import BoxZoomTool, CustomJS, CustomJSTicker
from bokeh.plotting import figure
from panel.viewable import Viewable

from matrls_core.plot.palette import INK

FONT = "system-ui, sans-serif"
# Under a finger the page scrolls, instead of a zoom box being drawn. A figure opts out with `--plot-cover: none`.
_TOUCH_COVER = """@media (pointer: coarse) {
  :host::after { content: var(--plot-cover, ""); position: absolute; inset: 0; }
}"""
# Bokeh's own ticker gives a log axis nine labels, however short it is.
_FEW_DECADES = """
const [low, high] = [Math.log10(cb_data.start), Math.log10(cb_data.end)];
if (!(high - low < 700)) return [];
const stride = Math.max(Math.ceil((high - low) / 5), 1);
const factors = high - low > 1.5 ? [1] : high - low > 0.7 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 6, 8];
const ticks = [];
for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
  ticks.push(...factors.map((factor) => Number(`${factor}e${power}`)));
}
return ticks.filter((tick) => cb_data.start <= tick && tick <= cb_data.end);
"""


def plain_label(text: str) -> str:
    """Text that Bokeh will not typeset as mathematics or markup, for titles and axis labels from users."""
    for opening in ("$$", "\\[", "\\(", "<math"):
        text = text.replace(opening, f"{opening[0]}\u200b{opening[1:]}")
    return text


def new_figure(
    title: str,
    x_label: str = "",
    y_label: str = "",
    height: int = 220,
    *,
    x_log: bool = False,
    y_log: bool = False,
    tools: str = "box_zoom",
    **options: object,
) -> figure:
    """Dragging zooms, and a double click returns."""
    fig = figure(
        title=plain_label(title),
        height=height,
        sizing_mode="stretch_width",
        tools=tools,
        toolbar_location=None,
        min_border=6,
        outline_line_color="#C5CCD4",
        x_axis_type="log" if x_log else "linear",
        y_axis_type="log" if y_log else "linear",
        **options,
    )
    for model in (fig, *(getattr(fig, name) for name in ("x_range", "y_range") if name not in options)):
        model.syncable = False  # The server has no use for sizes and ranges that the browser works out.
    fig.title.update(text_font=FONT, text_font_size="13px", text_color=INK, standoff=4)
    for axis in fig.axis:
        axis.update(axis_label_text_font=FONT, axis_label_text_font_size="12px", axis_label_text_font_style="normal")
        axis.update(major_label_text_font=FONT, major_label_text_font_size="11px", axis_label_standoff=2)
        axis.update(axis_label_text_color=INK, major_label_text_color=INK, axis_line_color=None)
        axis.update(minor_tick_line_color=None, major_tick_line_color="#8A939E", major_tick_in=0, major_tick_out=3)
        axis.ticker.desired_num_ticks = 4
    if y_log:
        fig.yaxis.ticker = CustomJSTicker(major_code=_FEW_DECADES, minor_code="return [];")
    for lines in fig.grid:
        lines.grid_line_color = "#E9ECEF"
    fig.js_on_event("doubletap", CustomJS(code="cb_obj.origin.reset.emit()"))
    name_axes(fig, x_label, y_label)
    return fig


def name_axes(fig: figure, x_label: str, y_label: str) -> None:
    fig.below[0].axis_label, fig.left[0].axis_label = plain_label(x_label), plain_label(y_label)


def pane(fig: figure) -> Viewable:
    """A Bokeh figure or a HoloViews object, ready for a layout, and following the light or dark theme."""
    styles = {"filter": "var(--plot-filter)", "min-width": "0"}
    if type(fig).__module__.startswith("bokeh"):
        cover = [_TOUCH_COVER] if any(isinstance(tool, BoxZoomTool) for tool in fig.tools) else []
        return pn.pane.Bokeh(fig, margin=0, sizing_mode="stretch_width", styles=styles, stylesheets=cover)
    return pn.pane.HoloViews(fig, margin=0, sizing_mode="stretch_width", styles=styles, linked_axes=False)
