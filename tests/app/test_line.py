"""The line in which pages are built."""

import asyncio
from types import SimpleNamespace

from matrls_app.server import garbage, line
from tests.app.test_sending import in_new_loop


def test_a_socket_gets_its_page_once_that_is_built_however_many_wait_behind_it(monkeypatch):
    monkeypatch.setattr(garbage, "pace", lambda crowded: None)
    names, built, crowded = list("abcde"), {}, []

    async def create(identity):
        if identity not in built:
            built[identity] = SimpleNamespace(id=identity)
            crowded.append(line.is_long())
        return built[identity]

    context = SimpleNamespace(sessions=built.values(), create_session_if_needed=create)

    async def connect(name):
        return (await context.create_session_if_needed(name)).id, len(built)

    async def arrive():
        line.form(context)
        requests = [context.create_session_if_needed(name) for name in names]
        return (await asyncio.gather(*requests, *map(connect, names)))[len(names) :]

    assert in_new_loop(arrive()) == [(name, place) for place, name in enumerate(names, 1)]
    assert crowded == [True, True, True, True, False]
