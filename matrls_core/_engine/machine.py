"""What every estimator's mutable state offers: snapshots, and running a kernel over samples."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._arrays import Array
from .._compiler import Call, Unit, steps_at_a_time
from ..breakdown import OK
from .driver import COUNT, STEP, Samples, StepLog

_SLICE = 0.05  # seconds for which the interpreter runs before it looks for machine code again
_SAMPLE = 0.2  # seconds from which a job's length is foretold: more than a pause to collect garbage


@dataclass(frozen=True)
class Snapshot:
    """A copy of all that an estimator has learnt. `rows` is the largest p so far, which sizes some memory."""

    step: int
    count: int
    rows: int
    memory: dict[str, Array]


class Machine:
    """The state for samples of up to `p` rows. A subclass sets these attributes, and writes `call` and `unreliable`.

    Attributes
    ----------
    shape, estimate : the shape of θ as users see it, and θ itself, transposed: (m, n).
    width : the entries in a row of `Samples.phi`.
    clock : the count of all samples so far, and of those that were not skipped.
    memory, scratch : the arrays that are part of the state, by name, and those that are only working space.
    feeds, asks_rule : whether `feed` has work to do before each sample, and whether that or `check_horizon` has.
    """

    shape: tuple[int, ...]
    estimate: Array
    p: int
    width: int
    clock: Array
    memory: dict[str, Array]
    scratch: list[Array]
    feeds = asks_rule = False

    def call(self, samples: Samples, record: StepLog, span: Array) -> Call:
        """The kernel, ready to run over the samples that `span` names at the time."""
        raise NotImplementedError

    def unreliable(self) -> bool:
        raise NotImplementedError

    def for_rows(self, p: int) -> Self:
        """This machine or, if samples of p rows do not fit it, a copy that they do."""
        return self

    def check_horizon(self, steps: int) -> None:
        """Raise ValueError if it has no settings for so many more steps."""

    def feed(self, samples: Samples, k: int) -> None:
        """Ask a user's function about sample k."""

    @property
    def dtype(self) -> np.dtype:
        return self.estimate.dtype

    @property
    def step(self) -> int:
        """The samples so far."""
        return int(self.clock[STEP])

    @property
    def count(self) -> int:
        """The samples that were not skipped."""
        return int(self.clock[COUNT])

    @cached_property
    def _work(self) -> int:
        """Roughly the most operations that a step can take: a rule may decompose P for each row."""
        m, n = self.estimate.shape
        return self.p * n * n * (n + m) + sum(array.size for array in self.memory.values())

    def theta(self) -> Array:
        return self.estimate.T.reshape(self.shape).copy()

    def snapshot(self) -> Snapshot:
        return Snapshot(self.step, self.count, self.p, {name: array.copy() for name, array in self.memory.items()})

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a snapshot, which may come from a machine for fewer rows."""
        self.clock[:] = snapshot.step, snapshot.count
        for name, array in snapshot.memory.items():
            self.memory[name][tuple(map(slice, array.shape))] = array
        for array in self.scratch:
            array.fill(0)

    def record(self, steps: int, p: int) -> StepLog:
        """Room for the kernel to write `steps` steps, with none of the optional parts."""
        m, n = self.estimate.shape
        flags, no_rates, no_matrices = np.empty((2, steps), bool), np.empty((0, 1)), np.empty((0, 1, 1), self.dtype)
        theta, error = np.empty((steps, m, n), self.dtype), np.empty((steps, p, m), self.dtype)
        return StepLog(theta, error, flags[0], flags[1], no_rates, no_rates, no_matrices, no_matrices)

    def units(self) -> list[Unit]:
        """All that has to be compiled for this machine."""
        nothing = np.empty((0, 1, 1), self.dtype)
        return self.call(Samples(nothing, nothing, nothing), self.record(0, 1), np.zeros(2, np.int64)).units

    def advance(self, samples: Samples, record: StepLog, beyond: int = 0) -> tuple[int, int]:
        """Take in samples until one fails, which spoils the state. Returns the status and the samples done.

        `beyond` more samples will follow these, which tells whether the job is a long one.
        """
        steps, origin, span = len(samples.phi), self.step, np.zeros(2, np.int64)
        call, status, done, stride = self.call(samples, record, span), OK, 0, 1
        spent = 0.0  # By this thread's own clock, since a wait for another thread does not make the job longer.
        while status == OK and done < steps:
            if self.feeds:
                stride = 1
                self.feed(samples, done)
            elif call.is_compiled():
                stride = steps_at_a_time(self._work)
            span[:] = done, min(done + stride, steps)
            began = time.thread_time()
            status = int(call.run())
            done, took = self.step - origin, time.thread_time() - began
            spent += took
            if took < _SLICE:
                stride *= 2
            if spent > _SAMPLE and done > 0:
                call.seconds = spent / done * (steps - done + beyond)
        return status, done
