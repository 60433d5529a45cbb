"""A queue of websockets that have not been answered yet. Either of the server's processes can take one over."""

import asyncio
import socket
import struct
import time

from tornado.httputil import HTTPServerRequest
from tornado.iostream import IOStream

_TIME = struct.Struct("d")  # An entry is the time of queueing, the request's text, and the open socket.
_LARGEST_ENTRY = 2**17  # bytes. Tornado refuses a request of half that.

_inlet: socket.socket | None = None
_outlet: socket.socket | None = None


class TakenStream(IOStream):
    """A connection whose request has been read once already. It gives that request again, for Tornado to answer."""

    def __init__(self, connection: socket.socket, request: bytes) -> None:
        super().__init__(connection)
        self._request = request

    def read_from_fd(self, buf: bytearray | memoryview) -> int | None:
        if not self._request:
            return super().read_from_fd(buf)
        part, self._request = self._request[: len(buf)], self._request[len(buf) :]
        buf[: len(part)] = part
        return len(part)


def open_queue() -> None:
    global _inlet, _outlet
    _inlet, _outlet = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    _inlet.setblocking(False)
    _outlet.setblocking(False)


def is_open() -> bool:
    return _outlet is not None


def close_inlet() -> None:
    """For the process that only takes. Once the other has ended, taking from the empty queue raises EOFError."""
    global _inlet
    assert _inlet is not None
    _inlet.close()
    _inlet = None


def put(request: HTTPServerRequest, stream: IOStream) -> bool:
    """Queue a request, whose stream the caller must then close. False if it has had its turn, or there is no room."""
    if _inlet is None or isinstance(stream, TakenStream) or stream.closed():
        return False
    lines = [f"{request.method} {request.uri} {request.version}"]
    lines += [f"{name}: {value}" for name, value in request.headers.get_all()]
    text = "\r\n".join([*lines, "", ""]).encode("latin-1")
    try:
        socket.send_fds(_inlet, [_TIME.pack(time.monotonic()) + text], [stream.socket.fileno()])
    except OSError:
        return False
    return True


def take() -> TakenStream | None:
    """The first in the queue, unless the other process was quicker."""
    assert _outlet is not None
    try:
        entry, handles, _, _ = socket.recv_fds(_outlet, _LARGEST_ENTRY, 1)
    except BlockingIOError:
        return None
    if not entry:
        raise EOFError("Nobody can add to the queue any more.")
    return TakenStream(socket.socket(fileno=handles[0]), entry[_TIME.size :]) if handles else None


def longest_wait() -> float:
    """The seconds for which the first in the queue has waited, or 0 if it is empty."""
    if _outlet is None:
        return 0.0
    try:
        start = _outlet.recv(_TIME.size, socket.MSG_PEEK)
    except BlockingIOError:
        return 0.0
    return time.monotonic() - _TIME.unpack(start)[0] if start else 0.0


async def until_someone_waits() -> None:
    assert _outlet is not None
    loop, arrived = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(_outlet, arrived.set)
    try:
        await arrived.wait()
    finally:
        loop.remove_reader(_outlet)
