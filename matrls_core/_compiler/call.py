"""Running a kernel: as machine code if that is ready, and as plain Python until then. The results are the same.

A small job is answered at once. When such jobs have added up to a moment, the kernel is compiled in the background.
A job that would take longer in the interpreter than compiling does waits for the compiler instead.
"""

import ctypes
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Literal

import numpy as np

from . import supply
from .kinds import Kind, TupleOf, Unit, describe
from .words import Block

LONG_JOB = 4.0  # seconds of plain Python
_WORTH_COMPILING = 0.25  # seconds, added up over a kernel's calls
_PATIENCE = 15.0  # the same: by then the background is too slow, as on a busy machine
_OPERATIONS = 10**8  # in one call of machine code, which is about a tenth of a second
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)  # It releases the GIL.

Mode = Literal["automatic", "compiled", "interpreted"]


class _ThisThread(threading.local):
    mode: Mode = "automatic"
    interpreted_calls = 0
    searches = 0  # for machine code that was not yet at hand
    noted: list[Unit] | None = None


this_thread = _ThisThread()


def steps_at_a_time(operations: int) -> int:
    """How many steps of so many operations each to give one call. Ctrl+C is heard only between calls."""
    return max(_OPERATIONS // (operations + 1000), 1)  # Even the smallest step has some cost.


@contextmanager
def running(mode: Mode) -> Iterator[None]:
    """Make this thread's kernels wait for the compiler, or leave it aside. A call that has switched stays so."""
    before, this_thread.mode = this_thread.mode, mode
    try:
        yield
    finally:
        this_thread.mode = before


@contextmanager
def noting_units() -> Iterator[list[Unit]]:
    """Interpret this thread's kernels, and list all that would have to be compiled for them."""
    this_thread.noted = []
    try:
        with running("interpreted"):
            yield this_thread.noted
    finally:
        this_thread.noted = None


class Argument:
    """A named tuple that is packed once, for many calls. See `kinds.describe` for `precision` and `inlined`."""

    def __init__(self, value: tuple[object, ...], precision: str = "float64", inlined: tuple[str, ...] = ()) -> None:
        self.value, self.precision, self.inlined = value, precision, inlined
        self._block: Block | None = None

    def block(self, kind: Kind) -> Block:
        assert isinstance(kind, TupleOf)
        if self._block is None:
            self._block = Block(self.value, kind.fields)
        return self._block


class _Program:
    """A kernel for arguments of some kinds, with all the units that it needs."""

    def __init__(self, units: tuple[Unit, ...]) -> None:
        self.units, self.unit = list(units), units[0]
        self.seconds_interpreted = 0.0
        self.entry: Callable[[ctypes.c_void_p], float] | None = None

    def load(self, seconds: float) -> None:
        """Find the entry, if the code is ready or a job of so many seconds should wait for it."""
        this_thread.searches += 1
        spent = self.seconds_interpreted
        wait = this_thread.mode == "compiled" or seconds > LONG_JOB or spent > _PATIENCE
        if supply.is_ready(self.units) or (wait and supply.wait_for(self.units)):
            self.entry = _ENTRY(supply.address_of(self.unit))
        elif spent + seconds > _WORTH_COMPILING:
            supply.order(self.units, first=True)


_program_of = cache(_Program)
_by_key: dict[Hashable, _Program] = {}


def _described(function: Callable[..., object], arguments: tuple[object, ...]) -> _Program:
    kinds, linked = [], list[Unit]()
    for argument in arguments:
        if isinstance(argument, Argument):
            kinds.append(describe(argument.value, argument.precision, linked, argument.inlined))
        else:
            kinds.append(describe(argument, "float64", linked))
    return _program_of((Unit(function, tuple(kinds)), *linked))


class Call:
    """A kernel with its arguments. `run()` may be called again after their arrays' contents have changed.

    `seconds` is roughly how long the job would take as plain Python. The kernel returns a number, or nothing.
    A `key` spares looking at the arguments' kinds again: calls with equal keys must have the same kernel and kinds.
    """

    def __init__(
        self, function: Callable[..., object], *arguments: object, seconds: float, key: Hashable | None = None
    ) -> None:
        self._arguments, self.seconds = arguments, seconds
        if key is None:
            self._program = _described(function, arguments)
        else:
            self._program = _by_key.get(key) or _by_key.setdefault(key, _described(function, arguments))
        self._block: Block | None = None
        self._compiled: Callable[[], float] | None = None

    @property
    def units(self) -> list[Unit]:
        """All that must be compiled for this call."""
        return self._program.units

    def is_compiled(self) -> bool:
        """Switch to machine code if that is ready or worth waiting for, and say whether the next run will use it."""
        program = self._program
        if self._compiled is None and this_thread.mode != "interpreted":
            if program.entry is None:
                program.load(self.seconds)
            if program.entry is not None:
                pairs = zip(self._arguments, program.unit.arguments, strict=True)
                values = [item.block(kind) if isinstance(item, Argument) else item for item, kind in pairs]
                self._block = Block(values, program.unit.arguments)
                self._compiled = partial(program.entry, ctypes.c_void_p(self._block.address))
        return self._compiled is not None

    def run(self) -> float:
        if self._compiled is None:
            self.is_compiled()
        return self._interpret() if self._compiled is None else self._compiled()

    def _interpret(self) -> float:
        this_thread.interpreted_calls += 1
        if this_thread.noted is not None:
            this_thread.noted += self.units
        values = [item.value if isinstance(item, Argument) else item for item in self._arguments]
        began = time.perf_counter()
        with np.errstate(all="ignore"):
            result = self._program.unit.function(*values)
        if this_thread.mode == "automatic":
            self._program.seconds_interpreted += time.perf_counter() - began
        return float(result or 0)  # type: ignore[arg-type]
