"""What a real server does when nobody is editing: it frees departed pages, and imports the others."""

import time

from playwright.sync_api import expect

from tests.browser.driver import Visitor, serving

# Runs in the server, before the app.
WITNESS = """
import sys, weakref
from matrls_app.pages.base import Page

def watched(page, *arguments, build=Page.__init__):
    build(page, *arguments)
    weakref.finalize(page, print, "Freed", page.key, flush=True)

def tell_imports(event, arguments):
    if event == "import" and arguments[0].startswith("matrls_app.pages."):
        print("Imported", arguments[0], flush=True)

Page.__init__ = watched
sys.addaudithook(tell_imports)
"""


def wait_until_told(server, text):
    deadline = time.monotonic() + 60
    while text not in server.output():
        assert time.monotonic() < deadline, server.output()
        time.sleep(0.1)


def test_a_page_that_was_imported_beside_a_visitor_opens_and_the_departed_one_is_freed(browser, tmp_path):
    (setup := tmp_path / "witness.py").write_text(WITNESS)
    options = ["--setup", setup, "--check-unused-sessions", "200", "--unused-session-lifetime", "3000"]
    with serving(options=options) as server:
        first = Visitor(browser, server.url).open("?page=precision")
        wait_until_told(server, "Imported matrls_app.pages.data.page")
        first.context.close()
        second = Visitor(browser, server.url)
        second.page.goto(server.url + "?page=live")
        expect(second.page.get_by_role("button", name="Mute input")).to_be_visible(timeout=20_000)
        second.context.close()
        wait_until_told(server, "Freed precision")
        assert second.errors == [] and "Traceback" not in server.output()
