"""The start and the end of a server's process. This imports no Panel, so that compiling can begin before that does."""

import gc
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import matrls_core as mr
from matrls_core import compiling


def start_compiling() -> None:
    """Have all that a page can select compiled in the background, beginning with what the first page shows."""
    rules = mr.ConstantRate(1), mr.VariableDirection(1, 1), mr.VariableRateDirection(mr.ResidualRate(), 1)
    compiling.compile_soon(mr.RLS(1, forgetting=rule) for rule in rules)
    compiling.compile_all_later()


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
        signal.signal(signal.SIGINT, _stop)


def _stop(number: int, frame: FrameType | None) -> None:
    compiling.stop_helpers()
    os._exit(0)
