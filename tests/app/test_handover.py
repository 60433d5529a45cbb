"""The queue through which one process hands a connection to the other."""

import socket
import sys
from types import SimpleNamespace

import pytest
from tornado.httputil import HTTPHeaders
from tornado.iostream import IOStream

from matrls_app.server import handover
from tests.app.test_sending import in_new_loop

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a second process")


@pytest.fixture(autouse=True)
def queue(monkeypatch):
    for end in ("_inlet", "_outlet"):
        monkeypatch.setattr(handover, end, None)
    handover.open_queue()


def request(text):
    return SimpleNamespace(method="GET", uri="/ws?a=1", version="HTTP/1.1", headers=HTTPHeaders({"Cookie": text}))


@pytest.mark.parametrize("text", ["café", "x" * 65_000], ids=["accented", "long"])
def test_a_taken_connection_gives_its_request_again_and_then_goes_on(text):
    async def hand_over():
        ours, visitors = socket.socketpair()
        stream = IOStream(ours)
        assert handover.put(request(text), stream) and handover.longest_wait() > 0
        stream.close()
        visitors.sendall(b"more")
        taken = handover.take()
        assert handover.take() is None and handover.longest_wait() == 0
        assert not handover.put(request(text), taken)
        await taken.write(b"answer")
        return await taken.read_until(b"more"), visitors.recv(10)

    assert in_new_loop(hand_over()) == (
        f"GET /ws?a=1 HTTP/1.1\r\nCookie: {text}\r\n\r\nmore".encode("latin-1"),
        b"answer",
    )


def test_a_full_queue_refuses_more_and_gives_up_all_that_it_took_in_order():
    async def fill_and_empty():
        stream, count = IOStream(socket.socketpair()[0]), 0
        while handover.put(request(f"{count:09000}"), stream):
            count += 1
        handover.close_inlet()
        for place in range(count):
            assert f" {place:09000}\r".encode() in await handover.take().read_until(b"\r\n\r\n")
        with pytest.raises(EOFError):
            handover.take()
        return count

    assert in_new_loop(fill_and_empty()) > 1
