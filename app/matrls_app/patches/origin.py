"""Mends a bug: with Tornado before 6.6, a page that is reached through a tunnel cannot open its websocket.

Bokeh compares the socket's origin with its list, port and all. Later versions of Tornado first let in a page from the
socket's own address, whose name the guards have checked.
"""

from urllib.parse import urlsplit

from tornado.websocket import WebSocketHandler

from .routes import extend_handler


def install() -> None:
    extend_handler("/ws", OwnOrigin)


class OwnOrigin:
    def check_origin(self: WebSocketHandler, origin: str) -> bool:  # type: ignore[misc]
        return urlsplit(origin).netloc.lower() == self.request.host.lower() or super().check_origin(origin)  # type: ignore[misc]
