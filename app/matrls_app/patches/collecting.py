"""For speed: Panel looks for garbage a few seconds after each departure, and every change of page is one.

With a class present that stops everyone for half a second. `server/garbage.py` does the same when nobody is at work.
"""

from panel.io import document


def install() -> None:
    if not callable(document._garbage_collect):
        raise TypeError("_garbage_collect")
    document._garbage_collect = lambda: None
