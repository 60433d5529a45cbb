"""Running a measurement in a helper process, at low priority, on one thread, one at a time.

A thread would share the interpreter with every visitor, which would slow them and spoil the measurement, and it
could not be stopped in the middle of a long BLAS call.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import TypeVar

from .._runtime.helper import Helper, HelperFailed

T = TypeVar("T")

TIME_LIMIT = 300.0
"""The most seconds for which one visitor may keep the measuring process."""

_POLL = 0.05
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
    deadline = time.monotonic() + time_limit
    items: tuple[T, ...] = ()
    try:
        with closing(Helper(polite=True)) as helper:
            for item in helper.run(job, _POLL):
                if time.monotonic() > deadline:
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
