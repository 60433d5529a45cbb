"""The line in which visitors wait for their pages, which are built one at a time.

Otherwise the server would build all the pages of a crowd before it sent the first, and answer nobody meanwhile.
"""

import asyncio
import threading
import time

from bokeh.application.application import SessionContext
from bokeh.application.handlers import Handler
from bokeh.document import Document

from . import garbage
from .pause import Pause, Work

_TURN = 0.003  # seconds
_LOOK = 0.3  # seconds between looks at the line
_DELIVERY = 1.0  # seconds that the last page of a line has to itself, to reach its visitor
_LONGEST_SPARE_TURN = 1.0  # seconds, in case its visitor leaves

_lock = threading.Lock()
_waiting = 0  # with the one whose page is being built
_last_built = _next_spare_turn = 0.0


class Line(Handler):
    """An application with this handler builds its pages in the order of arrival."""

    def __init__(self) -> None:
        super().__init__()
        self._turn = asyncio.Lock()

    async def on_session_created(self, session_context: SessionContext) -> None:
        """Bokeh builds the page once this returns, in the same task. So the turn lasts until that task ends."""
        task = asyncio.current_task()
        assert task is not None
        _count(+1)
        task.add_done_callback(lambda _: _count(-1))
        await self._turn.acquire()
        task.add_done_callback(lambda _: self._turn.release())
        for _ in range(3):  # Tornado needs a few turns of its loop to answer others, and to let new visitors in.
            await asyncio.sleep(_TURN)

    def modify_document(self, doc: Document) -> None:
        """It adds nothing to the page."""


def _count(change: int) -> None:
    global _waiting, _last_built
    _waiting += change
    if change < 0:
        _last_built = time.monotonic()
    garbage.pace(crowded=is_long())


def is_long() -> bool:
    """Whether others wait behind the page that is being built."""
    return _waiting > 1


def spare_turn() -> Work[bool]:
    """Work that ends once nobody is in line, and for one caller at a time, who must then `end_spare_turn`."""
    global _next_spare_turn
    while True:
        with _lock:
            if not _waiting and time.monotonic() >= max(_last_built + _DELIVERY, _next_spare_turn):
                _next_spare_turn = time.monotonic() + _LONGEST_SPARE_TURN
                break
        yield 0.0, Pause(_LOOK)
    yield 1.0, True


def end_spare_turn() -> None:
    global _next_spare_turn
    _next_spare_turn = 0.0
