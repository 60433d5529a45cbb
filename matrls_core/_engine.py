"""An estimator's mutable state, and the calls into the compiled driver."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._checks import Array
from ._driver import Parts, Record, Samples, drive
from ._jit import compiled
from .breakdown import OK
from .forgetting import Rule
from .forgetting._rule import Space
from .forgetting.rate import Uniform
from .forms import FORMS
from .smoothing import NoSmoother, Smoothing


@dataclass(frozen=True)
class Setup:
    """An estimator's checked settings. `p0` is (n, n) and `theta0` is (n, m)."""

    shape: tuple[int, ...]
    forgetting: Rule
    form: str
    p0: Array
    theta0: Array
    dtype: np.dtype
    smoothing: Smoothing | None


@dataclass(frozen=True)
class Snapshot:
    """A copy of all that an estimator has learnt. `rows` is the largest p so far, which sizes some memory."""

    step: int
    count: int
    rows: int
    memory: dict[str, Array]


class Engine:
    """The state for samples of up to `p` rows. `step` counts all samples, and `count` those not skipped."""

    def __init__(self, setup: Setup, p: int = 1) -> None:
        n, m = setup.theta0.shape
        form = FORMS[setup.form].start(setup.p0, setup.theta0, setup.dtype)
        self.setup, self.form, self.step, self.count = setup, form, 0, 0
        self.space = space = Space(n, m, p, form, setup.p0, {"form": form.state})
        rate, action = setup.forgetting._start(space)
        smoother = setup.smoothing._start(space) if setup.smoothing else NoSmoother(0)
        rows = np.zeros((p, n + m), setup.dtype)
        plain = (p == m == 1 and isinstance(action, Uniform)) or None
        self.parts = Parts(form, rate, action, smoother, rows, np.ones(space.directions), space.eigenvalues, plain)
        self.kernel: Any = None

    def snapshot(self) -> Snapshot:
        memory = {name: array.copy() for name, array in self.space.memory.items()}
        return Snapshot(self.step, self.count, self.space.p, memory)

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a snapshot, which may come from an engine for fewer rows."""
        self.step, self.count = snapshot.step, snapshot.count
        for name, array in snapshot.memory.items():
            self.space.memory[name][tuple(map(slice, array.shape))] = array
        for array in self.space.scratch:
            array.fill(0)

    def for_rows(self, p: int) -> "Engine":
        """This engine or, if samples of p rows do not fit it, a copy that they do."""
        if p == self.space.p or (p < self.space.p and not self.space.fixed_rows):
            return self
        if self.space.fixed_rows and self.count:
            raise ValueError(
                f"this sample has {p} rows, but the F-test has been comparing samples of {self.space.p}; "
                "keep the number of rows fixed, or call reset()"
            )
        engine = Engine(self.setup, p)
        if self.count:
            engine.restore(self.snapshot())
        engine.step = self.step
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
            np.empty((steps, m, n), dtype),
            np.empty((steps, p, m), dtype),
            np.empty(steps, bool),
            np.empty((steps * rates, len(self.parts.betas))),
            np.empty((steps * rates, len(self.parts.eigenvalues))),
            np.empty((steps * updated, *self.form.matrix.shape), dtype),
            np.empty((steps * forgotten, *self.form.matrix.shape), dtype),
        )

    def load_kernel(self) -> Any:
        if self.kernel is None:
            dtype = self.setup.dtype
            samples = Samples._make(np.empty((1, 1, 1), dtype) for _ in range(3))
            key = (dtype, *map(type, self.parts))
            self.kernel = compiled(drive, key, self.parts, samples, self.record(1, 1), 0, 0)
        return self.kernel

    def advance(self, samples: Samples, record: Record) -> tuple[int, int]:
        """Take in samples until one fails, which spoils the state. Returns the status and the samples done."""
        if self.space.feed is None:
            return self._drive(samples, record)
        for k in range(len(samples.phi)):
            one = Samples(samples.phi[k : k + 1], samples.y[k : k + 1], window(samples.roots, k, k + 1))
            if np.isfinite(one.phi).all() and np.isfinite(one.y).all():
                self.space.feed(self.step, lambda name, one=one: self._offer(name, one))  # type: ignore[misc]
            status, _ = self._drive(one, Record._make(part[k : k + 1] for part in record))
            if status != OK:
                return status, k
        return OK, len(samples.phi)

    def _drive(self, samples: Samples, record: Record) -> tuple[int, int]:
        status, done, self.count = self.load_kernel()(self.parts, samples, record, self.step, self.count)
        self.step += done
        return status, done

    def _offer(self, name: str, sample: Samples) -> Array:
        """What a user's rule may ask for. `phi` is always (p, n)."""
        if name == "covariance":
            return self.covariance()
        phi, theta = sample.phi[0].copy(), self.theta()
        if name == "error":
            return sample.y[0].reshape(len(phi), *theta.shape[1:]) - phi @ theta
        return phi if name == "phi" else theta

    def theta(self) -> Array:
        return self.form.theta.T.reshape(self.setup.shape).copy()

    def covariance(self) -> Array:
        with np.errstate(all="ignore"):
            return self.form.covariance(self.form.matrix[None])[0].astype(self.setup.dtype)


def window(roots: Array, start: int, stop: int) -> Array:
    """The weights' factors for some samples."""
    return roots[start:stop] if len(roots) > 1 else roots
