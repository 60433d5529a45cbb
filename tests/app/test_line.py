"""The line in which pages are built."""

import asyncio

from matrls_app.server import garbage, line
from tests.app.test_sending import in_new_loop


def test_pages_are_built_in_turn_and_one_that_fails_holds_nobody_up(monkeypatch):
    monkeypatch.setattr(garbage, "pace", lambda crowded: None)
    events = []

    async def build(handler, name):
        await handler.on_session_created(None)
        events.append((name, line.is_long()))
        await asyncio.sleep(0.02)  # as on a worker thread
        events.append((name, "built"))
        if name == "b":
            raise ValueError

    async def arrive():
        handler = line.Line()
        await asyncio.gather(*(build(handler, name) for name in "abc"), return_exceptions=True)

    in_new_loop(arrive())
    assert events == [("a", True), ("a", "built"), ("b", True), ("b", "built"), ("c", False), ("c", "built")]
