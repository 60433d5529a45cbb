import queue
import time
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document

from matrls_app.pages import page_class
from matrls_app.server import tasks


@pytest.fixture(scope="module")
def reopen():
    """reopen("explore", preset="line") loads those settings, over the defaults, into the module's one such page.

    Building a page's figures takes far longer than most tests do. A test that pins, measures or uploads builds its own.
    """
    pages = {}

    def load(key, given=(), **settings):
        query = {name: str(value) for name, value in dict(given, **settings).items()}
        if key not in pages:
            pages[key] = page_class(key)(query)
        else:
            page = pages[key]
            page.result = None
            page.load({"preset": page.settings_class().preset} | query)
        return pages[key]

    return load


@pytest.fixture
def loop(monkeypatch):
    """Stands in for a visitor's event loop: what is scheduled on it waits until the test runs it.

    `turn` runs the next change to the page, and `ring` the next timer. `next` runs whichever comes first.
    """
    scheduled, timers = queue.Queue(), queue.Queue()
    io_loop = SimpleNamespace(
        add_callback=lambda callback: callback(),
        call_later=lambda _, callback, *arguments: timers.put(lambda: callback(*arguments)),
    )
    monkeypatch.setattr(type(pn.state), "execute", lambda _, callback, schedule: scheduled.put(callback))
    monkeypatch.setattr(tasks, "IOLoop", SimpleNamespace(current=lambda: io_loop))

    def serve(task):
        context = SimpleNamespace(server_context=SimpleNamespace(application_context=SimpleNamespace(io_loop=io_loop)))
        task._document = Document()
        task._document._session_context = lambda: context
        return task

    def whichever():
        for _ in range(3000):
            for waiting in (scheduled, timers):
                if not waiting.empty():
                    return waiting.get()()
            time.sleep(0.01)
        raise AssertionError("Nothing was scheduled.")

    return SimpleNamespace(
        serve=serve, next=whichever, turn=lambda: scheduled.get(timeout=30)(), ring=lambda: timers.get(timeout=30)()
    )
