"""An estimator's mutable state, and the calls into the driver."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ..breakdown import OK
from .arrays import Array
from .contracts import Action, Rate, Smoother
from .driver import COUNT, STEP, AnySizes, NoSmoother, OneOfEach, Parts, Record, Samples, drive
from .inspection import start_inspector
from .native import Argument, Call
from .native.kinds import Unit
from .space import FormRecipe, Space
from .watch import FLAG, NOISE, NOTED, ROWS, start_watch

_SLICE = 0.05  # seconds for which the interpreter runs before it looks for machine code again
_SAMPLE = 0.2  # seconds from which a job's length is foretold: more than a pause to collect garbage


class RuleSetting(Protocol):
    @property
    def _has_b(self) -> bool: ...

    def _start(self, space: Space) -> tuple[Rate, Action]: ...


class SmoothingSetting(Protocol):
    def _start(self, space: Space) -> Smoother: ...


@dataclass(frozen=True)
class Setup:
    """An estimator's checked settings. `p0` is (n, n) and `theta0` is (n, m)."""

    shape: tuple[int, ...]
    forgetting: RuleSetting
    form: str
    p0: Array
    theta0: Array
    dtype: np.dtype
    smoothing: SmoothingSetting | None


@dataclass(frozen=True)
class Snapshot:
    """A copy of all that an estimator has learnt. `rows` is the largest p so far, which sizes some memory."""

    step: int
    count: int
    rows: int
    memory: dict[str, Array]


