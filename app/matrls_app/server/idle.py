"""Whether any visitor is at work. Timings, and chores that hold everyone up, wait until nobody is."""

import time
from collections.abc import Callable

from tornado.ioloop import IOLoop

SHORT, LONG = 2.0, 5.0  # seconds without work

_last_work = 0.0


def note_work() -> None:
    """A visitor is being answered: with a page, the result of an edit, or a frame of Live."""
    global _last_work
    _last_work = time.monotonic()


def seconds() -> float:
    """How long nobody has been at work."""
    return time.monotonic() - _last_work


def call_when_idle(chore: Callable[[], None]) -> None:
    """On the event loop."""
    if seconds() >= LONG:
        chore()
    else:
        IOLoop.current().call_later(LONG - seconds(), call_when_idle, chore)
