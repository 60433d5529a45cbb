"""Telling visitors that the methods run as plain Python for good, and why."""

from matrls_core import compiling

from ..server.pause import Pause, Work

_LOOKS, _BETWEEN_LOOKS = 30, 1.0  # seconds


def notice() -> str:
    """Nothing, while the compiler works."""
    if not (cause := compiling.problem()):
        return ""
    return f"This page is slow, because {cause}. The methods run as plain Python, with the same results but no timings."


def until_known() -> Work[bool]:
    """A broken compiler may show only once it is tried, which is some seconds after the server's first page."""
    for _ in range(_LOOKS):
        if compiling.problem():
            yield 1.0, True
            return
        yield 0.0, Pause(_BETWEEN_LOOKS)
