"""The server of the `matrls` command."""

from collections.abc import Callable, Sequence
from functools import partial

import panel.io.server

from .frame import shell
from .server import front, guards, life, lull, second
from .site import build, import_pages_soon, prepare


def serve(address: str, port: int, class_names: Sequence[str], announce: Callable[[], None]) -> None:
    """Serve until Ctrl+C. `class_names` are the names by which others reach this computer, if they may."""
    guards.install()
    origins = [f"{host}:{port}".lower() for host in ("localhost", "127.0.0.1", *class_names)]
    second.start(partial(_serve_as_second, origins, expects_a_class=bool(class_names)))
    life.start_compiling()
    server = _started(address, port, origins)
    announce()
    prepare()
    server.io_loop.start()


def _serve_as_second(origins: list[str], expects_a_class: bool) -> None:
    server = _started("127.0.0.1", 0, origins)
    server.unlisten()  # Its visitors come from the first process.
    if expects_a_class:
        lull.note_work()  # The first page goes first.
        import_pages_soon()
    server.io_loop.start()


def _started(address: str, port: int, origins: list[str]) -> panel.io.server.Server:
    server = panel.io.server.get_server(
        {"/": build},
        port=port,
        address=address,
        websocket_origin=origins,
        title="matrls",
        check_unused_sessions_milliseconds=5000,
    )
    front.serve(server._tornado.applications["/"], shell)
    life.stop_at_ctrl_c()  # Panel has just put in a handler of its own.
    server.start()
    server.io_loop.add_callback(second.take_visitors, server._http)
    return server
