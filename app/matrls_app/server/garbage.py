"""When the server looks for garbage. A full search stops all work, for half a second with thirty pages open."""

import ctypes
import gc
import sys
import threading
import time

from panel.io import document

from .tasks import seconds_since_an_edit

_LULL = 2.0  # seconds without an edit
_LONGEST_WAIT = 60.0  # seconds
_waiting = threading.Lock()


def install() -> None:
    gc.freeze()  # Full collections need not walk the modules each time.
    pace(crowded=False)
    document._garbage_collect = collect_in_a_lull
    _release_after_collections()


def pace(crowded: bool) -> None:
    """A page is tens of thousands of objects that all stay, so the search waits, the more while a crowd arrives."""
    gc.set_threshold(20_000, 1000 if crowded else 10)


def collect_in_a_lull() -> None:
    """Panel asks for this whenever a visitor has left, or has gone to another page."""
    if _waiting.acquire(blocking=False):
        threading.Thread(target=_wait_and_collect, name="matrls-garbage", daemon=True).start()


def _wait_and_collect() -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    while seconds_since_an_edit() < _LULL and time.monotonic() < deadline:
        time.sleep(_LULL / 4)
    _waiting.release()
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
