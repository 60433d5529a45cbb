"""What visitors take away: a page as one HTML file, and tables as CSV."""

from typing import Any

import panel as pn
from bokeh.embed import components
from bokeh.resources import Resources
from markupsafe import Markup

from .settings import Settings
from .ui import Text, table
from .ui.assets import asset


def to_csv(frame: Any) -> bytes:
    """A DataFrame as CSV that spreadsheets open as UTF-8, with no column name read as a formula."""

    def inert(name: Any) -> Any:
        return f"'{name}" if isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@")) else name

    return frame.rename(columns=inert).rename_axis(inert(frame.index.name)).to_csv().encode("utf-8-sig")


def to_html(title: str, view: Any, settings: Settings) -> str:
    """The text and figures of a view as they stand, with Bokeh inside, so that it needs no server or network."""
    figures: list[Any] = []
    body = _markup(view, figures)
    script, places = components(figures) if figures else ("", [])
    for index, place in enumerate(places):
        body = body.replace(Markup("<figure {}>").format(index), Markup(place))
    used = [name for name in settings.names() if name not in settings.unused()]
    rows = [(settings.kind(name).label, settings.kind(name).text(getattr(settings, name))) for name in used]
    bokeh = Resources(mode="inline", components=["bokeh", "bokeh-gl", "bokeh-widgets"]).render_js()
    return Markup(asset("export.html")).format(
        title=title,
        css=Markup(asset("base.css", "text.css").replace(":host", "body")),
        body=body,
        settings=table("Settings", ("Setting", "Value"), rows),
        scripts=Markup(bokeh + script),
    )


def _markup(item: Any, figures: list[Any]) -> Markup:
    if isinstance(item, pn.viewable.Viewer):
        item = item.__panel__()
    if not item.visible:
        return Markup()
    if isinstance(item, Text):
        return Markup('<div class="text {}">{}</div>').format(item.style, Markup(item.html))
    if isinstance(item, pn.pane.Bokeh | pn.pane.HoloViews) and item.object is not None:
        if isinstance(item, pn.pane.Bokeh):
            figures.append(item.object)
        else:
            import holoviews as hv

            figures.append(hv.render(item.object, backend="bokeh"))
        return Markup("<div><figure {}></div>").format(len(figures) - 1)
    if isinstance(item, pn.layout.ListLike):
        styles = {"display": "flex", "flex-direction": "column"} | item.styles
        children = Markup().join(_markup(child, figures) for child in item)
        return Markup('<div style="{}">{}</div>').format(";".join(f"{k}:{v}" for k, v in styles.items()), children)
    return Markup()
