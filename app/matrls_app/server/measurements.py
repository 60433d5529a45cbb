"""Timings that all visitors share. They are measured one at a time, in a helper process, while someone watches."""

import threading
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from .apart import TIME_LIMIT, measure_apart
from .pause import Pause, Work

T = TypeVar("T")

QUEUED = "Waiting for another measurement on this server, since each would disturb the other"
_LOOK = 0.25  # seconds between a watcher's looks
_KEPT = 32  # measurements


@dataclass(eq=False)
class _Measurement(Generic[T]):
    items: tuple[T, ...] = ()
    fraction: float = 0.0
    phase: str = "queued"  # then "running", and "over"
    problem: str = ""
    watchers: set[object] = field(default_factory=set)


_bench = ThreadPoolExecutor(1, "matrls-measure")
_lock = threading.Lock()
_known: dict[Hashable, _Measurement] = {}


def finished(key: Hashable) -> bool:
    """Whether this measurement has been made in full, and is still kept."""
    measurement = _known.get(key)
    return measurement is not None and measurement.phase == "over" and not measurement.problem


def watch(
    key: Hashable, job: Callable[[], Iterable[T]], count: int, again: bool = False, time_limit: float = TIME_LIMIT
) -> Work[tuple[T, ...]]:
    """Yields what the picklable `job` has yielded so far, of `count` things in all. Equal keys share one measurement.

    A finished one is given at once, unless it is asked for `again`. One that nobody watches any more is dropped.
    """
    watcher, seen = object(), 0
    with _lock:
        measurement = _known.pop(key, None)
        if measurement is None or (measurement.phase == "over" and (again or not measurement.items)):
            measurement = _Measurement[T]()
            _bench.submit(_measure, key, measurement, job, count, time_limit)
        measurement.watchers.add(watcher)
        _known[key] = measurement  # The most recently wanted come last.
        if len(_known) > _KEPT:
            del _known[next(iter(_known))]
    try:
        while True:
            phase, items = measurement.phase, measurement.items
            if len(items) > seen:
                seen = len(items)
                yield measurement.fraction, items
            if phase == "over":
                break
            yield measurement.fraction, Pause(_LOOK, QUEUED if phase == "queued" else "")
    finally:
        measurement.watchers.discard(watcher)
    if measurement.problem:
        raise ValueError(measurement.problem)


def _is_dropped(key: Hashable, measurement: _Measurement) -> bool:
    with _lock:
        if not measurement.watchers and _known.get(key) is measurement:
            del _known[key]
        return not measurement.watchers


def _measure(
    key: Hashable, measurement: _Measurement[T], job: Callable[[], Iterable[T]], count: int, time_limit: float
) -> None:
    try:
        if _is_dropped(key, measurement):
            return
        measurement.phase = "running"
        with closing(measure_apart(job, count, time_limit)) as progress:
            for fraction, items in progress:
                measurement.fraction, measurement.items = fraction, items or measurement.items
                if _is_dropped(key, measurement):
                    return
    except (ValueError, OSError) as error:
        measurement.problem = str(error)
    finally:
        measurement.phase = "over"
