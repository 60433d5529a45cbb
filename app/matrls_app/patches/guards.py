"""The guards: what the server refuses, whether it was started by `matrls` or by `panel serve app`.

They wrap Bokeh's server class, because `panel serve` never hands an app its server, and Panel reads a link's arguments
before the app's own code runs.
"""

import inspect
from urllib.parse import urlsplit

from bokeh.server.tornado import BokehTornado
from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from bokeh.util.token import generate_secret_key
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.web import RequestHandler

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_UNKNOWN_HOST = (
    "matrls does not serve this host name. Use the address that it printed, or name this one when you start it: "
    "matrls --allow-host NAME, matrls --classroom NAME, or panel serve app --allow-websocket-origin NAME:PORT"
)

_servers: list[BokehTornado] = []


def install() -> None:
    """Guard the Bokeh servers that this process makes from now on. Raises if that cannot be done."""
    create, route = BokehTornado.__init__, BokehTornado.find_handler
    if missing := {"sign_sessions", "secret_key"} - inspect.signature(create).parameters.keys():
        raise TypeError(f"the server takes no {' or '.join(sorted(missing))}")
    if not hasattr(BokehTornado, "websocket_origins") or _is_served("elsewhere.test", ["here.test"]):
        raise TypeError("the server's list of hosts cannot be read")
    key = generate_secret_key().encode()  # Now, so that forked processes have the same.

    def create_signing(server: BokehTornado, *arguments: object, **options: object) -> None:
        options["sign_sessions"] = True
        options["secret_key"] = options.get("secret_key") or key
        create(server, *arguments, **options)
        _servers.append(server)

    def find_handler(server: BokehTornado, request: HTTPServerRequest, **options: object) -> HTTPMessageDelegate:
        if not _is_served(request.host, settings.allowed_ws_origin() or server.websocket_origins):
            return server.get_handler_delegate(request, _Refusal, {"cause": _UNKNOWN_HOST})
        if "Bokeh-Session-Id" in request.headers:
            return server.get_handler_delegate(request, _Refusal, {"cause": "A request cannot choose its session."})
        _drop_bokeh_arguments(request)
        return route(server, request, **options)

    BokehTornado.__init__, BokehTornado.find_handler = create_signing, find_handler


def are_on() -> bool:
    """Whether a server has been made, and has taken the guards."""
    return bool(_servers) and all(getattr(server, "sign_sessions", False) for server in _servers)


def _is_served(host: str, origins: list[str] | set[str]) -> bool:
    """Whether a Host header names this server. Its port may differ, as it does through a tunnel.

    Any website can point its own name at this computer. Its scripts then count as ours, and only Host tells.
    """
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    return name in _LOOPBACK or check_allowlist(name, [origin.lower().partition(":")[0] for origin in origins])


def _drop_bokeh_arguments(request: HTTPServerRequest) -> None:
    """With these, a link would choose its session, or where the page's scripts come from.

    Signing is not enough: a link's sender can open a page, and pass on the signed id that it was given.
    """
    for arguments in (request.arguments, request.query_arguments):
        for name in [name for name in arguments if name.startswith("bokeh-")]:
            del arguments[name]


class _Refusal(RequestHandler):
    def initialize(self, cause: str) -> None:
        self._cause = cause

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"{self._cause}\n")
