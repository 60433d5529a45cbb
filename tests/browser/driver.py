"""Starting the server and Chromium, and using a page as a visitor would. The benchmarks use this too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urljoin, urlsplit

ROOT = Path(__file__).resolve().parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Playwright's own way to block requests would turn the browser's cache off.
OWN_NAME = "lectern.test"  # another name for loopback, in the browser alone
LOOPBACK_ONLY = [
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {OWN_NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
MATRLS = [sys.executable, "-c", "from matrls_app.cli import main; main()", "--no-browser"]
PATIENCE = 120_000  # ms
SMALL_FILE = "/static/extensions/panel/css/loading.css"
CLEAR_STORAGE = """async () => {
    localStorage.clear();
    sessionStorage.clear();
    for (const { name } of await indexedDB.databases()) indexedDB.deleteDatabase(name);
}"""


def find_chromium():
    names = [
        os.environ.get("CHROMIUM", "chromium-headless-shell"),
        "chromium",
        "chromium-browser",
        "google-chrome",
        "chrome",
    ]
    return next(filter(None, map(shutil.which, names)), None)


def require(program, name):
    """Without the program a test is skipped, or fails if CI is true."""
    import pytest

    if program is None:
        (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(f"Not found: {name}")
    return program


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, process, url, log):
        self.process, self.url, self._log = process, url, log

    def output(self):
        return self._log.read_text(errors="replace")


@contextmanager
def serving(command=None, path=None, cwd=ROOT, env=None, script="app", options=(), port=None):
    """A server on loopback: `panel serve app`, or another command that takes --port."""
    port = port or free_port()
    if command is None:
        origin = ["--address", "127.0.0.1", "--allow-websocket-origin", f"127.0.0.1:{port}"]
        command = [sys.executable, "-m", "panel", "serve", script, *origin, *options]
        path = f"/{Path(script).stem}"
    with listening([*command, "--port", port], port, cwd, env) as server:
        server.url = f"http://127.0.0.1:{port}{path}"
        yield server


@contextmanager
def listening(command, port, cwd=ROOT, env=None):
    """A program, from when it listens on this port of loopback."""
    # On Windows the log cannot be removed while a helper process, which is about to end, still has it open.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        (log := Path(folder, "log")).open("w") as sink,
    ):
        process = subprocess.Popen(
            [*map(str, command)], cwd=cwd, env=os.environ | (env or {}), stdout=sink, stderr=sink
        )
        try:
            deadline = time.monotonic() + 90
            while True:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text(errors='replace')}")
                time.sleep(0.05)
            yield Server(process, f"http://127.0.0.1:{port}/", log)
        finally:
            process.kill()
            process.wait()


@contextmanager
def chromium(*options):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=[*QUIET, *LOOPBACK_ONLY, *options])


@contextmanager
def visiting(browser, server):
    """A visitor, whose tab and server must meet no error."""
    visitor, seen = Visitor(browser, server.url), len(server.output())
    try:
        yield visitor
    finally:
        visitor.context.close()
    assert visitor.errors == []
    assert "Traceback" not in server.output()[seen:], server.output()[seen:]


class Visitor:
    """One browser tab. Requests to other hosts, which `chromium` blocks, and all console errors land in `errors`."""

    def __init__(self, browser, url, width=1366, height=768, dark=False, touch=False):
        self.size, scheme = {"width": width, "height": height}, "dark" if dark else "light"
        self.context = browser.new_context(
            viewport=self.size, color_scheme=scheme, has_touch=touch, is_mobile=touch, ignore_https_errors=True
        )
        self.context.set_default_timeout(30_000)
        self.page, self.url, self.errors = self.context.new_page(), url, []
        self.page.on("request", self._note_outside_request)
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def _note_outside_request(self, request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", OWN_NAME, None):
            self.errors.append(f"outside request: {request.url}")

    def open(self, query=""):
        self.page.goto(query if "://" in query else self.url + query)
        return self.settle()

    def start_afresh(self):
        """Leave the page, and keep nothing of the visit but the browser's cache of files."""
        self.context.set_offline(False)
        self.page.goto(urljoin(self.url, SMALL_FILE))  # Storage can be cleared only from its own site.
        self.page.evaluate(CLEAR_STORAGE)
        self.page.set_viewport_size(self.size)
        self.page.mouse.move(0, 0)
        self.errors.clear()

    def settle(self):
        """Wait until the server has answered every edit and the page is drawn. Slow tasks may still run."""
        calm = "html:not([data-starting], [data-busy], [data-noting])"
        self.page.wait_for_selector(calm, state="attached", timeout=PATIENCE)
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self

    def finish(self):
        """Also wait for the slow tasks."""
        self.settle()
        self.page.get_by_role("button", name="Cancel").first.wait_for(state="hidden", timeout=PATIENCE)
        return self.settle()

    def control(self, label, role):
        """The control with this accessible name, with its section unfolded."""
        element = self.page.get_by_role(role, name=label, exact=True, include_hidden=True).first
        element.evaluate("e => e.closest('details')?.setAttribute('open', '')")
        return element

    def type(self, label, text):
        box = self.control(label, "textbox")
        box.fill(str(text))
        box.press("Enter")
        return self.settle()

    def choose(self, label, option):
        self.control(label, "combobox").select_option(option)
        return self.settle()

    def ask(self, question):
        self.control(question, "radio").check()
        return self.settle()

    def tick(self, label, on=True):
        self.control(label, "checkbox").set_checked(on)
        return self.settle()

    def press(self, label):
        self.control(label, "button").click()
        return self.settle()

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=6)
        mouse.up()
        return self.settle()

    def text(self):
        """All of the page's computed text."""
        return "\n".join(self.page.locator(".text").all_inner_texts())

    def lines(self, title):
        """The y values of each line of the first `Chart` whose title starts with `title`."""
        return self.page.evaluate(
            """title => {
                const plots = [...Bokeh.index.query(view => view.model.type == "Figure")].map(view => view.model);
                const plot = plots.find(plot => plot.title.text.startsWith(title));
                const lines = plot.renderers.find(renderer => renderer.glyph.type == "MultiLine");
                return lines.data_source.data.ys.map(line => Array.from(line));
            }""",
            title,
        )

    def export(self, label):
        """The bytes of one entry of the Export menu."""
        self.press("Export")
        with self.page.expect_download() as download:
            self.control(label, "button").click()
        self.page.keyboard.press("Escape")
        return Path(download.value.path()).read_bytes()
