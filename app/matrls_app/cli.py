"""The `matrls` command."""

import argparse
import errno
import io
import os
import re
import socket
import sys
import webbrowser
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

_USUAL_PORT = 5006


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _folder(text: str) -> str:
    if not os.path.isdir(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a folder")
    return text


def _class_address(text: str) -> tuple[str, int | None]:
    advice = "give a name or an IPv4 address, such as 192.168.1.20 or http://192.168.1.20:5006/"
    if text.strip().lower().startswith("https://"):
        raise argparse.ArgumentTypeError(f"matrls serves http, not https; behind a proxy use --allow-host, or {advice}")
    return _address(text, advice) if text.strip() else ("", None)


def _allowed_host(text: str) -> str:
    """NAME:PORT, or NAME for any port. Browsers leave the usual ports out of an address."""
    name, port = _address(text, "give a name, such as lab.example.edu or https://lab.example.edu/matrls/")
    return name if port in (None, 80, 443) else f"{name}:{port}"


def _address(text: str, advice: str) -> tuple[str, int | None]:
    """The name and any port of an address, which may have been pasted from a browser."""
    text = text.strip()
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        name, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} has a bad name or port; {advice}") from None
    if parts.scheme not in ("", "http", "https"):
        raise argparse.ArgumentTypeError(f"{text!r} is not a web address; {advice}")
    if not re.fullmatch(r"[\w.-]+", name) or name == "0.0.0.0":
        raise argparse.ArgumentTypeError(f"{text!r} is not an address that a browser can open; {advice}")
    return name, port


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="matrls", description="Serve the matrls dashboard.")
    parser.add_argument("--port", type=_port, help=f"the port to listen on (default: {_USUAL_PORT}; 0: any)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--classroom",
        nargs="?",
        const="",
        type=_class_address,
        metavar="ADDRESS",
        help="let anyone on your network in, with no password, and print the address to share "
        "(ADDRESS: the name or IP address that they reach this computer by, if the guess is wrong)",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        type=_allowed_host,
        metavar="NAME",
        help="also serve this name or address, as a proxy on this computer passes it on (may be repeated)",
    )
    parser.add_argument("--lessons", type=_folder, metavar="FOLDER", help="add the lesson files in this folder")
    parser.add_argument(
        "--export-course",
        type=Path,
        metavar="FOLDER",
        help="write the lessons as a site that needs no server, and stop",
    )
    parser.add_argument("--version", action="version", version=f"matrls {version('matrls')}")
    return parser


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses, private networks of the home and campus kind first. Sends nothing."""
    import psutil

    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        a.address
        for name, all_ in psutil.net_if_addrs().items()
        for a in all_
        if name in up and a.family == socket.AF_INET
    ]
    return sorted(found, key=lambda address: (address.startswith("127."), address.startswith(("169.254.", "172."))))


def _export_course(folder: Path) -> None:
    from . import patches
    from .course.export import export

    def progress(label: str, fraction: float) -> None:
        if sys.stdout.isatty():
            print(f"\r{label}: {fraction:.0%}", end="\n" if fraction == 1 else "", flush=True)
        elif fraction == 0:
            print(f"{label}...", flush=True)

    patches.install_one("defaults")
    try:
        notices = export(folder, progress)
    except (ValueError, OSError) as error:
        sys.exit(f"The course was not exported. {error}")
    print(f"The course opens from {folder / 'index.html'}")
    if notices:
        sys.exit("\n".join(notices))


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows has no Greek letters, and a lesson's title may.
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    options = parser.parse_args(arguments)
    classroom = options.classroom is not None
    given_name, given_port = options.classroom or ("", None)
    if options.port is None:
        options.port = _USUAL_PORT if given_port is None else given_port
    elif given_port not in (None, options.port):
        parser.error(f"--classroom names port {given_port}, but --port is {options.port}; give the port once")
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):  # The matrices are small, and visitors many.
        os.environ.setdefault(name, "1")
    if options.lessons:
        os.environ["MATRLS_LESSONS"] = options.lessons
    if options.export_course:
        _export_course(options.export_course)
        return
    print("Starting matrls...", flush=True)

    address = "0.0.0.0" if classroom else "127.0.0.1"
    try:  # Fail at once, and learn the number if any port will do.
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")  # as the server will
            probe.bind((address, options.port))
            port = probe.getsockname()[1]
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
        sys.exit(f"matrls cannot listen on port {options.port}: {cause}. Choose another with --port.")

    shared = []
    if classroom:
        computer = socket.gethostname()
        names = [given_name, *network_addresses(), computer, f"{computer.partition('.')[0]}.local"]
        shared = [name for name in names if name]

    from .server import life

    life.stop_at_ctrl_c()
    with life.without_collections():
        from .serving import serve

    def announce() -> None:
        print(f"matrls is at http://localhost:{port}/ (Ctrl+C stops it)", flush=True)
        if classroom:
            print(f"Share this address with the class: http://{shared[0]}:{port}/", flush=True)
        for host in options.allow_host:
            print(f"It also answers to {host}, through a proxy", flush=True)
        if not options.no_browser:  # At the shared address, so that the Share button's links work for the class.
            webbrowser.open(f"http://{shared[0] if classroom else 'localhost'}:{port}/")

    serve(address, port, [*(f"{name}:{port}".lower() for name in shared), *options.allow_host], announce)
