"""The settings at which a lesson is computed beforehand."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ..pages.lessons.lesson import Lesson
from ..settings import Choice, Flag, Kind, Settings, Values, Whole
from ..settings.kinds import Bounded

_MOST_STOPS = 11


def named_runs(lesson: Lesson) -> dict[str, Values]:
    runs = {name: lesson.new_settings(name) for name in ("start", *lesson.runs)}
    return {name: {setting: getattr(run, setting) for setting in lesson.adjustable} for name, run in runs.items()}


def grid(lesson: Lesson, size: int) -> list[Values]:
    """About `size` settings. A control's stops include its values in the named runs, and those nearest to a named run
    come first, so that the list can be cut anywhere."""
    runs, settings = list(named_runs(lesson).values()), lesson.new_settings()
    stops = {name: _distinct([run[name] for run in runs]) for name in lesson.controls}
    cases = _distinct([{name: value for name, value in run.items() if name not in stops} for run in runs])
    growing = list(stops)
    while growing:
        name = min(growing, key=lambda name: len(stops[name]))
        more = _next_stop(settings.kind(name), stops[name])
        count = len(cases) * math.prod(len(values) + (other == name) for other, values in stops.items())
        if more is None or (count > size and len(stops[name]) >= 4):
            growing.remove(name)
        else:
            stops[name].append(more)
    points = [case | dict(zip(stops, values, strict=True)) for case in cases for values in product(*stops.values())]

    def distances(point: Values) -> tuple[float, int]:
        apart = [sum(point[name] != run[name] for name in run) for run in runs]
        return min(apart[0], 1.5 * min(apart)), apart[0]

    return sorted(points, key=distances)


def _distinct(values: Sequence[Any]) -> list[Any]:
    return [value for place, value in enumerate(values) if value not in values[:place]]


def _next_stop(kind: Kind, stops: list[Any]) -> object:
    """The value that is farthest from the stops so far, as its slider sees it. None if there are enough."""
    if isinstance(kind, Choice | Flag):
        options = list(kind.options) if isinstance(kind, Choice) else [False, True]
        return next((option for option in options if option not in stops), None)
    if not isinstance(kind, Bounded) or len(stops) >= _MOST_STOPS:
        return None
    low, high = kind.slider or kind.bounds
    if kind.scale == "near_one":
        values = [round(1 - float(f"{gap:.1g}"), 6) for gap in np.geomspace(1 - low, max(1 - high, 1e-3), 41)]
    elif kind.scale == "log":
        values = [float(f"{value:.1g}") for value in np.geomspace(low or high / 1e4, high, 41)]
    else:
        values = [float(f"{value:.2g}") for value in np.linspace(low, high, 41)]
    values = [round(value) if isinstance(kind, Whole) else value for value in values if low <= value <= high]
    taken = [int(np.abs(np.subtract(values, stop)).argmin()) for stop in stops if stop is not None] or [0]
    # A lesson is about the neighbourhood of its runs, so a wide gap far from them counts for less.
    worth = [min(abs(i - j) for j in taken) / (1 + (abs(i - taken[0]) / 12) ** 2) for i in range(len(values))]
    fresh = [i for i, value in enumerate(values) if value not in stops]
    return values[max(fresh, key=worth.__getitem__)] if fresh else None


def is_possible(settings: Settings, point: Values) -> bool:
    trial = settings.copy()
    try:
        trial.param.update(point)
    except ValueError:
        return False
    return not trial.problems()
