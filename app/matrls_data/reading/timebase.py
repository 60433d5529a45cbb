"""Which column is the clock, in what unit it runs, and what a file states of its sample time."""

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array

_SECONDS = {
    r"ns|nsec|nanos\w*": 1e-9,
    r"[uµμ]s|usec|micros\w*": 1e-6,
    r"ms|msec|millis\w*": 1e-3,
    r"s|sec\w*|sek\w*": 1.0,
    r"mins?|minute[ns]?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"days?": 86_400.0,
}
_HERTZ = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_INTERVAL = re.compile(r"(?:x ?)?increment|sampl\w+[ _]?(?:interval|time|period)|delta_?[xt]|t_?s|dt", re.IGNORECASE)
_RATE = re.compile(r"sampl\w+[ _]?(?:rate|freq\w*)|f_?s", re.IGNORECASE)
_SETTING = re.compile(
    r"[#%/\s]*([A-Za-z_ ]+?)\s*(?:[(\[](\S+)[)\]])?\s*[:=,;\t]+\s*([\d.,]*\d(?:[eE][+-]?\d+)?)\s*([^\s,;]*)"
)
LONG_GAP = 10  # missing samples, which part two experiments
SETTINGS_ROWS = 100
_DATE_NAME = re.compile("date|datum|time|zeit|stamp", re.IGNORECASE)
_FEWEST = 20  # rows, below which values cannot tell a clock from a signal that rises


def words(pattern: str) -> re.Pattern[str]:
    """Matches any of these as a whole word of a name in lower case."""
    return re.compile(rf"(?<![a-zµμ])(?:{pattern})(?![a-z])")


TIME = words(r"t|tout|time\w*|zeit|temps|tiempo|tempo|date\w*|clock|sec(ond)?s?|ms|millis\w*|micros|elapsed|x_value")
COUNTER = words(r"k|n|i|index|idx|samples?|step|year")


def spoken(name: str) -> str:
    """A name in lower case, with its words apart: TestTime becomes "test time"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()


def steps_of(signal: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.diff(signal[~np.isnan(signal)])


def usual_step(time: Array) -> float | None:
    """The median step of a clock, or the mean one if its stamps are so coarse that they repeat."""
    known = np.flatnonzero(~np.isnan(time))
    with np.errstate(over="ignore"):
        steps = np.diff(time[known]) / np.diff(known)
    if not (steps > 0).any():
        return None
    step = float(np.median(steps[steps > 0]))
    if np.mean(steps == 0) > 0.1:
        step = float(np.mean(steps[(steps >= 0) & (steps < 10 * step)]))
    return float(f"{step:.9g}") if step < np.inf else None


def rises(signal: Array) -> bool:
    steps = steps_of(signal)
    return bool((steps > 0).any() and (steps < 0).sum() <= max(len(steps) // 20, len(steps) > 4))


def counts(signal: Array) -> bool:
    """Whether it goes up by one at nearly every row, or starts again."""
    steps = steps_of(signal)
    return len(steps) > 0 and np.mean(steps == 1) > 0.7 and np.mean((steps == 1) | (steps < 0)) > 0.95


def ticks(signal: Array) -> bool:
    """Whether it behaves as a clock or a counter: it rises at one pace throughout, though it may restart or leap."""
    steps = steps_of(signal)
    if len(steps) < _FEWEST or not (counts(signal) or rises(signal)) or (steps > 0).sum() < 8:
        return False
    usual = np.median(steps[steps > 0])
    backward = steps[steps < 0]
    if len(backward) > 1 and np.median(backward) > -2 * usual:  # Noise steps back a little, and a restart a lot.
        return False
    paces = [part.mean() for part in np.array_split(steps[(steps >= 0) & (steps < 10 * usual)], 5)]
    return bool(max(paces) < 1.6 * min(paces))


def time_column(names: Sequence[str], values: Array, clocks: Sequence[str]) -> str | None:
    """By its name if that says so, and otherwise by what it does. A clock goes before a counter."""
    if len(names) < 2:
        return None
    columns = dict(zip(names, values[:50_000].T, strict=True))
    rising = [name for name in names if rises(columns[name])]
    unnamed = [name for name in rising if ticks(columns[name]) and not re.fullmatch(r"[uxy]\d*", name.lower())]
    candidates = [
        *(name for name in rising if TIME.search(spoken(name)) and name not in clocks),
        *clocks,
        *(name for name in names if name == "t" or name.lower().startswith("time")),
        *(name for name in unnamed if not counts(columns[name])),
        *(name for name in rising if COUNTER.match(name.lower())),
        *unnamed,
    ]
    first = names[0]
    if first in rising and len(names) > 2 and not re.fullmatch(r"x\d+|y", first.lower()):
        steps = steps_of(columns[first])
        if np.mean(np.abs(steps - np.median(steps)) < 0.5 * np.median(steps)) > 0.8:
            candidates.append(first)
    return candidates[0] if candidates else None


def time_unit(name: str, unit: str) -> tuple[str, float] | None:
    """The unit of time that a column's unit or name gives, and the seconds in one."""
    for text in (unit.lower(), spoken(name)):
        for pattern, seconds in _SECONDS.items():
            if words(pattern).search(text):
                return pattern.partition("|")[0].replace("[uµμ]", "µ").replace("mins?", "min").rstrip("?"), seconds
    return None


