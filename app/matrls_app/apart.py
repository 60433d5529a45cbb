"""Running a measurement in a process of its own, at low priority, on one thread, one at a time.

A thread would share the interpreter with every visitor, which would slow them and spoil the measurement, and it
could not be stopped in the middle of a long BLAS call.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any

TIME_LIMIT = 300.0
"""The most seconds for which one visitor may keep the measuring process."""

_POLL = 0.05
_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_WINDOWS_FLAGS = ("BELOW_NORMAL_PRIORITY_CLASS", "CREATE_NO_WINDOW")
_turn = threading.Lock()


def measure_apart(
    job: Callable[[], Iterable[Any]], count: int, time_limit: float = TIME_LIMIT
) -> Generator[tuple[float, tuple[Any, ...] | None], None, None]:
    """For a `Task`: yields (fraction done, all that the picklable `job` has yielded), or None for nothing new.

    `count` is how many things the job yields. Closing the generator ends the process at once. A ValueError says
    why the measurement could not start or finish.
    """
    if not _turn.acquire(timeout=0.2):  # long enough for one that has just been cancelled to end
        raise ValueError("Another measurement is running on this server, and each would disturb the other. Try later.")
    try:
        items: tuple[Any, ...] = ()
        with closing(_messages(pickle.dumps(sys.path) + pickle.dumps(job), time_limit)) as messages:
            for news in messages:
                items += news
                yield len(items) / count, items if news else None
    finally:
        _turn.release()


def _messages(request: bytes, time_limit: float) -> Generator[tuple[Any, ...], None, None]:
    deadline = time.monotonic() + time_limit
    inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    with subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("_apart_child.py")), str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | dict.fromkeys(_THREAD_COUNTS, "1"),
        creationflags=sum(getattr(subprocess, flag, 0) for flag in _WINDOWS_FLAGS),
    ) as child:
        talker = threading.Thread(target=_talk, args=(request, child.stdin, child.stdout, inbox), daemon=True)
        talker.start()
        try:
            while time.monotonic() < deadline:
                try:
                    kind, content = inbox.get(timeout=_POLL)
                except queue.Empty:
                    yield ()
                    continue
                if kind == "done":
                    return
                if kind == "failed":
                    raise ValueError(f"The measurement failed ({content}).")
                yield (content,)
            raise ValueError(f"The measurement was stopped at its limit of {time_limit:g} s. Choose smaller sizes.")
        finally:
            child.kill()
            talker.join()


def _talk(request: bytes, to_child: IO[bytes], from_child: IO[bytes], inbox: queue.SimpleQueue) -> None:
    """Pipes cannot be read with a timeout on Windows, so a thread waits on them."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        with to_child:
            to_child.write(request)
        while True:
            inbox.put(pickle.load(from_child))
    inbox.put(("failed", "its process ended early"))
