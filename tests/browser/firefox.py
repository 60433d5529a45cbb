"""Just enough of WebDriver BiDi to use a page in Firefox, which Playwright drives only in a build of its own."""

import json
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from websockets.sync.client import connect

from tests.browser.driver import free_port

# Firefox keeps to itself: whatever is not for loopback goes to a proxy that does not exist.
_PREFERENCES = {"network.proxy.type": 1, "network.proxy.http": "127.0.0.1", "network.proxy.ssl": "127.0.0.1"}
_HELPERS = """
const all = (selector, parent = document) => [...parent.querySelectorAll("*")].flatMap((element) =>
  [...(element.matches(selector) ? [element] : []), ...(element.shadowRoot ? all(selector, element.shadowRoot) : [])]);
const text = () => all(".text").map((block) => block.innerText).join("\\n");
const button = (label) => all("button").find((element) => element.textContent == label);
const calm = () => window.Bokeh?.documents[0]?.is_idle &&
  document.querySelector("html:not([data-starting], [data-busy], [data-noting])");
"""
_SILENCE = """new Promise((done) => {
  const send = WebSocket.prototype.send;
  let timer = setTimeout(done, 700);
  WebSocket.prototype.send = function (data) {
    clearTimeout(timer);
    timer = setTimeout(done, 700);
    send.call(this, data);
  };
})"""


def find_firefox():
    return shutil.which("firefox") or shutil.which("firefox-esr")


class Tab:
    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, count(), []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._context = self._call("browsingContext.getTree")["contexts"][0]["context"]

    def _call(self, method, **parameters):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(120))).get("id") != number:
            entry = message.get("params", {})
            if entry.get("level") == "error":
                self.errors.append(entry["text"])
        assert message["type"] == "success", message
        return message["result"]

    def run(self, script):
        """The expression's value, if it is plain. It may use all(selector), text() and button(label)."""
        expression = f"(() => {{ {_HELPERS} return ({script}); }})()"
        outcome = self._call(
            "script.evaluate", expression=expression, target={"context": self._context}, awaitPromise=True
        )
        assert outcome["type"] == "success", outcome["exceptionDetails"]["text"]
        return outcome["result"].get("value")

    def until(self, script):
        deadline = time.monotonic() + 60
        while not self.run(f"Boolean({script})"):
            assert time.monotonic() < deadline, (script, self.errors)
            time.sleep(0.1)
        return self

    def open(self, url):
        """Firefox closes a page's socket before it unloads the page, so that page must first have fallen silent."""
        self.run(_SILENCE)
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")
        return self.until("calm()")

    def slide_to_end(self, label):
        self.run(f"""all('input[type=range][aria-label="{label}"]')[0].focus()""")
        keys = [{"type": kind, "value": "\ue010"} for kind in ("keyDown", "keyUp")]  # End
        self._call(
            "input.performActions", context=self._context, actions=[{"type": "key", "id": "keys", "actions": keys}]
        )
        return self


@contextmanager
def firefox():
    port, nowhere = free_port(), free_port()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        preferences = _PREFERENCES | {"network.proxy.http_port": nowhere, "network.proxy.ssl_port": nowhere}
        lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items()]
        Path(profile, "user.js").write_text("".join(lines))
        command = [
            find_firefox(),
            "--headless",
            "--no-remote",
            "--profile",
            profile,
            "--remote-debugging-port",
            str(port),
        ]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        try:
            next(line for line in process.stderr if "WebDriver BiDi listening" in line)
            with connect(f"ws://127.0.0.1:{port}/session", proxy=None, max_size=None) as socket:
                yield Tab(socket)
        finally:
            process.terminate()
            process.communicate()
