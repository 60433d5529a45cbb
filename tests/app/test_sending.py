"""Every message reaches the browser, whole and in its turn."""

import asyncio
import json
import random
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from bokeh.core.serialization import Buffer
from bokeh.protocol import Protocol
from tornado.web import Application
from tornado.websocket import WebSocketHandler, websocket_connect

from benchmarks.socket_visitor import SocketVisitor
from matrls_app.patches import sending
from tests.browser.driver import MATRLS, free_port, serving


def in_new_loop(coroutine):
    """On another thread, since Playwright leaves a loop running on this one."""
    with ThreadPoolExecutor(1) as apart:
        return apart.submit(asyncio.run, asyncio.wait_for(coroutine, 120)).result()


def message_with(payload):
    message = Protocol().create("OK", "é")
    message.add_buffers(Buffer("b", payload))
    return message


@pytest.mark.parametrize("size", [0, 125, 126, 2**16 - 1, 2**16, 5_000_000])
def test_messages_arrive_in_the_order_of_their_making_whoever_sends_them(size):
    payloads = [random.Random(seed).randbytes(size) for seed in range(3)]
    messages = [message_with(payload) for payload in payloads]

    class Sender(WebSocketHandler):
        async def open(self):
            first = sending.send_for_bokeh(self, messages[0])
            sending.send_for_panel(SimpleNamespace(_socket=self), msg=messages[1])
            await sending.send_for_bokeh(self, messages[2])
            await first
            self.close()
            await sending.send_for_bokeh(self, messages[0])  # to a visitor who has left

    async def receive():
        server = Application([("/", Sender)]).listen(port := free_port(), "127.0.0.1")
        socket, frames = await websocket_connect(f"ws://127.0.0.1:{port}/"), []
        while (frame := await socket.read_message()) is not None:
            frames.append(frame)
        server.stop()
        return frames

    frames = in_new_loop(receive())
    assert [json.loads(header) for header in frames[::5]] == [message.header for message in messages]
    assert frames[4::5] == payloads


@pytest.mark.slow
def test_the_end_of_a_task_is_told_while_other_replies_are_being_written():
    async def chatter(visitor, rng):
        for _ in range(rng.randrange(40)):
            await visitor.send("SERVER-INFO-REQ", {})
            await asyncio.sleep(0.002 * rng.random())

    async def edit_often(url, rng):
        visitor = await SocketVisitor(url).open("?page=precision&question=noise")
        form = visitor.model("Output noise σ")
        for _ in range(80):
            talk = asyncio.create_task(chatter(visitor, rng))
            await visitor.edit(form, stuck_noise=str(rng.uniform(0.001, 0.002)))
            while re.findall(r'"phase", ?"(\w+)"', visitor.text)[-1:] != ["idle"]:
                await visitor.until("")
            await talk
        visitor.close()

    async def visit(url):
        await asyncio.gather(*(edit_often(url, random.Random(seed)) for seed in range(3)))

    with serving(MATRLS, "/") as server:
        in_new_loop(visit(server.url))
        assert "Traceback" not in server.output()
