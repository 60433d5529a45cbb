"""Changes to how Python, Bokeh and Panel behave in a server's process. None alters what is sent to a browser."""

import gc
import logging
from collections.abc import Callable
from functools import cache

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from .memory import release_after_collections

GetDefault = Callable[[PropertyDescriptor, HasProps], object]


@cache
def tune() -> None:
    settings.perform_document_validation = False
    logging.getLogger("asyncio").addFilter(_is_fault)
    gc.freeze()  # Full collections need not walk the modules each time.
    release_after_collections()
    send_at_once()
    if all(hasattr(PropertyDescriptor, name) for name in ("_get_default", "has_unstable_default")):
        PropertyDescriptor._get_default = remembering(PropertyDescriptor._get_default)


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


def remembering(get_default: GetDefault) -> GetDefault:
    """Bokeh validates a property's default anew at each reading, which is half the time that a page takes to open.

    This keeps the defaults that Bokeh itself calls stable: those that all models of a class share.
    """
    stable: dict[tuple[type, str], object] = {}
    unstable: set[tuple[type, str]] = set()

    def get(descriptor: PropertyDescriptor, model: HasProps) -> object:
        key, themed = (type(model), descriptor.name), model.themed_values()
        if themed and descriptor.name in themed:
            return get_default(descriptor, model)
        if key in stable:
            return stable[key]
        value = get_default(descriptor, model)
        if key not in unstable:
            if descriptor.has_unstable_default(model):
                unstable.add(key)
            else:
                stable[key] = value
        return value

    return get
