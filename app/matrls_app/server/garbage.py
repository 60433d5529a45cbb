"""When the server looks for garbage. A full search stops all work, for half a second with thirty pages open."""

import ctypes
import gc
import sys
import threading
import time
from functools import cache

from . import idle

_LONGEST_WAIT = 60.0  # seconds
_MOST_DEPARTED = 20  # pages

_lock = threading.Lock()
_departed = 0  # since the last collection


@cache
def install() -> None:
    gc.freeze()  # Full collections need not walk the modules each time.
    pace(crowded=False)
    _release_after_collections()


def pace(crowded: bool) -> None:
    """A page is tens of thousands of objects that all stay, so the search waits, the more while a crowd arrives."""
    gc.set_threshold(20_000, 1000 if crowded else 10)


def note_departure() -> None:
    """A visitor has left, or has gone to another page. The old page is collected in idle time, or once many have."""
    global _departed
    with _lock:
        _departed += 1
        if _departed == 1:
            threading.Thread(target=_wait_and_collect, name="matrls-garbage", daemon=True).start()


def _wait_and_collect() -> None:
    global _departed
    deadline = time.monotonic() + _LONGEST_WAIT
    time.sleep(idle.SHORT)  # Bokeh is still taking the page apart.
    while idle.seconds() < idle.SHORT and _departed < _MOST_DEPARTED and time.monotonic() < deadline:
        time.sleep(idle.SHORT / 4)
    with _lock:
        _departed = 0
    gc.collect()


def _release_after_collections() -> None:
    """Linux's allocator keeps freed memory until it is asked not to."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    if trim is None:
        return

    def release(phase: str, info: dict[str, int]) -> None:
        if phase == "stop" and info["generation"] == 2:
            trim(0)

    gc.callbacks.append(release)
