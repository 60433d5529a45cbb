"""The frame around a page: header, navigation and side bar. It needs nothing of the page but its name."""

from functools import cache

import jinja2
from markupsafe import Markup

from .pages.titles import TITLES
from .ui.assets import asset

_WITHOUT_SIDE = ("lessons",)


def variables(key: str) -> dict[str, object]:
    """Those of site.html. An unknown page is Explore."""
    current = key if key in TITLES else "explore"
    scripts = asset("theme.js", "everywhere.js", "connection.js")
    own = {"css": asset("site.css"), "scripts": scripts}
    return {"pages": TITLES, "current": current, "has_side": current not in _WITHOUT_SIDE, **own}


def shell(key: str, token: str, script: str) -> str:
    """The HTML of a page that is still to be built. Bokeh puts a document's roots into their places by their order."""
    own = variables(key)
    roots = {name: f"{name}-root" for name in ("toolbar", "main", "side")[: 3 if own["has_side"] else 2]}
    item = {"token": token, "roots": roots, "root_ids": list(roots), "use_for_title": False}
    embed = Markup('<div id="{}" style="display: contents"></div>').format
    return template("site.html").render(
        base=template("shell.html"), roots=roots, embed=embed, item=item, script=script, **own
    )


@cache
def template(name: str) -> jinja2.Template:
    return jinja2.Template(asset(name), autoescape=True)
