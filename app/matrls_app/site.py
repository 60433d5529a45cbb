"""One visitor's page, in its frame."""

from functools import cache

import jinja2
import panel as pn
from bokeh.document import Document
from bokeh.settings import settings
from panel.io.resources import LOCAL_DIST

from .frame import variables
from .pages import TITLES, page_class
from .pages.base import Page
from .server import garbage, idle
from .ui import column
from .ui.assets import asset


class _Site(pn.Template):
    def __repr__(self, depth: int = 0) -> str:
        """Panel asks for this whenever a part is added, and its own describes every component."""
        return "matrls"

    def server_doc(self, doc: Document | None = None, *arguments: object, **keywords: object) -> Document:
        """Bokeh lists all of a document's models again after each root is added, unless it is told to wait."""
        doc = doc or pn.state.curdoc
        doc.template_variables["dist_url"] = LOCAL_DIST  # Otherwise Panel's style sheets come from the internet.
        with doc.models.freeze():
            return super().server_doc(doc, *arguments, **keywords)


@cache
def _site_template() -> jinja2.Template:
    """As Panel compiles it."""
    return _Site(asset("site.html")).template


def prepare() -> None:
    """Import all that the first page and its plant need, while the browser is starting."""
    page_class("explore").settings_class().problems()


@cache
def _import_pages_soon() -> None:
    """While a class is at work, an import takes many times as long, and holds everyone up."""
    idle.call_when_idle(_import_pages)


def _import_pages() -> None:
    for key in TITLES:
        page_class(key)


def _leave(page: Page) -> None:
    page.close()
    garbage.note_departure()


def build() -> pn.Template:
    """The page that this visitor's address asks for."""
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    key = query.get("page", "explore")
    kind = page_class(key if key in TITLES else "explore")
    garbage.install()
    settings.perform_document_validation = False
    page = kind(query)
    if key not in TITLES:
        page.notices.append(f"There is no page “{key[:30]}”, so this is Explore.")
    pn.state.on_session_destroyed(lambda _: _leave(page))
    idle.note_work()
    _import_pages_soon()
    template = _Site(_site_template())
    for name, value in variables(key).items():
        template.add_variable(name, value)
    template.add_panel("toolbar", page.toolbar)
    template.add_panel("main", column(page.banner, page.view, gap=0))
    if page.side is not None:
        template.add_panel("side", page.side)
    return template
