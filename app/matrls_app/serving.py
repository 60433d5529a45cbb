"""The server of the `matrls` command."""

from collections.abc import Callable, Sequence

from panel.io.server import Server, get_server

from .frame import shell
from .server import front, guards, life, lull, second
from .site import build, import_pages_soon, prepare


def serve(address: str, port: int, class_names: Sequence[str], announce: Callable[[], None]) -> None:
    """Serve until Ctrl+C. `class_names` are the names by which others reach this computer, if they may."""
    guards.install()
    origins = [f"{host}:{port}".lower() for host in ("localhost", "127.0.0.1", *class_names)]
    if second.fork():
        server = _started("127.0.0.1", 0, origins)
        server.unlisten()  # Its visitors come from the first process.
        if class_names:
            lull.note_work()  # The first page goes first.
            import_pages_soon()
    else:
        life.start_compiling()
        server = _started(address, port, origins)
        announce()
        prepare()
    server.io_loop.add_callback(second.take_visitors, server._http)
    server.io_loop.start()


def _started(address: str, port: int, origins: list[str]) -> Server:
    server = get_server(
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
    return server
