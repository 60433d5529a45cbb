"""The line in which visitors wait for their pages, which are built one at a time."""

import asyncio
import threading
import time

from bokeh.server.contexts import ApplicationContext
from bokeh.server.session import ServerSession

from . import garbage, handover
from .pause import Pause, Work

_TURN = 0.003  # seconds
_LOOK = 0.3  # seconds between looks at the line
_DELIVERY = 1.0  # seconds that the last page of a line has to itself, to reach its visitor
_LONGEST_SPARE_TURN = 1.0  # seconds, in case its visitor leaves

_lock = threading.Lock()
_waiting: dict[str, asyncio.Event] = {}  # by the session's id. The event is set when its turn is over.
_last_built = _next_spare_turn = 0.0


def form(context: ApplicationContext) -> None:
    """Have this application build its pages in the order of arrival."""
    create, turn = context.create_session_if_needed, asyncio.Lock()

    async def create_in_turn(identity: str, *arguments: object, **options: object) -> ServerSession:
        global _last_built
        # A page's socket shares its request's place. From the end of a long line, it would find the page expired.
        place = _waiting.get(identity)
        if place is not None:
            await place.wait()
        if place is not None or holds(context, identity):
            return await create(identity, *arguments, **options)
        _waiting[identity] = asyncio.Event()
        garbage.pace(crowded=is_long())
        try:
            async with turn:
                await give_way()
                return await create(identity, *arguments, **options)
        finally:
            _last_built = time.monotonic()
            _waiting.pop(identity).set()
            garbage.pace(crowded=is_long())

    context.create_session_if_needed = create_in_turn


async def give_way() -> None:
    """Let others get their answers, and new sockets reach the line. Tornado needs a few turns of its loop for each."""
    for _ in range(3):
        await asyncio.sleep(_TURN)


def holds(context: ApplicationContext, identity: str) -> bool:
    """Whether this session's page is in line here, or built."""
    return identity in _waiting or any(session.id == identity for session in context.sessions)


def is_empty() -> bool:
    """Whether this process has no page to build."""
    return not _waiting


def is_long() -> bool:
    """Whether others wait behind the page that is being built."""
    return len(_waiting) > 1 or handover.longest_wait() > 0


def spare_turn() -> Work[bool]:
    """Work that ends once nobody is in line, and for one caller at a time, who must then `end_spare_turn`."""
    global _next_spare_turn
    while True:
        with _lock:
            nobody_waits = is_empty() and not handover.longest_wait()
            if nobody_waits and time.monotonic() >= max(_last_built + _DELIVERY, _next_spare_turn):
                _next_spare_turn = time.monotonic() + _LONGEST_SPARE_TURN
                break
        yield 0.0, Pause(_LOOK)
    yield 1.0, True


def end_spare_turn() -> None:
    global _next_spare_turn
    _next_spare_turn = 0.0
