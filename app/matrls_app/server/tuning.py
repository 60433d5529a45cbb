"""Changes to how Python, Bokeh and Panel behave in a server's process. None alters what is sent to a browser."""

import gc
import logging
from functools import cache

from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from . import shortcuts
from .memory import release_after_collections


@cache
def tune() -> None:
    settings.perform_document_validation = False
    logging.getLogger("asyncio").addFilter(_is_fault)
    gc.freeze()  # Full collections need not walk the modules each time.
    gc.set_threshold(20_000)  # A page is tens of thousands of objects that all stay.
    release_after_collections()
    send_at_once()
    shortcuts.install()


@cache
def send_at_once() -> None:
    """Bokeh sends a message in several parts. By default, TCP holds the later ones back for about 40 ms."""
    open_socket = WSHandler.open

    def open_without_delay(handler: WSHandler) -> object:
        handler.set_nodelay(True)
        return open_socket(handler)

    WSHandler.open = open_without_delay


def _is_fault(record: logging.LogRecord) -> bool:
    """Panel logs a traceback whenever a visitor leaves while a message is on its way."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
