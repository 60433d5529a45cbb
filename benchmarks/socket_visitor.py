"""A visitor without a browser: it speaks Bokeh's protocol to a server on loopback, over a real websocket."""

import asyncio
import json
import re
import time
from collections.abc import Iterator
from itertools import count
from typing import Any
from urllib.parse import urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 180  # seconds for any one answer


def _encoded(value: Any) -> Any:
    if isinstance(value, dict) and set(value) != {"id"}:
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return value


class SocketVisitor:
    """`text` and `buffers` hold all that the server has sent since the last request."""

    def __init__(self, url: str) -> None:
        self._url, self._numbers, self._batch = url, count(), 0
        self.text, self.buffers = "", list[bytes]()

    async def open(self, query: str = "") -> "SocketVisitor":
        page = await AsyncHTTPClient().fetch(self._url + query, request_timeout=PATIENCE)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        address = urlsplit(self._url)
        origin, socket = f"http://{address.netloc}", f"ws://{address.netloc}{address.path.rstrip('/')}/ws"
        request = HTTPRequest(socket, headers={"Origin": origin})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**26)
        assert self._socket.protocol is not None
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self._receive()
        await self.send("PULL-DOC-REQ", {})
        self.document = await self._receive()
        await self._event("document_ready", {})
        await self.until(r'"attr":\s*"ready",\s*"new":\s*true')
        return self

    def model(self, label: str) -> str:
        """The id of the button with this label, or of the form that has a control with it."""
        for identity, attributes in self._models():
            form = attributes.get("class_name") == "Controls" and json.dumps(label) in json.dumps(attributes["data"])
            if form or attributes.get("label") == label:
                return identity
        raise LookupError(label)

    def component(self, name: str) -> str:
        """The id of the first component of this class."""
        return next(identity for identity, attributes in self._models() if attributes.get("class_name") == name)

    def _models(self) -> Iterator[tuple[str, dict[str, Any]]]:
        stack = [json.loads(self.document)["doc"]["roots"]]
        while stack:
            item = stack.pop()
            if isinstance(item, dict) and "id" in item and "attributes" in item:
                yield item["id"], item["attributes"]
            stack += item.values() if isinstance(item, dict) else item if isinstance(item, list) else []

    async def tell(self, component: str, data: object) -> None:
        """Send a component a message, as its script would."""
        self.text, self.buffers = "", []
        await self._event("data_event", {"model": {"id": component}, "data": data})

    async def edit(self, controls: str, **edits: Any) -> float:
        """Change settings, and return the seconds until the plots' new data have arrived."""
        self._batch += 1
        start = time.perf_counter()
        await self.tell(controls, {"batch": self._batch, "edits": edits})
        await self.until(rf'"batch",\s*{self._batch}\]')
        return time.perf_counter() - start

    async def press(self, button: str) -> None:
        self.text = ""
        await self._event("button_click", {"model": {"id": button}})

    async def until(self, pattern: str) -> None:
        while not re.search(pattern, await self._receive()):
            pass

    def close(self) -> None:
        self._socket.close()

    async def _event(self, name: str, values: dict[str, Any]) -> None:
        event = {"type": "event", "name": name, "values": _encoded(values)}
        await self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def send(self, kind: str, content: dict[str, Any]) -> None:
        parts: list[dict[str, Any]] = [{"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content]
        await asyncio.gather(*(self._socket.write_message(json.dumps(part)) for part in parts))

    async def _frame(self) -> Any:
        if (frame := await asyncio.wait_for(self._socket.read_message(), PATIENCE)) is None:
            raise ConnectionError("the server closed the socket")
        return frame

    async def _receive(self) -> str:
        header, _, content = json.loads(await self._frame()), await self._frame(), await self._frame()
        if header["msgtype"] == "ERROR":
            raise RuntimeError(content)
        for _ in range(header.get("num_buffers", 0)):
            await self._frame()
            self.buffers.append(await self._frame())
        self.text += content
        return content
