"""For speed: a page's HTML goes out at once, with all its scripts as one compressed file that a browser may keep.

Panel would first build the page, so the last of a class would see a blank tab, and it sends over four times the bytes.
Where visitors must log in or be authorised, Panel's own handler sends the page, with all its checks.
"""

import gzip
import hashlib
from collections.abc import Awaitable
from functools import cache
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.server.contexts import ApplicationContext
from bokeh.server.urls import toplevel_patterns
from bokeh.settings import settings
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.ioloop import IOLoop
from tornado.process import task_id
from tornado.web import HTTPError, RequestHandler

from .routes import extend_handler, shells

_HEAD_START = 0.05  # seconds for the browser to fetch its scripts, before building the page holds up the server
_FOLDER = "static/extensions/matrls"


def install() -> None:
    _script_name(), _new_session(b"a key to try it with" * 2, {})  # Either raises if it does not fit.
    if not hasattr(ApplicationContext, "create_session_if_needed"):
        raise AttributeError("create_session_if_needed")
    extend_handler("/?", _Page)
    toplevel_patterns.insert(0, (f"/{_FOLDER}/(.*)", _Script))


def _new_session(key: bytes, arguments: dict[str, list[bytes]]) -> tuple[str, str]:
    """Its id and its token."""
    identity = generate_session_id(secret_key=key, signed=True)
    return identity, generate_jwt_token(identity, secret_key=key, signed=True, extra_payload={"arguments": arguments})


class _Page(RequestHandler):
    application: Any
    application_context: ApplicationContext

    def _is_open_to_all(self) -> bool:
        provider = self.application.auth_provider
        return not (provider.get_user or provider.get_user_async or pn.config.authorize_callback)

    def get(self, *arguments: str, **options: str) -> Awaitable[None] | None:
        context, path = self.application_context, self.request.path
        if context not in shells or not self._is_open_to_all() or path == self.application.prefix:
            return super().get(*arguments, **options)
        query = {"page": [b"explore"]} | self.request.arguments
        identity, token = _new_session(self.application.secret_key, query)
        up = "../" * (path.removeprefix(self.application.prefix).count("/") - 1)
        page, script = query["page"][-1].decode(errors="replace"), f"{up}{_FOLDER}/{_script_name()}"
        self.set_header("Cache-Control", "no-store")
        self.finish(shells[context](page, token, script))
        if task_id() is None:  # Under --num-procs, the websocket may reach another process.
            IOLoop.current().call_later(_HEAD_START, context.create_session_if_needed, identity, self.request, token)
        return None


class _Script(RequestHandler):
    def get(self, name: str) -> None:
        """Its name holds its checksum, so a browser may keep it for good."""
        if name != _script_name():
            raise HTTPError(404)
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
    shim = max(panel.glob("bundled/reactiveesm/es-module-shims*/dist/es-module-shims.min.js"))
    parts = [shim, bokeh / "bokeh.min.js", bokeh / "bokeh-widgets.min.js", bokeh / "bokeh-tables.min.js"]
    return b"\n;".join(path.read_bytes() for path in (*parts, panel / "panel.min.js"))


@cache
def _compressed_script() -> bytes:
    return gzip.compress(_script(), 6)


@cache
def _script_name() -> str:
    return f"{hashlib.sha256(_script()).hexdigest()[:16]}.js"
