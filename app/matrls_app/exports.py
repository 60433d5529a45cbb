"""What visitors take away: a page as one HTML file, tables as CSV, and calls as Python."""

import math
from collections.abc import Mapping
from typing import Any

import panel as pn
from bokeh.core.serialization import Deserializer, Serializer
from bokeh.embed import components
from bokeh.resources import Resources
from markupsafe import Markup

from .settings import Choice, Settings
from .settings.kinds import Kind
from .ui import Text, table
from .ui.assets import asset


def to_csv(frame: Any) -> bytes:
    """A DataFrame as CSV that spreadsheets open as UTF-8, with no column name read as a formula."""

    def inert(name: Any) -> Any:
        return f"'{name}" if isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@")) else name

    return frame.rename(columns=inert).rename_axis(inert(frame.index.name)).to_csv().encode("utf-8-sig")


def keywords(arguments: Mapping[str, Any]) -> list[str]:
    """Python for each argument that is not None, given `import matrls_core as mr`."""

    def source(name: str, value: Any) -> str:
        if name in ("forgetting", "smoothing"):
            return "mr." + repr(value).replace("rate=", "rate=mr.")
        return 'float("inf")' if value == math.inf else repr(value)

    return [f"{name}={source(name, value)}" for name, value in arguments.items() if value is not None]


def to_html(title: str, view: Any, settings: Settings) -> str:
    """The text and figures of a view as they stand, with Bokeh inside, so that it needs no server or network."""
    figures: list[Any] = []
    body = _markup(view, figures)
    script, places = components(_detached(figures)) if figures else ("", [])
    for index, place in enumerate(places):
        body = body.replace(Markup("<figure {}>").format(index), Markup(place))
    used = [name for name in settings.names() if name not in settings.unused()]
    rows = [(settings.kind(name).label, _stated(settings.kind(name), getattr(settings, name))) for name in used]
    bokeh = Resources(mode="inline", components=["bokeh", "bokeh-gl", "bokeh-widgets"]).js_raw
    return Markup(asset("export.html")).format(
        title=title,
        css=Markup(asset("base.css", "text.css").replace(":host", "body")),
        body=body,
        settings=table("Settings", ("Setting", "Value"), rows),
        scripts=Markup("".join(f"<script>{code}</script>" for code in bokeh) + script),
    )


def _stated(kind: Kind, value: Any) -> str:
    if isinstance(kind, Choice) and isinstance(value, str):
        return kind.options.get(value) or value
    return ("on" if value else "off") if isinstance(value, bool) else kind.text(value)


def _detached(figures: list[Any]) -> list[Any]:
    """Copies that have no ties to the server: no Python callbacks, and none of the style sheets that Panel adds."""
    copies = Deserializer().deserialize(Serializer().serialize(figures))
    for model in {model for copy in copies for model in copy.references()}:
        model.subscribed_events = set()
        if hasattr(model, "stylesheets"):
            model.stylesheets = []
    return copies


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
