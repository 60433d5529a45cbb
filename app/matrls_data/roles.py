"""First guesses at which columns are time, inputs and outputs."""

import re
from dataclasses import dataclass, field

import numpy as np

from ._evidence import abruptness, innovations, lead
from .arrays import Array
from .reading.table import Table, quoted
from .reading.timebase import COUNTER, TIME, rises, spoken, steps_of, ticks, words

_INPUT = words(
    r"u|^x\d*$|v?in|inputs?|heater|pwm|duty|force|torque|cmd|command|control|drive|excitation|throttle|valve"
)
_OUTPUT = words(r"^y|v?out|outputs?|temp\w*|t\d|speed|rpm|omega|vel\w*|pos\w*|angle|response|level|pv|meas\w*")
_REFERENCE = words(r"r|ref\w*|sp|set ?_?point")
_MOST_INPUTS, _MOST_OUTPUTS, _MOST_COMPARED = 8, 3, 16
_FEWEST_FOR_LAGS = 20
_INSPECTED_ROWS = 20_000
# The weights of the evidence that a signal is an input. A clear lead, which counts up to 3, outweighs both names.
_NAME, _ABRUPT, _ENOUGH = 1.0, 1.5, 0.6


@dataclass(frozen=True)
class Roles:
    """Column names by role. `dynamic` says whether an ARX model suits better than plain regression.

    `doubt` says why the user should check the roles, or is "" if the evidence is clear.
    """

    time: str | None
    inputs: list[str]
    outputs: list[str]
    dynamic: bool
    doubt: str = field(default="", repr=False, compare=False)


class _Evidence:
    """What the values and the names of some signals say."""

    def __init__(self, table: Table, names: list[str]) -> None:
        self._columns = {name: _short(table[name]) for name in names}
        self._abrupt = {name: abruptness(column) for name, column in self._columns.items()}
        self._innovations: dict[str, Array] = {}

    def leads(self, first: str, second: str) -> float:
        for name in {first, second} - self._innovations.keys():
            self._innovations[name] = innovations(self._columns[name])
        return lead(self._innovations[first], self._innovations[second])

    def drives(self, first: str, second: str) -> float:
        """Positive if the first is more likely the input of the second than its output."""
        by_name = _NAME * (_named_input(first) - _named_input(second))
        return self.leads(first, second) + by_name + _ABRUPT * (self._abrupt[first] - self._abrupt[second])

    def is_commanded(self, name: str) -> bool:
        return self._abrupt[name] > 0.4


def guess_roles(table: Table) -> Roles:
    """Judge by what the values do, with the names as a hint.

    A clock, a counter or a constant is no signal. An input leads its output, and often moves in steps.

    >>> from matrls_data import read_table
    >>> guess_roles(read_table(b"speed,ms,pwm\\n0,0,1\\n5,10,1\\n8,20,0\\n"))
    Roles(time='ms', inputs=['pwm'], outputs=['speed'], dynamic=False)
    """
    time = table.time_column
    others = [name for name in table.names if name != time] or table.names
    signals = [name for name in others if not _is_axis(table, name) and steps_of(table[name]).any()]
    if not signals:
        return Roles(time, [], others[-1:], True, "No column moves as a signal does. Choose the output yourself.")
    evidence = _Evidence(table, signals)
    inputs, outputs = _assign(signals, evidence)
    doubt = ""
    if inputs:
        strength = max(evidence.drives(name, outputs[0]) for name in inputs[:_MOST_INPUTS])
        if strength < 0 and len(inputs) == len(outputs) == 1:
            inputs, outputs, strength = outputs, inputs, -strength
        if strength < _ENOUGH:
            doubt = f"The data do not show clearly that {quoted(inputs[0])} drives {quoted(outputs[0])}. Is that right?"
        elif _REFERENCE.search(spoken(inputs[0])) and len(signals) > 2:
            doubt = (
                f"{quoted(inputs[0])} seems to be a set point, so the model includes the controller. For the plant "
                "alone, choose the controller's output as the input."
            )
    calibration = time is None and all(re.fullmatch(r"x\d*", name.lower()) for name in inputs)
    dynamic = not inputs or (len(table.values) >= _FEWEST_FOR_LAGS and not calibration)
    return Roles(time, inputs[:_MOST_INPUTS], outputs[:_MOST_OUTPUTS], dynamic, doubt)


def _assign(signals: list[str], evidence: _Evidence) -> tuple[list[str], list[str]]:
    references = [name for name in signals if _REFERENCE.search(spoken(name))]
    inputs = [name for name in signals if _named_input(name) > 0 and name not in references]
    outputs = [name for name in signals if _named_input(name) < 0 and name not in references]
    free = [name for name in signals if name not in inputs + outputs + references][:_MOST_COMPARED]
    if not inputs and references and (outputs or free):
        inputs = references
    if not outputs:
        pool = free or signals[:_MOST_COMPARED]
        drivers = [name for name in inputs[:_MOST_INPUTS] if name not in pool] or pool
        followed = {name: max((evidence.drives(d, name) for d in drivers if d != name), default=0) for name in pool}
        outputs = [max(reversed(pool), key=lambda name: max(round(followed[name], 1), _ENOUGH))]
    inputs = [name for name in inputs if name not in outputs]
    if not inputs:
        rest = [name for name in signals if name not in outputs][:_MOST_COMPARED] or outputs[:_MOST_COMPARED]
        target = next((name for name in reversed(outputs) if name not in rest), outputs[-1])
        strengths = {name: evidence.drives(name, target) for name in rest if name != target}
        if strengths:
            best = max(strengths, key=lambda name: round(strengths[name], 1))
            more = [name for name in strengths if evidence.is_commanded(name) and evidence.leads(name, target) > 1]
            inputs = [name for name in strengths if name == best or name in more]
    return inputs, [name for name in outputs if name not in inputs]


def _named_input(name: str) -> int:
    """1 if its name is that of an input, −1 if that of an output, and otherwise 0."""
    if _INPUT.search(spoken(name)):
        return 1
    return -1 if _OUTPUT.search(spoken(name)) else 0


def _short(signal: Array) -> Array:
    """At most `_INSPECTED_ROWS`: the first, unless it is slow enough to be thinned."""
    stride, start = len(signal) // _INSPECTED_ROWS, signal[:_INSPECTED_ROWS]
    return signal[::stride] if stride > 1 and np.count_nonzero(steps_of(start)) < 20 else start


def _is_axis(table: Table, name: str) -> bool:
    """Whether a column is one more clock or counter, and so no signal. A ramp that is named as a signal stays one."""
    column = table[name]
    if name in table.clocks or (rises(column) and (TIME.match(spoken(name)) or COUNTER.match(name.lower()))):
        return True
    return ticks(column) and not re.fullmatch(r"[uxy]\d*", name.lower())
