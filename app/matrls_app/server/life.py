"""The start and the end of a server's process. This imports no Panel, so that Ctrl+C works before that is loaded."""

import gc
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from matrls_core import compiling

_HEAD_START = 4.0  # seconds. Even at low priority, compiling slows the first page where two cores share a processor.


def start_compiling() -> None:
    """Have all that a page can select compiled in the background, once the first page has had time to open."""
    timer = threading.Timer(_HEAD_START, compiling.compile_all_later)
    timer.daemon = True
    timer.start()


@contextmanager
def without_collections() -> Iterator[None]:
    """For imports, which make many objects and no garbage: looking for it would be a sixth of their time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def stop_at_ctrl_c() -> None:
    """Stop at once. An orderly exit would wait for every worker thread, and the server has nothing to save."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, lambda number, frame: stop())


def stop(status: int = 0) -> NoReturn:
    compiling.stop_helpers()
    os._exit(status)
