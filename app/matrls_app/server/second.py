"""The second process of the `matrls` command, which gives a class a second core.

The first process listens, and keeps a few visitors to itself. The websockets of all others go into a queue, from which
each process takes the next whenever it has no page to build. A visitor then stays with that process.
"""

import asyncio
import mmap
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from tornado.httpserver import HTTPServer

from . import handover, life, line

_FEW = 4  # visitors. So a lecturer's tabs share one process's results, and the other need not wake.
_DEFERENCE = 0.1  # seconds for which the process with more visitors leaves a newcomer to the other
_OVERDUE, _BATCH = 8.0, 8  # seconds, and sockets. Firefox gives up on a socket that is not answered in 20 s.
_LOOK = 0.003  # seconds

_visitors = memoryview(mmap.mmap(-1, 8)).cast("i")  # of each process, in memory that both see
_here = 0  # this process's index in that
_bench: IO[bytes] | None = None  # a file to lock. There is none while the server is one process.


def fork() -> bool:
    """Make the second process, if there is a core for it, and return True in that one. No thread may run yet."""
    global _here, _bench
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        return False
    try:
        bench = tempfile.TemporaryFile()  # noqa: SIM115
        handover.open_queue()
        _bench = bench
        _here = 1 if os.fork() == 0 else 0
    except OSError:  # The first process then takes everyone.
        return False
    if _here == 1:
        handover.close_inlet()
    return _here == 1


def count_visitors(count: int) -> None:
    """Tell the other process how many this one has."""
    _visitors[_here] = count


def stays_here() -> bool:
    """Whether a new visitor's page is to be built by the process that was asked for it."""
    return _bench is None or _visitors[0] + line.length() < max(_FEW, _visitors[1])


async def take_visitors(server: HTTPServer) -> None:
    """Serve sockets from the queue, for as long as the first process lives."""
    if _bench is None:
        return
    try:
        while True:
            await _until_our_turn()
            for _ in range(_BATCH if handover.longest_wait() > _OVERDUE else 1):
                if (stream := handover.take()) is not None:
                    server.handle_stream(stream, ("0.0.0.0", 0))
            for _ in range(3):  # Tornado needs a few turns to bring a socket into the line.
                await asyncio.sleep(_LOOK)
    except EOFError:
        life.stop()


async def _until_our_turn() -> None:
    if not handover.longest_wait():
        await handover.until_someone_waits()
        if _visitors[_here] > _visitors[1 - _here]:
            await asyncio.sleep(_DEFERENCE)
    while line.length() and 0 < handover.longest_wait() < _OVERDUE:
        await asyncio.sleep(_LOOK)


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait until the other process is not in such a block. The lock goes with a process that dies."""
    if _bench is None:
        yield
        return
    os.lockf(_bench.fileno(), os.F_LOCK, 0)
    try:
        yield
    finally:
        os.lockf(_bench.fileno(), os.F_ULOCK, 0)
