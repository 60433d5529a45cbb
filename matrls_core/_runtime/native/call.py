"""Running a kernel: as machine code if that is ready, and as plain Python until then. The results are the same.

A small job is answered at once. When such jobs have added up to a moment, the kernel is compiled in the background.
A job that would take longer in the interpreter than compiling does waits for the compiler instead.
"""

import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Literal

import numpy as np

from . import supply
from .kinds import TupleOf, Unit, describe
from .words import Block

LONG_JOB = 4.0  # seconds of plain Python
_WORTH_COMPILING = 0.25  # seconds, added up over a kernel's calls
_PATIENCE = 15.0  # the same: by then the background is too slow, as on a busy machine
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)  # It releases the GIL.

Mode = Literal["automatic", "compiled", "interpreted"]


class _ThisThread(threading.local):
    mode: Mode = "automatic"
    interpreted_calls = 0
    noted: list[Unit] | None = None


this_thread = _ThisThread()
_seconds_interpreted: dict[Unit, float] = {}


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
    """A named tuple that is described and packed once, for many calls. See `kinds.describe`."""

    def __init__(self, value: tuple[object, ...], precision: str = "float64", inlined: tuple[str, ...] = ()) -> None:
        self.value, self.units = value, list[Unit]()
        self.kind = describe(value, precision, self.units, inlined)
        self._block: Block | None = None

    def block(self) -> Block:
        assert isinstance(self.kind, TupleOf)
        if self._block is None:
            self._block = Block(self.value, self.kind.fields)
        return self._block


class Call:
    """A kernel with its arguments. `run()` may be called again after their arrays' contents have changed.

    `seconds` is roughly how long the job would take as plain Python. The kernel returns a number, or nothing.
    """

    def __init__(self, function: Callable[..., object], *arguments: object, seconds: float) -> None:
        self._function, self._arguments, self.seconds = function, arguments, seconds
        self._linked: list[Unit] = []
        kinds = []
        for argument in arguments:
            if isinstance(argument, Argument):
                self._linked += argument.units
                kinds.append(argument.kind)
            else:
                kinds.append(describe(argument, "float64", self._linked))
        self._unit = Unit(function, tuple(kinds))
        self._block: Block | None = None
        self.run: Callable[[], float] = self._choose

    @property
    def units(self) -> list[Unit]:
        """All that must be compiled for this call."""
        return [self._unit, *self._linked]

    def is_compiled(self) -> bool:
        """Switch to machine code if that is ready or worth waiting for, and say whether the next run will use it."""
        if self._block is None and this_thread.mode != "interpreted":
            spent = _seconds_interpreted.get(self._unit, 0.0)
            wait = this_thread.mode == "compiled" or self.seconds > LONG_JOB or spent > _PATIENCE
            if supply.is_ready(self.units) or (wait and supply.wait_for(self.units)):
                _seconds_interpreted.pop(self._unit, None)
                self._switch()
            elif spent + self.seconds > _WORTH_COMPILING:
                supply.order(self.units, first=True)
        return self._block is not None

    def _choose(self) -> float:
        return self.run() if self.is_compiled() else self._interpret()

    def _switch(self) -> None:
        values = [item.block() if isinstance(item, Argument) else item for item in self._arguments]
        self._block = Block(values, self._unit.arguments)
        self.run = partial(_entry(supply.address_of(self._unit)), ctypes.c_void_p(self._block.address))

    def _interpret(self) -> float:
        this_thread.interpreted_calls += 1
        if this_thread.noted is not None:
            this_thread.noted += self.units
        began = time.perf_counter()
        with np.errstate(all="ignore"):
            result = self._function(*(item.value if isinstance(item, Argument) else item for item in self._arguments))
        if this_thread.mode == "automatic":
            _seconds_interpreted[self._unit] = _seconds_interpreted.get(self._unit, 0.0) + time.perf_counter() - began
        return float(result or 0)  # type: ignore[arg-type]


@cache
def _entry(address: int) -> Callable[[ctypes.c_void_p], float]:
    return _ENTRY(address)
