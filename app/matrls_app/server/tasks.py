"""Work off the event loop. The newest request wins, and stale results are never shown."""

import inspect
import logging
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Generic, TypeVar, TypeVarTuple, cast

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from matrls_core.stepwise import Steps

from ..ui.progress import Progress
from . import idle
from .pause import Pause, Work
from .results import known, shared

# Slow work has threads of its own, so that it never stands in line before a slider.
_QUICK = ThreadPoolExecutor(4, "matrls-quick")
_SLOW = ThreadPoolExecutor(3, "matrls-slow")
_SLICE = 0.2  # seconds that a generator runs before it shows its progress and gives others a turn
_POLL = 0.5  # seconds between looks at whether the compiler has finished
_MOST_RESTS = 20
_log = logging.getLogger(__name__)

NOT_MEASURED = "Not measured yet, because the methods are being compiled."

ResultT = TypeVar("ResultT")
Arguments = TypeVarTuple("Arguments")


def as_steps(work: Steps[ResultT] | Work[ResultT] | ResultT) -> Steps[ResultT]:
    """A generator of (fraction done, result so far), whether the work is one already or is a finished result."""
    if inspect.isgenerator(work):
        yield from work
    else:
        yield 1.0, cast(ResultT, work)


class BackgroundTask(Generic[ResultT, *Arguments]):
    """Runs `compute(*arguments)` on a worker thread and hands its result to `show` on the visitor's document.

    `compute` must not touch the page. It may be a generator of (fraction done, result so far); cancelling closes
    it at its next yield, so yield often. A result of None is not shown. A ValueError becomes a message, and the
    last good result stays. With a `label` the task is slow work: place `progress` on the page, for its bar and its
    Cancel button. Outside a server (tests, notebooks) all of this happens at once, on the caller's thread.

    A timing needs machine code, so it begins only once `compiled(*arguments)` is true. Until then the task says so,
    and asks again from time to time, holding no thread. Outside a server it asks once for each `start`.

    With `rest`, a request begins only if no other has followed it for that many seconds. A timing also waits a
    while for the other visitors to rest: it would slow their replies, and they would spoil it.

    Visitors whose `share(*arguments)` is the same, and not None, get the same result, and must not change it.
    """

    def __init__(
        self,
        compute: Callable[[*Arguments], Steps[ResultT] | Work[ResultT] | ResultT],
        show: Callable[[ResultT], None],
        label: str = "",
        finish: Callable[[str], None] | None = None,
        compiled: Callable[[*Arguments], bool] | None = None,
        rest: float = 0.0,
        share: Callable[[*Arguments], Hashable] | None = None,
    ) -> None:
        self._compute, self._show, self._label, self._rest = compute, show, label, rest
        self._finish, self._compiled, self._share = finish or self._report, compiled, share
        self.progress = Progress(on_cancel=self.cancel, on_resume=self.restart) if label else None
        document = pn.state.curdoc
        self._document = document if document is not None and document.session_context else None
        self.serves = self._document is not None
        self._lock = threading.Lock()
        self._ticket, self._busy, self._stopped = 0, False, False
        self._arguments: tuple[*Arguments]
        self._key: object = None

    def start(self, *arguments: *Arguments, key: object = None) -> bool:
        """Drop any earlier request and begin this one, unless `key` is given and equals the last. True if begun."""
        if key is not None and key == self._key:
            return False
        if not (self._label or self._rest):
            idle.note_work()
        if self._shows_known(arguments):
            self._arguments, self._key = arguments, key
            return True
        with self._lock:
            self._ticket += 1
            self._arguments, self._key, self._stopped = arguments, key, False
            was_free = not self._busy
            self._busy = True
        if self.progress is not None:
            self.progress.running(self._label, 0)
        if was_free and self.serves:  # A result that comes while the browser is still connecting can be lost.
            pn.state.onload(partial(self._submit, self._begin))
        elif was_free:
            self._submit(self._begin)
        return True

    def _shows_known(self, arguments: tuple[*Arguments]) -> bool:
        """A first request whose result is at hand is shown at once, so that it can go out with the page."""
        if self._ticket or self._share is None or self.progress is None or not self.serves:
            return False
        result = known(self._share(*arguments))
        if result is not None:
            self._ticket += 1
            self._show(result)
        return result is not None

    def restart(self) -> None:
        key = self._key
        self.start(*self._arguments)
        self._key = key

    def cancel(self) -> None:
        if self.stop() and self.progress is not None:
            self.progress.cancelled()

    def clear(self) -> None:
        """Drop the current request, and its progress bar."""
        self.stop()
        self._report("")

    def stop(self) -> bool:
        """Drop the current request without a word. True if there was one."""
        with self._lock:
            self._stopped, self._key = True, None
            return self._busy

    def _submit(self, job: Callable[[], None]) -> None:
        if self._document is None:
            job()
        else:
            (_SLOW if self._label else _QUICK).submit(job)

    def _begin(self) -> None:
        with self._lock:
            ticket, arguments = self._ticket, self._arguments
        self._advance(ticket, self._steps(arguments))

    def _steps(self, arguments: tuple[*Arguments]) -> Work[ResultT]:
        if self._rest and self._document is not None:
            yield 0.0, Pause(self._rest)
        while self._compiled is not None and not self._compiled(*arguments):
            if self._document is None:
                self._key = None
                raise ValueError(NOT_MEASURED)
            yield 0.0, Pause(_POLL, NOT_MEASURED)
        key = self._share(*arguments) if self._share is not None and self.serves else None
        for _ in range(_MOST_RESTS if self._compiled is not None and self.serves else 0):
            if idle.seconds() >= self._rest or known(key) is not None:
                break
            yield 0.0, Pause(self._rest)
        if key is None:
            yield from as_steps(self._compute(*arguments))
        else:
            yield from shared(key, lambda: as_steps(self._compute(*arguments)))

    def _advance(self, ticket: int, steps: Work[ResultT]) -> None:
        deadline = time.monotonic() + (_SLICE if self._label else 0)  # Quick work has few parts, and shows each.
        latest: ResultT | None = None
        message = ""
        try:
            while self._current(ticket):
                fraction, result = next(steps)
                if isinstance(result, Pause):
                    if self._document is None:
                        time.sleep(result.seconds)
                        continue
                    if latest is not None or self.progress is not None:
                        self._deliver(ticket, latest, fraction, None, result.label)
                    self._on_loop(partial(self._later, result.seconds, partial(self._advance, ticket, steps)))
                    return
                latest = latest if result is None else result
                if self._document is not None and fraction < 1 and time.monotonic() >= deadline:
                    self._deliver(ticket, latest, fraction, None)
                    self._submit(partial(self._advance, ticket, steps))
                    return
            steps.close()
        except StopIteration:
            pass
        except ValueError as error:
            message = str(error)
        except Exception as error:
            _log.exception("A computation failed")
            message = f"This could not be computed: {type(error).__name__}: {error}"
        self._deliver(ticket, latest, 1.0, message)
        with self._lock:
            again = self._ticket != ticket and not self._stopped
            self._busy = again
        if again:
            self._submit(self._begin)

    def _later(self, seconds: float, job: Callable[[], None]) -> None:
        IOLoop.current().call_later(seconds, self._submit, job)

    def _current(self, ticket: int) -> bool:
        return ticket == self._ticket and not self._stopped

    def _deliver(
        self, ticket: int, result: ResultT | None, fraction: float, message: str | None, label: str = ""
    ) -> None:
        """A `message` ends the task; it is "" if all went well. A `label` replaces the task's own."""

        def apply() -> None:
            if not self._current(ticket):
                return
            with pn.io.hold(self._document):
                try:
                    if result is not None:
                        self._show(result)
                finally:
                    if message is not None:
                        self._finish(message)
                    elif self.progress is not None:
                        self.progress.running(label or self._label, fraction)

        if self._document is None:
            apply()
        elif self._current(ticket):
            self._on_loop(partial(self._schedule, apply))

    def _on_loop(self, callback: Callable[[], None]) -> None:
        session = None if self._document is None else self._document.session_context
        if session is not None:  # Otherwise the visitor has left.
            session.server_context.application_context.io_loop.add_callback(callback)

    def _schedule(self, apply: Callable[[], None]) -> None:
        """On the event loop: a callback added from a worker while the document is held can be overtaken or lost."""
        with set_curdoc(self._document):
            pn.state.execute(apply, schedule=True)

    def _report(self, message: str) -> None:
        if self.progress is not None:
            self.progress.finished(message)
