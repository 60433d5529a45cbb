"""The loop and the state of a method that takes its whole step itself, with no form and no rule."""

from typing import NamedTuple, Protocol

import numpy as np

from .._arrays import Array, Matrix
from .._compiler import Argument, Call, kernel, rarely
from .._linalg.dense import copy_rows
from ..breakdown import MISSING, OK
from .driver import COUNT, STEP, Samples, StepLog
from .machine import Machine


class Stepper(Protocol):
    @property
    def theta(self) -> Matrix:
        """The estimate, transposed: (m, n)."""

    def take(self, count: int, phi: Matrix, y: Matrix, error: Matrix) -> int:
        """Write the prediction error, and update. `count` is the samples taken in so far. Returns a status."""

    def is_unreliable(self) -> bool:
        """Whether round-off may have taken the estimate's digits."""


class _Parts(NamedTuple):
    stepper: Stepper
    clock: Array


@kernel
def drive_stepper(parts: _Parts, samples: Samples, record: StepLog, span: Array) -> int:
    """Take in the samples from span[0] up to span[1], until one fails. Returns the status."""
    for k in range(span[0], span[1]):
        status = parts.stepper.take(parts.clock[COUNT], samples.phi[k], samples.y[k], record.error[k])
        if rarely(status != OK and status != MISSING):
            return status
        record.skipped[k], record.unreliable[k] = status == MISSING, parts.stepper.is_unreliable()
        copy_rows(record.theta[k], parts.stepper.theta)
        parts.clock[COUNT] += status == OK
        parts.clock[STEP] += 1
    return OK


class StepperEngine(Machine):
    """`memory` names the stepper's arrays that are part of the state."""

    def __init__(self, stepper: Stepper, shape: tuple[int, ...], width: int, memory: dict[str, Array]) -> None:
        self.shape, self.estimate, self.p, self.width = shape, stepper.theta, 1, width
        self.clock, self.memory, self.scratch = np.zeros(2, np.int64), memory, []
        self._stepper = stepper
        self._argument = Argument(_Parts(stepper, self.clock), self.dtype.name, inlined=("stepper",))

    def call(self, samples: Samples, record: StepLog, span: Array) -> Call:
        key = drive_stepper, self.dtype, type(self._stepper)
        return Call(drive_stepper, self._argument, samples, record, span, seconds=0, key=key)

    def unreliable(self) -> bool:
        with np.errstate(all="ignore"):
            return bool(self._stepper.is_unreliable())
