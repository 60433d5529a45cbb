"""What a server refuses. Every request goes to a server that the test started, on loopback."""

import asyncio
import gzip
import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import pytest
from bokeh.settings import settings
from bokeh.util.token import generate_jwt_token, get_session_id
from panel.io.server import WSHandler
from tornado.httpclient import HTTPRequest
from tornado.web import create_signed_value
from tornado.websocket import websocket_connect

from matrls_app import cli
from matrls_app.patches.origin import OwnOrigin
from tests.browser.driver import MATRLS, free_port, serving

NAME = "lectern.test"  # Only ever a header's value: nothing looks it up.


@pytest.fixture(scope="module", params=["matrls", "matrls with no patches", "panel serve"])
def server(request):
    if request.param == "matrls":
        starting = serving(MATRLS, "/")
    elif request.param == "matrls with no patches":
        starting = serving([*MATRLS, "--allow-host", f"https://{NAME}/rls/"], "/", env={"MATRLS_PATCHES": "0"})
    else:
        starting = serving(options=["--allow-websocket-origin", f"{NAME}:8080"])
    with starting as running:
        running.kind = request.param
        yield running


def get(server, suffix="", headers=None):
    address = urlsplit(server.url)
    with closing(HTTPConnection("127.0.0.1", address.port, timeout=120)) as connection:
        connection.request("GET", (address.path + suffix).replace("//", "/"), headers=headers or {})
        reply = connection.getresponse()
        return reply.status, "" if reply.status == 101 else reply.read().decode()


def page(server, **arguments):
    status, html = get(server, "?" + urlencode({"page": "lessons"} | arguments))
    assert status == 200
    return html


def token_in(html):
    return re.findall(r'"token":\s*"([^"]+)"', html)[0]


def is_acknowledged(server, token):
    """Whether a websocket with this token is given a session."""

    async def connect():
        request = HTTPRequest(f"ws{server.url.removeprefix('http').rstrip('/')}/ws")
        with closing(await websocket_connect(request, subprotocols=["bokeh", token])) as socket:
            header = await asyncio.wait_for(socket.read_message(), 60)
        return header is not None and json.loads(header)["msgtype"] == "ACK"

    with ThreadPoolExecutor(1) as apart:  # Playwright may have a loop running on this thread.
        return apart.submit(asyncio.run, connect()).result()


def test_a_link_cannot_choose_its_session_even_with_an_id_that_the_server_signed(server):
    token = token_in(page(server))
    taken = {"chosen", get_session_id(token)}
    links = [{"bokeh-session-id": name} for name in taken] + [{"bokeh-token": token}]
    for link in links:
        assert get_session_id(token_in(page(server, **link))) not in taken


def test_only_a_token_that_the_server_signed_opens_a_session(server):
    token = token_in(page(server))
    assert is_acknowledged(server, token)
    assert not is_acknowledged(server, generate_jwt_token(get_session_id(token), signed=False))
    assert get(server, headers={"Bokeh-Session-Id": "chosen"})[0] == 403


def test_a_link_cannot_say_where_scripts_come_from(server):
    arguments = {"bokeh-absolute-url": "http://elsewhere.test/app", "bokeh-app-path": "/elsewhere.test"}
    html = page(server, **arguments)
    scripts = re.findall(r'<script[^>]* src="([^"]+)"', html)
    assert scripts and not any(urlsplit(script).netloc for script in scripts)
    assert "elsewhere.test" not in html
    assert get(server, "/autoload.js?" + urlencode(arguments | {"bokeh-autoload-element": "x"}))[0] == 400


@pytest.mark.parametrize("name", ["elsewhere.test", "localhost.elsewhere.test", "127.0.0.1.test", f"x.{NAME}"])
def test_a_name_that_is_not_served_gets_no_page_or_file(server, name):
    host = {"Host": f"{name}:{urlsplit(server.url).port}"}
    for suffix in ("", "/metadata", "/static/js/bokeh.min.js"):
        status, text = get(server, suffix, host)
        assert status == 403 and "does not serve this host name" in text


def upgrade_with(token):
    return {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
        "Sec-WebSocket-Protocol": f"bokeh, {token}",
    }


def test_a_websocket_needs_a_served_host_and_origin(server):
    port, upgrade = urlsplit(server.url).port, upgrade_with(token_in(page(server)))

    def status(host, origin, port=port):
        return get(server, "/ws", upgrade | {"Host": f"{host}:{port}", "Origin": f"http://{origin}:{port}"})[0]

    for name in ("localhost", "127.0.0.1", "[::1]"):
        assert status(name, name) == 101
        assert status(name, name, port=9) == 101  # as through a tunnel
    assert status("elsewhere.test", "elsewhere.test") == 403
    assert status("localhost", "elsewhere.test") == 403


@pytest.mark.parametrize(
    ("origin", "is_let_in"),
    [
        ("http://localhost:9", True),
        ("http://LOCALHOST:9", True),
        (f"https://{NAME}:8080", True),
        ("http://localhost:10", False),
        ("http://localhost:9.elsewhere.test", False),
        ("http://elsewhere.test:9", False),
        ("null", False),
    ],
)
def test_a_socket_takes_its_own_address_and_the_given_origins_whether_or_not_tornado_asks(origin, is_let_in):
    socket = object.__new__(type("Socket", (OwnOrigin, WSHandler), {}))
    socket.request = SimpleNamespace(host="localhost:9")
    socket.application = SimpleNamespace(websocket_origins={f"{NAME}:8080"})
    assert socket.check_origin(origin) == is_let_in


