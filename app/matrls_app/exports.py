"""What visitors take away: a page as one HTML file, tables as CSV, and calls as Python."""

import math
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, TypeVar

import panel as pn
from bokeh.core.serialization import Deserializer, Serializer
from bokeh.embed import components
from bokeh.models import Plot
from bokeh.resources import Resources
from markupsafe import Markup
from panel.viewable import Viewable

from .settings import Choice, Flag, Kind, Settings
from .ui import Text, table
from .ui.assets import asset

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

ANY_OUTPUT = [
    'if hasattr(sys.stdout, "reconfigure"):  # A pipe on Windows has no Greek letters.',
    '    sys.stdout.reconfigure(errors="backslashreplace")',
]
"""The lines of a script that prints more than ASCII. It must import `sys`."""


def to_csv(frame: "pd.DataFrame") -> bytes:
    """A DataFrame as CSV that spreadsheets open as UTF-8, with no column name read as a formula."""

    def inert(name: Hashable) -> Hashable:
        return f"'{name}" if isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@")) else name

    return frame.rename(columns=inert).rename_axis(inert(frame.index.name)).to_csv().encode("utf-8-sig")


def keywords(arguments: Mapping[str, object]) -> list[str]:
    """Python for each argument that is not None, given `import matrls_core as mr`."""

    def source(name: str, value: object) -> str:
        if name in ("forgetting", "smoothing", "robust"):
            return "mr." + repr(value).replace("rate=", "rate=mr.")
        return 'float("inf")' if value == math.inf else repr(value)

    return [f"{name}={source(name, value)}" for name, value in arguments.items() if value is not None]


def to_html(title: str, view: Viewable, settings: Settings) -> str:
    """The text and figures of a view as they stand, with Bokeh inside, so that it needs no server or network."""
    figures: list[Plot] = []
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


def _stated(kind: Kind[T], value: T) -> str:
    if isinstance(kind, Choice) and isinstance(value, str):
        return kind.options.get(value) or value
    if isinstance(kind, Flag):
        return "on" if value else "off"
    return kind.text(value)


def _detached(figures: list[Plot]) -> list[Plot]:
    """Copies that have no ties to the server: no Python callbacks, and none of the style sheets that Panel adds."""
    copies = Deserializer().deserialize(Serializer().serialize(figures))
    for model in {model for copy in copies for model in copy.references()}:
        model.subscribed_events = set()
        if hasattr(model, "stylesheets"):
            model.stylesheets = []
    return copies


def _markup(item: Viewable, figures: list[Plot]) -> Markup:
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
