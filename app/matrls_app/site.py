"""The frame around a page: header, navigation and side bar."""

import logging

import panel as pn
from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from .pages import TITLES, page_class
from .ui import column
from .ui.assets import asset


def _is_fault(record: logging.LogRecord) -> bool:
    """Panel logs a traceback whenever a visitor leaves while a message is on its way."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


logging.getLogger("asyncio").addFilter(_is_fault)
settings.perform_document_validation = False  # It takes a tenth of the time to open a page.


def build() -> pn.Template:
    """The page that this visitor's address asks for."""
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    query = {name: value for name, value in query.items() if not name.startswith("bokeh-")}
    key = query.get("page", "explore")
    page = page_class(key if key in TITLES else "explore")(query)
    if key not in TITLES:
        page.notices.append(f"There is no page “{key[:30]}”, so this is Explore.")
    pn.state.on_session_destroyed(lambda _: page.close())
    template = pn.Template(asset("site.html"))
    variables = {"pages": TITLES, "current": page.key, "css": asset("site.css"), "has_side": page.side is not None}
    for name, value in variables.items():
        template.add_variable(name, value)
    template.add_panel("toolbar", page.toolbar)
    template.add_panel("main", column(page.banner, page.view, gap=0))
    if page.side is not None:
        template.add_panel("side", page.side)
    return template
