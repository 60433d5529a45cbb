"""Getting machine code: from memory, from the disk, or from a helper process that compiles it.

There are two helpers, each started when it has work and ended when it has none. Orders that nobody waits for go to a
polite one. A job that waits has one of normal priority, since a polite process hardly runs on a busy machine. Where a
helper cannot do the work, the job that waits compiles it in place.

If the compiler itself fails, in whatever way, that is the end of getting code: `problem` keeps the cause, and one
warning gives it. Code that is loaded already keeps running, and all else runs as plain Python.
"""

import gc
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

from . import cache
from .fingerprint import fingerprint, of_tools
from .helper import Helper, HelperUnusable
from .kinds import Unit
from .loader import load

LONGEST_SILENCE = 90.0  # seconds for one unit, of which the largest usually takes under ten
_IDLE = 3.0  # seconds for which a helper waits for more work
_LOOK_AGAIN = 0.5  # seconds before the disk is asked again for code that it lacked
# Numba only translates, and `translation.py` optimises the whole unit once.
_ENVIRONMENT = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0", "NUMBA_DEBUGINFO": "0"}

T = TypeVar("T")
Listing = Callable[[], list[Unit]]


class Ahead(NamedTuple):
    """The units of a picklable listing, from one place on. Only the helper runs it, and imports what it needs."""

    listing: Listing
    place: int = 0


class _CompilerFailed(NamedTuple):
    """A helper's answer if the fault is not its own, so that compiling in place would meet it too."""

    cause: str


_addresses: dict[Unit, int] = {}
_missed: dict[Unit, float] = {}
_problem, _has_warned = "", False


def address_of(unit: Unit) -> int:
    return _addresses[unit]


def problem() -> str:
    """Why no more machine code can be had, or "" if nothing is known against it."""
    if not _problem:
        with _changed, _or_give_up("the compiler cannot be used"):  # A fork must not catch this importing.
            of_tools()
    return _problem


def is_ready(units: Iterable[Unit]) -> bool:
    """Whether all the code is loaded, after loading whatever the disk has."""
    ready = all(unit in _addresses or _load_cached(unit) for unit in units)
    if not ready:
        _warn_once()
    return ready


def is_coming(units: Iterable[Unit]) -> bool:
    """Whether the background can be expected to compile what is missing, once it is ordered."""
    return all(unit in _addresses or _background.can_do(unit) for unit in units)


def order(work: Iterable[Unit | Ahead], first: bool = False) -> None:
    """Have these compiled in the background, after earlier orders or `first`."""
    _background.add(work, first)


def wait_for(units: list[Unit]) -> bool:
    """Compile what is missing, and wait. False, after a warning, if the compiler does not work."""
    _foreground.add(units, first=False)
    _background.add(units[::-1], first=True)  # It helps from the other end, if a core is free.
    with _changed:
        while any(unit not in _addresses and _foreground.can_do(unit) for unit in units):
            _changed.wait(0.2)  # On Windows, Ctrl+C cannot interrupt a wait.
    for unit in units:
        if unit not in _addresses and not problem():
            _keep(unit, _code_of(unit))
    return is_ready(units)


