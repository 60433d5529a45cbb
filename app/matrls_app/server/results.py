"""Results that visitors with the same settings share. Nothing that comes from an upload is ever kept here.

A class opens one link, so most of its work is the same.
"""

import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from matrls_core.stepwise import Steps

from .pause import Pause, Work

T = TypeVar("T")

_MOST, _MOST_BYTES = 48, 64_000_000
_LOOK = 0.1  # seconds between looks at work that another visitor began


class _Kept(NamedTuple):
    result: Any
    size: int


_lock = threading.Lock()
_kept: dict[Hashable, _Kept] = {}  # The most recently used come last.
_under_way: dict[Hashable, float] = {}  # the fraction done


def known(key: Hashable) -> Any:
    """The result, or None. It is not the caller's own, and must not be changed."""
    with _lock:
        if key not in _kept:
            return None
        _kept[key] = _kept.pop(key)
        return _kept[key].result


def keep(key: Hashable, result: object) -> None:
    size = _size(result, set())
    with _lock:
        if size < _MOST_BYTES / 4:
            _kept[key] = _Kept(result, size)
        while len(_kept) > _MOST or sum(kept.size for kept in _kept.values()) > _MOST_BYTES:
            del _kept[next(iter(_kept))]


def shared(key: Hashable, work: Callable[[], Steps[T]]) -> Work[T]:
    """The work's steps, or only its result if another visitor has done it or is doing it."""
    while True:
        with _lock:
            fraction = _under_way.get(key)
            mine = fraction is None and key not in _kept
            if mine:
                _under_way[key] = 0.0
        if mine:
            yield from _lead(key, work)
            return
        if (result := known(key)) is not None:
            yield 1.0, result
            return
        yield fraction or 0.0, Pause(_LOOK)


def _lead(key: Hashable, work: Callable[[], Steps[T]]) -> Work[T]:
    last = None
    try:
        for fraction, result in work():
            _under_way[key] = fraction
            last = last if result is None else result
            yield fraction, result
        if last is not None:
            keep(key, last)
    finally:
        del _under_way[key]


def _size(value: object, seen: set[int]) -> int:
    """The bytes of the arrays in it."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if id(value) in seen or isinstance(value, str | float | int | type):
        return 0
    seen.add(id(value))
    if isinstance(value, list | tuple | dict):
        return sum(_size(item, seen) for item in (value.values() if isinstance(value, dict) else value))
    return _size(getattr(value, "__dict__", 0), seen)
