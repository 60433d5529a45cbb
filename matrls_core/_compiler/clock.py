"""The clock of every timing. A timing is never taken from interpreted code, nor from loading or compiling it."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from . import running, supply
from .call import this_thread

_FINE = len({time.thread_time() for _ in range(100)}) > 10

clock = time.thread_time if _FINE else time.perf_counter
"""The thread's processor time, which other programs barely disturb; wall time where that is coarse (Windows)."""


def _interruptions() -> int:
    """A count that rises whenever this thread interprets a kernel, or looks for machine code."""
    return this_thread.interpreted_calls + this_thread.searches


class Stopwatch:
    """Times work that is done anyway, and so must not wait for the compiler. It starts when it is made."""

    def __init__(self) -> None:
        self._interruptions = _interruptions()
        self._began = clock()

    def seconds(self) -> float:
        """The time so far. NaN if a kernel was interpreted meanwhile, or if code was loaded or waited for."""
        elapsed = clock() - self._began
        return elapsed if _interruptions() == self._interruptions else math.nan


@contextmanager
def compiled_only() -> Iterator[None]:
    """Make kernels wait for the compiler. Raises ValueError at the end if one was interpreted all the same."""
    before = this_thread.interpreted_calls
    with running("compiled"):
        yield
    if this_thread.interpreted_calls != before:
        cause = supply.problem() or "numba does not work"
        raise ValueError(f"Nothing was timed, since the time of plain Python would mislead: {cause}.")


def compiled_seconds(work: Callable[[], object]) -> float:
    """The time that `work` takes as machine code. If the code had first to be fetched, `work` is called again."""
    seconds = math.nan
    while math.isnan(seconds):
        with compiled_only():
            stopwatch = Stopwatch()
            work()
            seconds = stopwatch.seconds()
    return seconds
