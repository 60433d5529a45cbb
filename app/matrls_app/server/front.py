"""A page's HTML and scripts, which go out at once. Panel would first build the page, behind all others in line."""

import gzip
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.server.contexts import ApplicationContext
from bokeh.server.views.doc_handler import DocHandler
from bokeh.settings import settings
from bokeh.util.token import generate_jwt_token, generate_session_id
from panel.io import server
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.process import task_id
from tornado.web import HTTPError, RequestHandler, authenticated

from . import headcount, line
from .sockets import Socket

Shell = Callable[[str, str, str], str]  # from the page's name, the session's token and the script's address

_HEAD_START = 0.05  # seconds for the browser to fetch its scripts, before building the page holds up the server
_served: dict[ApplicationContext, Shell] = {}


def serve(context: ApplicationContext, shell: Shell) -> None:
    """Answer this application's visitors at once, and build their pages in turn."""
    line.form(context)
    _served[context] = shell


def routed(request: HTTPServerRequest, usual: Any) -> HTTPMessageDelegate:
    """Bokeh's answer to a request, unless it is for a page of ours, its script or its websocket."""
    if "/static/matrls/" in request.path:
        return usual.application.get_handler_delegate(request, _Script)
    if issubclass(usual.handler_class, DocHandler) and usual.handler_kwargs["application_context"] in _served:
        usual.handler_class = _Page
    if usual.handler_class is server.WSHandler and usual.handler_kwargs["application_context"] in _served:
        usual.handler_class = Socket
    return usual


class _Page(server.DocHandler):
    @authenticated
    async def get(self, *arguments: str, **options: str) -> None:
        if "Bokeh-Session-Id" in self.request.headers:
            raise HTTPError(403, reason="A request cannot choose its session")
        prefix, context = self.application.prefix, self.application_context
        if prefix and self.request.path == prefix:
            self.redirect(f"{prefix}/?{self.request.query}")
            return
        query = {"page": [b"explore"]} | self.request.arguments
        signing = {"secret_key": self.application.secret_key, "signed": True}
        identity = generate_session_id(**signing)
        token = generate_jwt_token(identity, extra_payload={"arguments": query}, **signing)
        up = "../" * (self.request.path.removeprefix(prefix).count("/") - 1)
        self.set_header("Cache-Control", "no-store")
        self.finish(
            _served[context](query["page"][-1].decode(errors="replace"), token, f"{up}static/matrls/{_script_name()}")
        )
        if task_id() is None and headcount.keeps(identity):  # Otherwise the websocket may reach another process.
            IOLoop.current().call_later(_HEAD_START, context.create_session_if_needed, identity, self.request, token)


class _Script(RequestHandler):
    def get(self) -> None:
        """Its name holds its checksum, so a browser may keep it for good. Any other name tells that we are here."""
        if not self.request.path.endswith(_script_name()):
            self.set_header("Cache-Control", "no-store")
            self.set_status(204)
            return
        compressed = "gzip" in self.request.headers.get("Accept-Encoding", "")
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Cache-Control", "public, max-age=31536000, immutable")
        self.set_header("Vary", "Accept-Encoding")
        if compressed:
            self.set_header("Content-Encoding", "gzip")
        self.write(_compressed_script() if compressed else _script())

    def compute_etag(self) -> None:
        return None


@cache
def _script() -> bytes:
    """Bokeh and Panel. Panel does not start without the widgets and tables, but nothing needs WebGL."""
    bokeh, panel = Path(settings.bokehjs_path(), "js"), Path(pn.__file__).with_name("dist")
    shims = sorted(panel.glob("bundled/reactiveesm/es-module-shims*/dist/es-module-shims.min.js"))
    parts = [*shims[-1:], bokeh / "bokeh.min.js", bokeh / "bokeh-widgets.min.js", bokeh / "bokeh-tables.min.js"]
    return b"\n;".join(path.read_bytes() for path in (*parts, panel / "panel.min.js"))


@cache
def _compressed_script() -> bytes:
    return gzip.compress(_script(), 6)


@cache
def _script_name() -> str:
    return f"{hashlib.sha256(_script()).hexdigest()[:16]}.js"
