"""The second process of the `matrls` command, which gives a class a second core.

The first process listens. The websockets of visitors that it does not keep (see `headcount.py`) go into a queue, from
which each process takes the next whenever it has no page to build. A visitor then stays with that process.
"""

import asyncio
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from tornado.httpserver import HTTPServer

from . import handover, headcount, life, line

_DEFERENCE = 0.1  # seconds for which the process with more visitors leaves a newcomer to the other
_OVERDUE, _BATCH = 8.0, 8  # After these seconds, take so many at a time: Firefox gives up on a socket after 20 s.
_LOOK = 0.003  # seconds

_log = logging.getLogger(__name__)
_lock_file: IO[bytes] | None = None  # There is none unless a second process was tried.


def start(job: Callable[[], None]) -> None:
    """Fork a second process that does this job, if there is a core for it. A fork is safe only with one thread."""
    global _lock_file
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2 or threading.active_count() > 1:
        return
    try:
        _lock_file = tempfile.TemporaryFile()  # noqa: SIM115
        handover.open_queue()
        is_second = os.fork() == 0
    except OSError:  # The first process then serves everyone.
        return
    headcount.start(int(is_second))
    if is_second:
        try:
            handover.close_inlet()
            job()
        except Exception:
            _log.exception("The second process failed, so the first serves everyone")
        finally:
            life.stop()


async def take_visitors(server: HTTPServer) -> None:
    """Serve sockets from the queue, for as long as the first process lives."""
    if not handover.is_open():
        return
    try:
        while True:
            await _until_our_turn()
            for _ in range(_BATCH if handover.longest_wait() > _OVERDUE else 1):
                if (stream := handover.take()) is not None:
                    server.handle_stream(stream, ("0.0.0.0", 0))
            await line.give_way()
    except EOFError:
        life.stop()


async def _until_our_turn() -> None:
    if not handover.longest_wait():
        await handover.until_someone_waits()
        if headcount.has_more_than_the_other():
            await asyncio.sleep(_DEFERENCE)
    while not line.is_empty() and 0 < handover.longest_wait() < _OVERDUE:
        await asyncio.sleep(_LOOK)


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait until the other process is not in such a block. The lock goes with a process that dies."""
    if _lock_file is None:
        yield
        return
    os.lockf(_lock_file.fileno(), os.F_LOCK, 0)
    try:
        yield
    finally:
        os.lockf(_lock_file.fileno(), os.F_ULOCK, 0)