class Engine:
    """The state for samples of up to `p` rows."""

    def __init__(self, setup: Setup, recipe: FormRecipe, p: int = 1) -> None:
        n, m = setup.theta0.shape
        self.setup, self.recipe = setup, recipe
        self.form = form = recipe.start(setup.p0, setup.theta0, setup.dtype)
        self.space = space = Space(n, m, p, form, recipe.holds_inverse, setup.p0, memory={"form": form.state})
        rate, action = setup.forgetting._start(space)
        watch = start_watch(space)
        plainest = p == m == 1 and space.uniform and setup.smoothing is None
        parts = Parts(
            form,
            rate,
            action,
            smoother=NoSmoother() if setup.smoothing is None else setup.smoothing._start(space),
            inspection=start_inspector(space, watch, recipe.factored),
            watch=watch,
            sizes=OneOfEach() if plainest else AnySizes(),
            steady_beta=space.steady_beta,
            clock=np.zeros(2, np.int64),
            rows=np.zeros((p, n + m), setup.dtype),
            taken=np.zeros((p, n + m), setup.dtype),
            told_phi=np.zeros((p, n), setup.dtype),
            told_error=np.zeros((p, m), setup.dtype),
            betas=np.ones(space.directions),
            eigenvalues=space.eigenvalues,
        )
        self.adopt(parts)

    def adopt(self, parts: Parts) -> None:
        self.parts = parts
        # The plainest step is so short that calls through addresses would show, so it is compiled whole.
        inlined = ("form", "action", "smoother") if isinstance(parts.sizes, OneOfEach) else ()
        self._argument = Argument(parts, self.setup.dtype.name, inlined)
        self._key = drive, self.setup.dtype, *map(type, parts)

    @property
    def step(self) -> int:
        """The samples so far."""
        return int(self.parts.clock[STEP])

    @property
    def count(self) -> int:
        """The samples that were not skipped."""
        return int(self.parts.clock[COUNT])

    def snapshot(self) -> Snapshot:
        memory = {name: array.copy() for name, array in self.space.memory.items()}
        return Snapshot(self.step, self.count, self.space.p, memory)

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a snapshot, which may come from an engine for fewer rows."""
        self.parts.clock[:] = snapshot.step, snapshot.count
        for name, array in snapshot.memory.items():
            self.space.memory[name][tuple(map(slice, array.shape))] = array
        for array in self.space.scratch:
            array.fill(0)
        if "watch" not in snapshot.memory and snapshot.count:
            self._watch_afresh()

    def _watch_afresh(self) -> None:
        """A state that was stored without its watch is judged as it stands, with no history."""
        figures = self.parts.watch.figures
        figures[ROWS], figures[NOTED] = self.count * self.space.p, self.count
        figures[NOISE] = 1  # The residuals are not known, so they are taken at their worst.
        self.parts.watch.deviation[:] = np.sqrt(np.clip(self.covariance().diagonal(), 1e-300, 1e300, dtype=float))
        with np.errstate(all="ignore"):
            self.parts.inspection.inspect()

    def for_rows(self, p: int) -> "Engine":
        """This engine or, if samples of p rows do not fit it, a copy that they do."""
        if p == self.space.p or (p < self.space.p and not self.space.fixed_rows):
            return self
        if self.space.fixed_rows and self.count:
            raise ValueError(
                f"this sample has {p} rows, but the F-test has been comparing samples of {self.space.p}; "
                "keep the number of rows fixed, or call reset()"
            )
        engine = Engine(self.setup, self.recipe, p)
        if self.count:
            engine.restore(self.snapshot())
        engine.parts.clock[STEP] = self.step
        return engine

    def check_horizon(self, steps: int) -> None:
        if self.step + steps > self.space.horizon:
            raise ValueError(
                f"the forgetting rule has values for {self.space.horizon} steps, but {self.step + steps} are "
                "needed; give one for each step, or a function of the step"
            )

    def record(self, steps: int, p: int, rates: bool = False, updated: bool = False, forgotten: bool = False) -> Record:
        """Room for the driver to write `steps` steps, with the optional parts that are asked for."""
        n, m, dtype = self.space.n, self.space.m, self.setup.dtype
        return Record(
            theta=np.empty((steps, m, n), dtype),
            error=np.empty((steps, p, m), dtype),
            skipped=np.empty(steps, bool),
            unreliable=np.empty(steps, bool),
            betas=np.empty((steps if rates else 0, len(self.parts.betas))),
            eigenvalues=np.empty((steps if rates else 0, len(self.parts.eigenvalues))),
            updated=np.empty((steps if updated else 0, *self.form.matrix.shape), dtype),
            forgotten=np.empty((steps if forgotten else 0, *self.form.matrix.shape), dtype),
        )

    def call(self, samples: Samples, record: Record, span: Array) -> Call:
        """The driver, ready to run over the samples that `span` names at the time."""
        return Call(drive, self._argument, samples, record, span, seconds=0, key=self._key)

    def units(self) -> list[Unit]:
        """All that has to be compiled for this engine."""
        nothing = np.empty((0, 1, 1), self.setup.dtype)
        return self.call(Samples(nothing, nothing, nothing), self.record(0, 1), np.zeros(2, np.int64)).units

    def advance(self, samples: Samples, record: Record, beyond: int = 0) -> tuple[int, int]:
        """Take in samples until one fails, which spoils the state. Returns the status and the samples done.

        `beyond` more samples will follow these, which tells whether the job is a long one.
        """
        steps, origin, span = len(samples.phi), self.step, np.zeros(2, np.int64)
        call, status, done, stride = self.call(samples, record, span), OK, 0, 1
        spent = 0.0  # By this thread's own clock, since a wait for another thread does not make the job longer.
        while status == OK and done < steps:
            if self.space.feed is not None:
                stride = 1
                self.feed(samples, done)
            elif call.is_compiled():
                stride = steps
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

    def feed(self, samples: Samples, k: int) -> None:
        """Ask a user's function about sample k, unless that will be skipped or refused."""
        phi, y = samples.phi[k], samples.y[k]
        if self.space.feed is not None and np.isfinite(phi).all() and np.isfinite(y).all():
            self.space.feed(self.step, partial(self._offer, phi, y))

    def _offer(self, phi: Array, y: Array, name: str) -> Array:
        """What a user's rule may ask for. `phi` is always (p, n)."""
        if name == "covariance":
            return self.covariance()
        theta = self.theta()
        if name == "error":
            return y.reshape(len(phi), *theta.shape[1:]) - phi @ theta
        return phi.copy() if name == "phi" else theta

    def theta(self) -> Array:
        return self.form.theta.T.reshape(self.setup.shape).copy()

    def unreliable(self) -> bool:
        return bool(self.parts.watch.figures[FLAG])

    def covariance(self) -> Array:
        with np.errstate(all="ignore"):
            return self.recipe.covariance(self.form.matrix[None])[0].astype(self.setup.dtype)
