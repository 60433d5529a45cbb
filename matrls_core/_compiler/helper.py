"""Helper processes, for compiling and for timing. A helper ends with the process that started it, and never delays it.

Work on a thread would share the interpreter with the caller and could not be stopped halfway. `multiprocessing` would
import the user's script again, and is refused inside a pool's workers. So a helper is a plain child process that is
sent pickled jobs.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from .helper_main import read_message, write_message

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
LONGEST_START = 15.0  # seconds. A helper that has imported nothing of ours usually answers within a tenth of one.
_POLL = 0.1  # seconds

_running: "weakref.WeakSet[Helper]" = weakref.WeakSet()
_exiting = threading.Event()


class HelperFailed(RuntimeError):
    """The helper's job raised an exception, or its process ended early."""


class HelperUnusable(HelperFailed):
    """The helper could not start, or it fell silent. Another would probably fare no better."""


class Helper:
    """A process that runs one job at a time, on one thread. With `polite` it gives way to all other programs."""

    def __init__(self, polite: bool, environment: Mapping[str, str] | None = None) -> None:
        if _exiting.is_set():
            raise HelperFailed("the program is ending")
        script = Path(__file__).with_name("helper_main.py")
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        if polite:
            flags |= getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(script), "19" if polite else "0"],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **_ONE_THREAD, **(environment or {})},
                creationflags=flags,
            )
        except Exception as error:  # A sandbox can refuse in any way.
            raise HelperUnusable(f"its process could not start: {error}") from None
        assert self._process.stdin is not None and self._process.stdout is not None
        self._jobs, self._answers = self._process.stdin, self._process.stdout
        self._inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._has_started = False
        _running.add(self)
        # On Windows a pipe can be neither read nor written with a timeout, so a thread waits on each.
        for carry in (self._read_answers, self._write_jobs):
            threading.Thread(target=carry, name="matrls-helper", daemon=True).start()
        self._outbox.put(pickle.dumps([os.path.abspath(folder) for folder in sys.path]))

    def run(self, job: Callable[[], Iterable[T]], longest_silence: float) -> Iterator[T | None]:
        """What the picklable `job` yields in the helper, and a None at each moment in which nothing came.

        Raises `HelperUnusable` if nothing comes for `longest_silence` seconds.
        """
        self._outbox.put(pickle.dumps(job))
        silence = 0.0  # This counts the waits, and not the clock, which runs on while a laptop sleeps.
        while True:
            try:
                message = self._inbox.get(timeout=_POLL)
            except queue.Empty:
                silence += _POLL
                if silence > (longest_silence if self._has_started else LONGEST_START):
                    raise HelperUnusable(f"its process was silent for {silence:.0f} s") from None
                yield None
                continue
            if message is None:
                self._inbox.put(None)
                raise (HelperFailed if self._has_started else HelperUnusable)("its process ended early")
            kind, content = pickle.loads(message)
            silence, self._has_started = 0.0, True
            if kind == "done":
                return
            if kind == "failed":
                raise HelperFailed(content)
            if kind == "item":
                yield content

    def close(self) -> None:
        """End the process at once, even in the middle of a job."""
        _running.discard(self)
        self._process.kill()
        self._outbox.put(None)
        with suppress(subprocess.TimeoutExpired):  # On a busy machine a polite process is slow even to die.
            self._process.wait(0.5)

    def _write_jobs(self) -> None:
        with suppress(OSError), self._jobs:  # If the process has ended, `_read_answers` says so.
            while (message := self._outbox.get()) is not None:
                write_message(self._jobs, message)

    def _read_answers(self) -> None:
        with suppress(OSError), self._answers:
            while (message := read_message(self._answers)) is not None:
                self._inbox.put(message)
        self._inbox.put(None)
        self._process.wait()


@atexit.register
def stop_helpers() -> None:
    """End every helper, for good. Whoever leaves by `os._exit` can call this first, or leave them to notice."""
    _exiting.set()
    for helper in list(_running):
        helper.close()


def _disown_all() -> None:
    """A forked copy of this process must neither end its parent's helpers, nor keep them alive by their pipes."""
    for helper in list(_running):
        helper._jobs.close()
    _running.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
