"""Running a measurement in a helper process, at low priority, on one thread, one at a time.

A thread would share the interpreter with every visitor, which would slow them and spoil the measurement, and it
could not be stopped in the middle of a long BLAS call.
"""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import TypeVar

from matrls_core._compiler import Helper, HelperFailed

T = TypeVar("T")

TIME_LIMIT = 300.0
"""The most seconds for which one visitor may keep the measuring process."""

_BUSY = 40  # percent of a core
_REST = 5  # times the work
_turn = threading.Lock()


def measure_apart(
    job: Callable[[], Iterable[T]], count: int, time_limit: float = TIME_LIMIT
) -> Generator[tuple[float, tuple[T, ...] | None], None, None]:
    """Yields (fraction done, all that the picklable `job` has yielded), or None in its place for nothing new.

    `count` is how many things the job yields. Closing the generator ends the process at once. A ValueError says
    why the measurement could not start or finish.
    """
    if not _turn.acquire(timeout=0.2):  # long enough for one that has just been cancelled to end
        raise ValueError("Another measurement is running on this server, and each would disturb the other. Try later.")
    began, busy_before = time.monotonic(), time.process_time()
    items: tuple[T, ...] = ()
    try:
        with closing(Helper(polite=True)) as helper:
            for item in helper.run(partial(_giving_way, job, os.getpid()), (1 + _REST) * time_limit):
                if _seconds_worked(began, busy_before) > time_limit:
                    raise ValueError(
                        f"The measurement was stopped at its limit of {time_limit:g} s. Choose smaller sizes."
                    )
                if item is None:
                    yield len(items) / count, None
                else:
                    items += (item,)
                    yield len(items) / count, items
    except HelperFailed as failure:
        raise ValueError(f"The measurement failed ({failure}).") from None
    finally:
        _turn.release()


def _seconds_worked(began: float, busy_before: float) -> float:
    """The measurement's time, less what it may have spent at rest because this process was busy."""
    passed, busy = time.monotonic() - began, time.process_time() - busy_before
    return max(passed - busy, passed / (1 + _REST))


def _giving_way(job: Callable[[], Iterable[T]], caller: int) -> Iterator[T]:
    """Rest between items while the caller is busy. A low priority does not help where two cores share a processor."""
    import psutil

    process, began = psutil.Process(caller), time.monotonic()
    process.cpu_percent()
    for item in job():
        yield item
        rested = time.monotonic() + _REST * (time.monotonic() - began)
        while time.monotonic() < rested and process.cpu_percent() > _BUSY:
            time.sleep(0.5)
        began = time.monotonic()