def epoch_unit(clock: Array) -> tuple[str, float] | None:
    """The unit of a clock that counts from 1970 and shows a date from 2001 to 2039, and the seconds in one."""
    start = np.fmin.reduce(clock[:100], initial=np.inf)
    units = ("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)
    return next(((unit, seconds) for unit, seconds in units if 1e9 < start * seconds < 2.2e9), None)


def may_be_day_numbers(name: str, unit: str, values: Array) -> bool:
    """Spreadsheets count days from 1900, which puts the years 1995 to 2050 in this range."""
    in_range = 34_700 < np.fmin.reduce(values) <= np.fmax.reduce(values) < 55_000
    return bool(_DATE_NAME.search(name) and in_range) and (time_unit(name, unit) or ("day",))[0] == "day"


def are_day_numbers(name: str, values: Array) -> bool:
    """Seconds since midnight lie in the same range, but their step is a round number, which a day's part is not."""
    step = usual_step(values)
    if step is None or re.search("date|datum", name, re.IGNORECASE):
        return step is not None
    round_minutes = np.isclose(1440 * step, [2, 5, 10, 15, 20, 30, 60, 120, 240], rtol=0.002).any()
    return bool(round_minutes or (step < 1e-3 and not np.isclose(step, float(f"{step:.2g}"), rtol=1e-3, atol=0)))


def interval_of(name: str, value: float, unit: str = "") -> float | None:
    """The sample time in seconds, if this setting states it or the sample rate."""
    name = name.strip()
    if not 0 < value < np.inf:
        return None
    if _INTERVAL.fullmatch(name):
        return value * (time_unit("", unit) or ("s", 1.0))[1]
    return 1 / (value * _HERTZ.get(unit[:1], 1.0)) if _RATE.fullmatch(name) else None


def stated_interval(rows: Sequence[Sequence[str]]) -> float | None:
    """From a file's first rows: a setting such as "Sample Interval, 2e-5", or an "Increment" with a value under it."""
    for index, row in enumerate(rows):
        lines = ["\t".join(row), " ".join(row)]
        below = [*rows[index + 1 : index + 3], [], []]
        for column, cell in enumerate(row[: len(below[0])]):
            if "increment" in cell.lower() and not "".join(below[1][column : column + 1]).strip():
                lines.append(f"{cell}\t{below[0][column]}")
        for line in lines:
            match = _SETTING.match(line.replace('"', "")[:200])
            if match and re.fullmatch(r"\d*[.,]?\d*(?:[eE].*)?", match[3]):
                found = interval_of(match[1], float(match[3].replace(",", ".")), match[2] or match[4])
                if found:
                    return found
    return None
