"""How many visitors each of the server's two processes has, and so which of them gets the next."""

import mmap

from tornado.ioloop import IOLoop

_FEW = 4  # visitors. So a lecturer's tabs share one process's results, and the other need not wake.
_AWAITED = 15.0  # seconds for which a page counts without its socket. A phone takes a few to connect.

_counts = memoryview(mmap.mmap(-1, 8)).cast("i")  # in memory that forked processes share
_here: int | None = None  # this process's place in them, unless the server is one process
_sockets: set[object] = set()
_kept: set[str] = set()  # the ids of pages whose sockets are awaited, and will be answered here
_passed_over: set[str] = set()  # the same for those whose sockets will queue


def start(place: int) -> None:
    global _here
    _here = place


def keeps(identity: str) -> bool:
    """Whether the first process builds this new page at once. It keeps the first few, and half of a crowd."""
    if _here is None:
        return True
    kept = _counts[0] < max(_FEW, _counts[1] + len(_passed_over))
    (_kept if kept else _passed_over).add(identity)
    IOLoop.current().call_later(_AWAITED, stop_awaiting, identity)
    _count()
    return kept


def stop_awaiting(identity: str) -> bool:
    """A page's socket has come, or is given up. True if the page was kept."""
    kept = identity in _kept
    _kept.discard(identity)
    _passed_over.discard(identity)
    _count()
    return kept


def note_socket(socket: object, is_open: bool) -> None:
    if is_open:
        _sockets.add(socket)
    else:
        _sockets.discard(socket)
    _count()


def has_more_than_the_other() -> bool:
    return _here is not None and _counts[_here] > _counts[1 - _here]


def _count() -> None:
    if _here is not None:
        _counts[_here] = len(_sockets) + len(_kept)
