"""Starting a server: the `matrls` command's own, and what it shares with `panel serve app`."""

import sys
from collections.abc import Callable, Sequence

import panel.io.server
from bokeh.application.handlers import Handler
from bokeh.document import Document
from bokeh.server.contexts import BokehServerContext
from bokeh.settings import settings
from panel.io.application import Application
from panel.io.state import set_curdoc
from tornado.ioloop import PeriodicCallback

from . import patches
from .frame import shell
from .server import life
from .server.line import Line
from .site import build, prepare


def on_server_loaded(server_context: BokehServerContext) -> None:
    """Bokeh calls this once the server is made, and before it answers anyone."""
    try:
        patches.require_guards()
    except SystemExit as refusal:
        print(refusal, file=sys.stderr, flush=True)
        life.stop(1)
    context = server_context.application_context
    patches.adopt(context, shell)
    context.application.add(Line())
    life.stop_at_ctrl_c()
    PeriodicCallback(lambda: None, 500).start()  # On Windows, Ctrl+C is heard only when the event loop wakes.
    life.start_compiling()


class _Dashboard(Handler):
    """What `main.py` and `app_hooks.py` are to `panel serve app`."""

    def on_server_loaded(self, server_context: BokehServerContext) -> None:
        on_server_loaded(server_context)

    def modify_document(self, doc: Document) -> None:
        with set_curdoc(doc):
            build().server_doc(doc, title="matrls")


def serve(address: str, port: int, origins: Sequence[str], announce: Callable[[], None]) -> None:
    """Serve until Ctrl+C. `origins` are the other hosts that pages may be at, as NAME:PORT, or NAME for any port."""
    patches.install()
    own = [f"localhost:{port}", f"127.0.0.1:{port}"]
    settings.allowed_ws_origin = [*own, *origins, *settings.allowed_ws_origin()]
    server = panel.io.server.get_server(
        {"/": Application(_Dashboard())}, port=port, address=address, check_unused_sessions_milliseconds=5000
    )
    life.stop_at_ctrl_c()  # Panel has just put in a handler of its own.
    patches.require_guards()
    server.start()
    announce()
    prepare()
    server.io_loop.start()
