"""The mutable state of an estimator that is made of a model, a form and a rule."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, Self

import numpy as np

from .._arrays import Array
from .._compiler import Argument, Call
from .._parts.contracts import Action, Model, Rate, Smoother
from .._parts.space import FormRecipe, Space
from .._roundoff.inspection import start_inspector
from .._roundoff.watch import start_watch
from ..breakdown import OK
from .driver import STEP, AnySizes, NoSmoother, OneOfEach, Parts, Regression, Samples, StepLog, drive
from .machine import Machine, Snapshot


class RuleSetting(Protocol):
    @property
    def _has_b(self) -> bool: ...

    def _start(self, space: Space) -> tuple[Rate, Action]: ...


class SmoothingSetting(Protocol):
    def _start(self, space: Space) -> Smoother: ...


class ModelSetting(Protocol):
    def _start(self, space: Space) -> Model: ...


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
    model: ModelSetting | None = None


class Engine(Machine):
    def __init__(self, setup: Setup, recipe: FormRecipe, p: int = 1) -> None:
        n, m = setup.theta0.shape
        self.setup, self.recipe = setup, recipe
        self.form = form = recipe.start(setup.p0, setup.theta0, setup.dtype)
        self.space = space = Space(n, m, p, form, recipe.holds_inverse, setup.p0, memory={"form": form.state})
        rate, action = setup.forgetting._start(space)
        model = Regression() if setup.model is None else setup.model._start(space)
        watch = start_watch(space)
        self.shape, self.estimate, self.p, self.width = (
            setup.shape,
            form.theta,
            p,
            n if space.width is None else space.width,
        )
        self.clock, self.memory, self.scratch = np.zeros(2, np.int64), space.memory, space.scratch
        self.feeds = space.feed is not None
        self.asks_rule = self.feeds or space.horizon < np.inf
        plainest = p == m == 1 and space.uniform and setup.smoothing is None and setup.model is None
        parts = Parts(
            model,
            form,
            rate,
            action,
            smoother=NoSmoother() if setup.smoothing is None else setup.smoothing._start(space),
            inspection=start_inspector(space, watch, recipe.factored),
            watch=watch,
            sizes=OneOfEach() if plainest else AnySizes(),
            steady_beta=space.steady_beta,
            reweighs=space.reweighs,
            clock=self.clock,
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
        inlined = ("model", "form", "action", "smoother") if isinstance(parts.sizes, OneOfEach) else ()
        self._argument = Argument(parts, self.setup.dtype.name, inlined)
        self._key = drive, self.setup.dtype, *map(type, parts)

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        if "watch" not in snapshot.memory and snapshot.count:
            self._watch_afresh()

    def _watch_afresh(self) -> None:
        """A state that was stored without its watch is judged as it stands, with no history."""
        figures = self.parts.watch.figures
        figures.rows, figures.noted = self.count * self.space.p, self.count
        figures.noise = 1  # The residuals are not known, so they are taken at their worst.
        self.parts.watch.deviation[:] = np.sqrt(np.clip(self.covariance().diagonal(), 1e-300, 1e300, dtype=float))
        with np.errstate(all="ignore"):
            self.parts.inspection.inspect()

    def for_rows(self, p: int) -> Self:
        if p == self.space.p or (p < self.space.p and not self.space.fixed_rows):
            return self
        if self.space.fixed_rows and self.count:
            raise ValueError(
                f"this sample has {p} rows, but the F-test has been comparing samples of {self.space.p}; "
                "keep the number of rows fixed, or call reset()"
            )
        engine = type(self)(self.setup, self.recipe, p)
        if self.count:
            engine.restore(self.snapshot())
        engine.parts.clock[STEP] = self.step
        return engine

    def retuned(self, rule: RuleSetting) -> Self:
        """A copy that goes on with other settings of the same rule."""
        if type(rule) is not type(self.setup.forgetting):
            raise ValueError(f"{self.setup.forgetting!r:.60} cannot become {rule!r:.60}; make a new estimator")
        engine = type(self)(replace(self.setup, forgetting=rule), self.recipe, self.p)
        old, new = ({name: array.shape for name, array in each.memory.items()} for each in (self, engine))
        if old != new:
            raise ValueError(f"{rule!r:.60} has other windows than the present rule; make a new estimator")
        engine.restore(self.snapshot())
        return engine

    def check_horizon(self, steps: int) -> None:
        if self.step + steps > self.space.horizon:
            raise ValueError(
                f"the forgetting rule has values for {self.space.horizon} steps, but {self.step + steps} are "
                "needed; give one for each step, or a function of the step"
            )

    def extras(self, record: StepLog, updated: bool, forgotten: bool) -> StepLog:
        """The record with room for the rates too, and for the form's matrices that are asked for."""
        steps, matrix = len(record.theta), self.form.matrix.shape
        return record._replace(
            betas=np.empty((steps, len(self.parts.betas))),
            eigenvalues=np.empty((steps, len(self.parts.eigenvalues))),
            updated=np.empty((steps if updated else 0, *matrix), self.dtype),
            forgotten=np.empty((steps if forgotten else 0, *matrix), self.dtype),
        )

    def call(self, samples: Samples, record: StepLog, span: Array) -> Call:
        return Call(drive, self._argument, samples, record, span, seconds=0, key=self._key)

    def feed(self, samples: Samples, k: int) -> None:
        """Ask a user's function about sample k, unless that will be skipped or refused."""
        phi, y = samples.phi[k], samples.y[k]
        if self.space.feed is None or not (np.isfinite(phi).all() and np.isfinite(y).all()):
            return
        if self.space.width is not None:  # Only the model knows φ, and it moves on as it works that out.
            before, rows, error = self.snapshot(), np.empty_like(self.parts.rows), np.empty_like(y)
            with np.errstate(all="ignore"):
                status = self.parts.model.load(self.estimate, phi, y, rows, error)
            self.restore(before)
            if status != OK:
                return
            phi, y = rows[:, : self.space.n], rows[:, self.space.n :]
        self.space.feed(self.step, partial(self._offer, phi, y))

    def _offer(self, phi: Array, y: Array, name: str) -> Array:
        """What a user's rule may ask for. `phi` is always (p, n)."""
        if name == "covariance":
            return self.covariance()
        theta = self.theta()
        if name == "error":
            return y.reshape(len(phi), *theta.shape[1:]) - phi @ theta
        return phi.copy() if name == "phi" else theta

    def unreliable(self) -> bool:
        return bool(self.parts.watch.figures.flag)

    def covariance(self) -> Array:
        with np.errstate(all="ignore"):
            return self.recipe.covariance(self.form.matrix[None])[0].astype(self.setup.dtype)