def test_loopback_names_are_served_on_any_port_and_other_names_once_they_are_given(server):
    for host in ("localhost", "LOCALHOST:9", "127.0.0.1:9", "[::1]:9"):
        assert get(server, "/metadata", {"Host": host})[0] == 200
    was_given = server.kind != "matrls"
    assert get(server, "/metadata", {"Host": f"{NAME}:8080"})[0] == (200 if was_given else 403)


class Started(Exception):
    """Carries the settings with which the command would have made its server."""


@pytest.fixture
def started(monkeypatch):
    """The settings with which the command would make its server."""

    def get_server(pages, **options):
        raise Started(options | {"origins": settings.allowed_ws_origin()})

    def start(*arguments):
        with pytest.raises(Started) as stop:
            cli.main(arguments)
        return stop.value.args[0]

    monkeypatch.setattr("panel.io.server.get_server", get_server)
    monkeypatch.setattr("matrls_app.server.life.stop_at_ctrl_c", lambda: None)
    monkeypatch.setattr("matrls_app.patches.install", lambda: None)
    monkeypatch.setattr("os.environ", dict(cli.os.environ))
    yield start
    settings.allowed_ws_origin.unset_value()


@pytest.mark.parametrize(
    "address", ["{name}:{port}", "http://{name}:{port}", " HTTP://{name}:{port}/?page=control#top ", "{name}:{port}/"]
)
def test_a_pasted_classroom_address_gives_the_name_and_the_port(address, started):
    port = free_port()
    options = started("--classroom", address.format(name=NAME.title(), port=port))
    assert options["port"] == port and f"{NAME}:{port}" in options["origins"]


@pytest.mark.parametrize(
    ("given", "origin"),
    [
        (NAME, NAME),
        (f"{NAME}:8443", f"{NAME}:8443"),
        (f"https://{NAME.upper()}/rls/?page=live", NAME),
        (f"https://{NAME}:443", NAME),
        (f"http://{NAME}:8888/user/a/proxy/5006/", f"{NAME}:8888"),
    ],
)
def test_an_allowed_host_is_served_and_the_server_stays_on_loopback_and_on_its_own_port(given, origin, started):
    port = free_port()
    options = started("--port", str(port), "--allow-host", given, "--allow-host", "other.test")
    assert (options["address"], options["port"]) == ("127.0.0.1", port)
    assert options["origins"] == [f"localhost:{port}", f"127.0.0.1:{port}", origin, "other.test"]


@pytest.mark.parametrize("given", ["*", "", "*.test", "ftp://a.test", "a.test:x", "0.0.0.0"])
def test_an_allowed_host_that_cannot_work_is_explained(given, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(["--allow-host", given])
    assert stop.value.code == 2 and "give a name, such as" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([f"https://{NAME}"], "not https"),
        ([f"{NAME}:eighty"], "bad name or port"),
        ([f"{NAME}:70000"], "bad name or port"),
        (["two..dots"], "bad name or port"),
        (["[::1]:5006"], "IPv4"),
        (["::1"], "IPv4"),
        (["*"], "not an address"),
        (["0.0.0.0"], "not an address"),
        (["two words"], "not an address"),
        (["http://"], "not an address"),
        ([f"{NAME}:8080", "--port", "8081"], "give the port once"),
    ],
)
def test_a_classroom_address_that_cannot_work_is_explained(arguments, cause, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(["--classroom", *arguments])
    assert stop.value.code == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize("server", ["matrls", "panel serve"], indirect=True)
def test_the_script_is_one_compressed_file_that_a_browser_may_keep(server):
    (script,) = re.findall(r'<script[^>]* src="([^"]+)"', page(server))
    with closing(HTTPConnection("127.0.0.1", urlsplit(server.url).port)) as connection:
        connection.request("GET", f"/{script}", headers={"Accept-Encoding": "gzip"})
        reply = connection.getresponse()
        content = reply.read()
    assert "immutable" in reply.headers["Cache-Control"] and len(content) < 0.35 * len(gzip.decompress(content))
    assert "The page is on its way" in page(server)


AUTHORISE = """
import panel as pn
pn.config.authorize_callback = lambda user: pn.state.headers.get("X-Course") == "control"
"""


def test_panels_authorize_callback_decides_on_the_page_and_on_its_socket(tmp_path):
    (setup := tmp_path / "authorise.py").write_text(AUTHORISE)
    with serving(options=["--setup", setup]) as server:
        status, refusal = get(server)
        assert status == 403 and '"token"' not in refusal
        status, html = get(server, "?page=live", member := {"X-Course": "control"})
        upgrade = upgrade_with(token_in(html))
        assert (status, get(server, "/ws", upgrade)[0], get(server, "/ws", upgrade | member)[0]) == (200, 403, 101)


def test_panels_basic_auth_keeps_the_page_and_its_socket_from_those_who_have_not_logged_in():
    secret = "a secret for the cookies of this test"
    with serving(options=["--basic-auth", "open sesame", "--cookie-secret", secret]) as server:
        assert get(server) == (302, "")
        cookie = {"Cookie": f'user="{create_signed_value(secret, "user", "student").decode()}"'}
        status, html = get(server, "?page=live", cookie)
        upgrade = upgrade_with(token_in(html))
        assert (status, get(server, "/ws", upgrade)[0], get(server, "/ws", upgrade | cookie)[0]) == (200, 403, 101)
        assert "Traceback" not in server.output()


def test_a_server_that_was_given_no_guards_says_so():
    with serving(script="app/main.py") as server:
        assert page(server) and "without its guards" in server.output()
