"""What a visitor leaves behind is collected, but not in the middle of others' work."""

import threading
import time
from types import SimpleNamespace

import pytest

from benchmarks.socket_visitor import SocketVisitor
from matrls_app.server import garbage
from tests.app.test_sending import in_new_loop
from tests.browser.driver import serving

# Runs in the server, before the app.
WITNESS = """
import sys, weakref
from matrls_app.pages.base import Page

def watched(page, *arguments, build=Page.__init__):
    build(page, *arguments)
    weakref.finalize(page, print, "The page is freed.", flush=True)

def tell_imports(event, arguments):
    if event == "import" and arguments[0].startswith("matrls_app.pages."):
        print("Imported", arguments[0], flush=True)

Page.__init__ = watched
sys.addaudithook(tell_imports)
"""


@pytest.mark.parametrize(
    ("departures", "last_edit", "collected_at"), [(3, -100, 2), (3, 10, 12), (19, 1000, 60), (20, 1000, 2)]
)
def test_one_collection_comes_in_a_lull_or_when_it_cannot_wait(monkeypatch, departures, last_edit, collected_at):
    slept, collections, all_have_left = [], [], threading.Event()

    def since_an_edit():
        all_have_left.wait()
        return max(sum(slept) - last_edit, 0)

    monkeypatch.setattr(garbage, "time", SimpleNamespace(monotonic=lambda: sum(slept), sleep=slept.append))
    monkeypatch.setattr(garbage, "gc", SimpleNamespace(collect=lambda: collections.append(sum(slept))))
    monkeypatch.setattr(garbage, "seconds_since_an_edit", since_an_edit)
    for _ in range(departures):
        garbage.note_departure()
    waiting = [thread for thread in threading.enumerate() if thread.name == "matrls-garbage"]
    all_have_left.set()
    for thread in waiting:
        thread.join()
    assert collections == [collected_at]


def test_a_real_lull_frees_a_departed_page_and_imports_the_other_pages(tmp_path):
    async def drop_in(url):
        (await SocketVisitor(url).open("?page=precision")).close()

    (setup := tmp_path / "witness.py").write_text(WITNESS)
    options = ["--setup", setup, "--check-unused-sessions", "200", "--unused-session-lifetime", "2000"]
    with serving(options=options) as server:
        in_new_loop(drop_in(server.url))
        deadline, awaited = time.monotonic() + 60, ("The page is freed.", "Imported matrls_app.pages.data.page")
        while not all(text in server.output() for text in awaited):
            assert time.monotonic() < deadline, server.output()
            time.sleep(0.1)
        assert "Traceback" not in server.output()
