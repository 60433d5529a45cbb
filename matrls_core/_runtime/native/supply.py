"""Getting machine code: from memory, from the disk, or from a helper process that compiles it.

There are two helpers, each started when it has work and ended when it has none. Orders that nobody waits for go to a
polite one. A job that waits has one of normal priority, since a polite process hardly runs on a busy machine.
"""

import gc
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

from ..helper import Helper
from . import cache
from .fingerprint import fingerprint
from .kinds import Unit
from .loader import load

_IDLE = 3.0  # seconds for which a helper waits for more work
_LOOK_AGAIN = 0.5  # seconds before the disk is asked again for code that it lacked
# Numba only translates, and `compiler.py` optimises the whole unit once.
_ENVIRONMENT = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0", "NUMBA_DEBUGINFO": "0"}

Listing = Callable[[], list[Unit]]


class Ahead(NamedTuple):
    """The units of a picklable listing, from one place on. Only the helper runs it, and imports what it needs."""

    listing: Listing
    place: int = 0


_addresses: dict[Unit, int] = {}
_missed: dict[Unit, float] = {}
_beyond_helpers: set[Unit] = set()
_impossible: set[Unit] = set()


def address_of(unit: Unit) -> int:
    return _addresses[unit]


def is_ready(units: Iterable[Unit]) -> bool:
    """Whether all the code is loaded, after loading whatever the disk has."""
    return all(unit in _addresses or _load_cached(unit) for unit in units)


def order(work: Iterable[Unit | Ahead], first: bool = False) -> None:
    """Have these compiled in the background, after earlier orders or `first`."""
    _background.add(work, first)


def wait_for(units: list[Unit]) -> bool:
    """Compile what is missing, and wait. False, after a warning, if the compiler does not work."""
    _foreground.add(units, first=False)
    _background.add(units[::-1], first=True)  # It helps from the other end, if a core is free.
    with _changed:
        _changed.wait_for(lambda: all(unit in _addresses or unit in _beyond_helpers for unit in units))
    for unit in units:
        if unit not in _addresses and unit not in _impossible:
            _compile_here(unit)
    return is_ready(units)


def _load_cached(unit: Unit) -> bool:
    if time.monotonic() < _missed.get(unit, 0.0):
        return False
    if (code := cache.read(unit)) is None:
        _missed[unit] = time.monotonic() + _LOOK_AGAIN
        return False
    _load(unit, code)
    return True


def _load(unit: Unit, code: bytes) -> None:
    with _changed:
        if unit not in _addresses:
            _addresses[unit] = load(code)
        _changed.notify_all()


def _compile_here(unit: Unit) -> None:
    """For when no helper can: processes are forbidden, or the kernel's file has changed since it was imported."""
    try:
        from .compiler import compile_unit

        code = compile_unit(unit)
    except Exception as error:
        _impossible.add(unit)
        name = unit.function.__qualname__
        warnings.warn(f"{name} could not be compiled, so it runs as plain Python: {error}", RuntimeWarning, 2)
    else:
        cache.write(unit, code)
        _load(unit, code)


def _compile_in_helper(unit: Unit, expected: str) -> Iterator[bytes]:
    if fingerprint(unit) != expected:
        raise RuntimeError("the kernel's source has changed since it was imported")
    yield _code_of(unit)


def _compile_ahead_in_helper(ahead: Ahead) -> Iterator[dict[str, bytes]]:
    """Compile one unit, so that other orders can come between. Yields what the disk refused, or nothing at the end."""
    for unit in _listed(ahead.listing)[ahead.place : ahead.place + 1]:
        _code_of(unit)
        yield cache.unwritten


@lru_cache(maxsize=1)
def _listed(listing: Listing) -> list[Unit]:
    return listing()


def _code_of(unit: Unit) -> bytes:
    if (code := cache.read(unit)) is None:
        gc.set_threshold(100_000)  # Compiling makes many objects and little garbage.
        from .compiler import compile_unit

        code = compile_unit(unit)
        cache.write(unit, code)
    return code


class _Queue:
    """Work for one helper, and the thread that hands it over."""

    def __init__(self, polite: bool) -> None:
        self._polite, self._serving = polite, False
        self._work: deque[Unit | Ahead] = deque()
        self._helper: Helper | None = None

    def add(self, work: Iterable[Unit | Ahead], first: bool) -> None:
        wanted = [item for item in work if item not in _addresses and item not in _beyond_helpers]
        with _changed:
            if first:
                self._work = deque(dict.fromkeys([*wanted, *self._work]))
            else:
                self._work = deque(dict.fromkeys([*self._work, *wanted]))
            if self._work and not self._serving:
                threading.Thread(target=self._serve, name="matrls-compiling", daemon=True).start()
                self._serving = True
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
                self._do(item)
            except Exception:  # Whoever needs the unit will compile it in place, and so learn the cause.
                self._dismiss()
                with _changed:
                    if isinstance(item, Unit):
                        _beyond_helpers.add(item)
                    _changed.notify_all()

    def _do(self, item: Unit | Ahead) -> None:
        if isinstance(item, Ahead):
            for unwritten in list(self._started().run(partial(_compile_ahead_in_helper, item))):
                cache.unwritten.update(unwritten or {})
                self.add([item._replace(place=item.place + 1)], first=False)
        elif item not in _addresses:
            if (code := cache.read(item)) is None:
                (code,) = self._started().run(partial(_compile_in_helper, item, fingerprint(item)))
                assert code is not None
                if cache.read(item) is None:
                    cache.write(item, code)
            _load(item, code)

    def _started(self) -> Helper:
        if self._helper is None:
            self._helper = Helper(self._polite, _ENVIRONMENT)
        return self._helper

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