@contextmanager
def _or_give_up(failure: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _give_up(_cause(failure, error))


def _cause(failure: str, error: Exception) -> str:
    said = str(error).strip().partition("\n")[0]
    return f"{failure} ({type(error).__name__}: {said:.200})"


def _give_up(cause: str) -> None:
    global _problem
    with _changed:
        _problem = _problem or cause
        _changed.notify_all()


def _warn_once() -> None:
    """On the thread of a job, and not on a helper's, so that the user's filters for warnings apply."""
    global _has_warned
    with _changed:
        is_news, _has_warned = bool(_problem) and not _has_warned, bool(_problem)
    if is_news:
        message = f"matrls runs as plain Python, with the same results but far more slowly, because {_problem}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def _load_cached(unit: Unit) -> bool:
    if time.monotonic() < _missed.get(unit, 0.0) or problem():
        return False
    if (code := cache.read(unit)) is None:
        _missed[unit] = time.monotonic() + _LOOK_AGAIN
    else:
        _load(unit, code)
    return unit in _addresses


def _load(unit: Unit, code: bytes) -> None:
    with _changed, _or_give_up("machine code cannot be loaded"):
        if unit not in _addresses:
            _addresses[unit] = load(code)
        _changed.notify_all()


def _keep(unit: Unit, code: bytes | _CompilerFailed) -> None:
    if isinstance(code, _CompilerFailed):
        _give_up(code.cause)
        return
    if cache.read(unit) is None:  # The helper had nowhere to write it.
        cache.write(unit, code)
    _load(unit, code)


def _code_of(unit: Unit) -> bytes | _CompilerFailed:
    try:
        if (code := cache.read(unit)) is None:
            from .translation import compile_unit

            code = compile_unit(unit)
            cache.write(unit, code)
    except Exception as error:
        return _CompilerFailed(_cause(f"numba could not compile {unit.function.__qualname__}", error))
    return code


def _compile_in_helper(unit: Unit, expected: str) -> Iterator[bytes | _CompilerFailed]:
    if fingerprint(unit) != expected:
        raise RuntimeError("the kernel's source has changed since it was imported")
    gc.set_threshold(100_000)  # Compiling makes many objects and little garbage.
    yield _code_of(unit)


def _compile_ahead_in_helper(ahead: Ahead) -> Iterator[dict[str, bytes] | _CompilerFailed]:
    """Compile one unit, so that other orders can come between. Yields what the disk refused, or nothing at the end."""
    for unit in _listed(ahead.listing)[ahead.place : ahead.place + 1]:
        (code,) = _compile_in_helper(unit, fingerprint(unit))
        yield code if isinstance(code, _CompilerFailed) else cache.unwritten


@lru_cache(maxsize=1)
def _listed(listing: Listing) -> list[Unit]:
    return listing()


class _Queue:
    """Work for one helper, and the thread that hands it over."""

    def __init__(self, polite: bool) -> None:
        self._polite, self._serving, self._usable = polite, False, True
        self._work: deque[Unit | Ahead] = deque()
        self._failed: set[Unit | Ahead] = set()
        self._helper: Helper | None = None

    def can_do(self, item: Unit | Ahead) -> bool:
        return self._usable and item not in self._failed and not problem()

    def add(self, work: Iterable[Unit | Ahead], first: bool) -> None:
        wanted = [item for item in work if item not in _addresses and self.can_do(item)]
        with _changed:
            if first:
                self._work = deque(dict.fromkeys([*wanted, *self._work]))
            else:
                self._work = deque(dict.fromkeys([*self._work, *wanted]))
            if self._work and not self._serving:
                try:
                    threading.Thread(target=self._serve, name="matrls-compiling", daemon=True).start()
                    self._serving = True
                except RuntimeError:  # No thread can start, as when the program is ending.
                    self._usable = False
            _changed.notify_all()

    def _serve(self) -> None:
        while True:
            with _changed:
                if not _changed.wait_for(lambda: self._work, _IDLE):
                    self._dismiss()
                    self._serving = False
                    return
                item = self._work.popleft()
            try:
                if item not in _addresses and self.can_do(item):
                    self._do(item)
            except Exception as error:  # Whoever needs the unit will compile it in place.
                self._dismiss()
                with _changed:
                    self._failed.add(item)
                    self._usable = not isinstance(error, HelperUnusable)
                    _changed.notify_all()

    def _do(self, item: Unit | Ahead) -> None:
        if isinstance(item, Ahead):
            for answer in self._answers(partial(_compile_ahead_in_helper, item)):
                if isinstance(answer, _CompilerFailed):
                    _give_up(answer.cause)
                else:
                    cache.unwritten.update(answer)
                    self.add([item._replace(place=item.place + 1)], first=False)
        elif (cached := cache.read(item)) is not None:
            _load(item, cached)
        else:
            (code,) = self._answers(partial(_compile_in_helper, item, fingerprint(item)))
            _keep(item, code)

    def _answers(self, job: Callable[[], Iterator[T]]) -> list[T]:
        if self._helper is None:
            self._helper = Helper(self._polite, _ENVIRONMENT)
        return [answer for answer in self._helper.run(job, LONGEST_SILENCE) if answer is not None]

    def _dismiss(self) -> None:
        if self._helper is not None:
            self._helper.close()
            self._helper = None


def _start_afresh() -> None:
    """At import, and in a forked copy of this process, which has its loaded code but none of its threads."""
    global _changed, _background, _foreground
    _changed = threading.Condition()
    _background, _foreground = _Queue(polite=True), _Queue(polite=False)


_changed: threading.Condition
_background: _Queue
_foreground: _Queue
_start_afresh()
if hasattr(os, "register_at_fork"):
    # A fork must not catch another thread in the middle of loading.
    os.register_at_fork(
        before=lambda: _changed.acquire(), after_in_parent=lambda: _changed.release(), after_in_child=_start_afresh
    )
