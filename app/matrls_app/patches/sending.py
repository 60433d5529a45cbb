"""Mends a bug of Panel 1.9, by writing each websocket message whole, as soon as it is made.

Bokeh writes a message part by part, and holds a lock meanwhile. Panel 1.9 queues whatever meets that lock, and now and
then forgets the queue, so that a page never hears that its work is done. Written at once, nothing has to queue.
"""

import inspect
import json
import struct
from collections.abc import Awaitable
from contextlib import suppress

from bokeh.document.events import DocumentPatchedEvent
from bokeh.protocol.message import Message
from bokeh.server.connection import ServerConnection
from bokeh.server.views.ws import WSHandler
from panel.io import document
from tornado.iostream import StreamClosedError

_TEXT, _BINARY = 0x81, 0x82  # the first byte of a frame that is whole and not compressed (RFC 6455, section 5.2)


def install() -> None:
    signatures = [[*inspect.signature(old).parameters] for old in (WSHandler.send_message, document.dispatch_tornado)]
    if signatures != [["self", "message"], ["conn", "events", "msg"]]:
        raise TypeError(f"messages are sent by functions of {signatures}")
    parts = "header_json", "metadata_json", "content_json", "buffers"
    if (
        not all(hasattr(Message, part) for part in parts)
        or "_socket" not in ServerConnection.__init__.__code__.co_names
    ):
        raise AttributeError("a message or a connection has other parts")
    WSHandler.send_message = send_for_bokeh
    document.dispatch_tornado = send_for_panel


def send_for_bokeh(handler: WSHandler, message: Message) -> Awaitable[None]:
    return _until_sent(_write(handler, message))


def send_for_panel(
    connection: ServerConnection, events: list[DocumentPatchedEvent] | None = None, msg: Message | None = None
) -> list[Awaitable[None]]:
    if msg is None and events:
        msg = connection.protocol.create("PATCH-DOC", events)
    if msg is not None:
        _write(connection._socket, msg)
    return []


def _write(handler: WSHandler, message: Message) -> Awaitable[None] | None:
    """One write for all the parts. A reply has about sixty, and Tornado would make a task and a packet of each."""
    if handler.ws_connection is None or handler.ws_connection.is_closing():
        return None
    parts = [(_TEXT, text.encode()) for text in (message.header_json, message.metadata_json, message.content_json)]
    for buffer in message.buffers:
        parts += [(_TEXT, json.dumps(buffer.ref).encode()), (_BINARY, buffer.to_bytes())]
    stream = handler.ws_connection.stream
    stream.set_nodelay(True)  # Otherwise TCP holds a message back until the last is acknowledged, some 40 ms.
    return stream.write(b"".join(_header(kind, len(content)) + content for kind, content in parts))


def _header(kind: int, length: int) -> bytes:
    if length < 126:
        return struct.pack("!BB", kind, length)
    if length < 2**16:
        return struct.pack("!BBH", kind, 126, length)
    return struct.pack("!BBQ", kind, 127, length)


async def _until_sent(writing: Awaitable[None] | None) -> None:
    """Bokeh waits for this before it reads on, so a browser that stops reading cannot fill the server's memory."""
    if writing is not None:
        with suppress(StreamClosedError):
            await writing
