"""First guesses at which columns are time, inputs and outputs."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from .._runtime.arrays import Array
from .reading.table import Table


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_TIME = _words(r"t|time\w*|zeit|temps|tiempo|tempo|date\w*|clock|sec(ond)?s?|ms|millis\w*|micros|elapsed|x_value")
_COUNTER = _words(r"k|n|i|index|idx|samples?|step|year")
_INPUT = _words(r"u|x|v?in|inputs?|heater|pwm|duty|force|torque|cmd|command|control|drive|excitation|throttle|valve")
_OUTPUT = _words(r"y|v?out|outputs?|temp\w*|speed|rpm|omega|vel\w*|pos\w*|angle|response|level|pv|meas\w*")
_REFERENCE = _words(r"r|ref\w*|sp|set ?_?point")
_MOST_INPUTS, _MOST_OUTPUTS = 8, 3
_FEWEST_FOR_LAGS = 20
_INSPECTED_ROWS = 50_000


@dataclass(frozen=True)
class Roles:
    """Column names by role. `dynamic` says whether an ARX model suits better than plain regression."""

    time: str | None
    inputs: list[str]
    outputs: list[str]
    dynamic: bool


def guess_roles(table: Table) -> Roles:
    """Guess from the columns' names, and where they say nothing, from how the signals move.

    >>> from matrls_core.data import read_table
    >>> guess_roles(read_table(b"speed,ms,pwm\\n0,0,1\\n5,10,1\\n8,20,0\\n"))
    Roles(time='ms', inputs=['pwm'], outputs=['speed'], dynamic=False)
    """
    stride = math.ceil(len(table.values) / _INSPECTED_ROWS)
    steps = {name: _steps(table[name][::stride]) for name in table.names}
    time = _time(table, steps)
    signals = [name for name in table.names if name != time] or table.names
    signals = [name for name in signals if not _is_axis(table, name, steps[name])] or signals
    signals = [name for name in signals if steps[name].any()] or signals

    def named(pattern: re.Pattern[str]) -> list[str]:
        return [name for name in signals if pattern.search(name.lower())]

    references = named(_REFERENCE)
    inputs = [name for name in named(_INPUT) if name not in references]
    outputs = [name for name in named(_OUTPUT) if name not in inputs + references]
    if not outputs:
        # What was commanded tends to hold its value; what was measured keeps moving.
        free = [name for name in signals if name not in inputs + references] or signals
        moving = [name for name in free if 2 * np.count_nonzero(steps[name]) > len(steps[name])]
        outputs = (moving or free)[-1:]
    rest = [name for name in signals if name not in outputs]
    inputs = [name for name in inputs if name in rest] or [name for name in references if name in rest] or rest[:1]
    calibration = time is None and all(re.fullmatch(r"x\d*", name.lower()) for name in inputs)
    dynamic = not inputs or (len(table.values) >= _FEWEST_FOR_LAGS and not calibration)
    return Roles(time, inputs[:_MOST_INPUTS], outputs[:_MOST_OUTPUTS], dynamic)


def _steps(signal: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.diff(signal[~np.isnan(signal)])


def _rises(steps: Array) -> bool:
    return bool((steps > 0).any() and (steps < 0).sum() <= max(len(steps) // 20, len(steps) > 4))


def _is_axis(table: Table, name: str, steps: Array) -> bool:
    """Whether a column is one more clock or counter, and so no signal."""
    return name in table.clocks or (_rises(steps) and bool(_TIME.match(name.lower()) or _COUNTER.match(name.lower())))


def _time(table: Table, steps: dict[str, Array]) -> str | None:
    if len(table.names) < 2:
        return None
    rising = [name for name in table.names if _rises(steps[name])]
    first = table.names[0]
    candidates = [
        *(name for name in rising if _TIME.search(name.lower()) and name not in table.clocks),
        *table.clocks,
        *(name for name in table.names if name == "t" or name.lower().startswith("time")),
        *(name for name in rising if _COUNTER.match(name.lower())),
    ]
    if candidates:
        return candidates[0]
    if first in rising and len(table.names) > 2 and not re.fullmatch(r"x\d+|y", first.lower()):
        usual = np.median(steps[first])
        if np.mean(np.abs(steps[first] - usual) < 0.5 * usual) > 0.8:
            return first
    return None
