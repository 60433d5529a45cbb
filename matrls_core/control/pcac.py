"""Predictive cost adaptive control: identify a model online, and plan with it."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input import checks
from ..breakdown import NumericalBreakdown
from ..forgetting import Rule
from ..matrix.identification import InputOutputRLS, signal
from ._horizon import Objective, Predictor, Programme, Unsolved

Limits = tuple[ArrayLike | None, ArrayLike | None] | None


@dataclass(frozen=True)
class Failure:
    """A sample, counted from 0, at which the identification or the quadratic programme failed."""

    step: int
    reason: str


class ControlWarning(RuntimeWarning):
    """Issued at a controller's first failure. `PCAC.failure` reports each one."""


class PCAC:
    """Indirect adaptive model predictive control, as in section V of Lai and Bernstein.

    Each step updates the model (42), then chooses the next `horizon` inputs to minimise
    Σ (y − r)ᵀQ(y − r) + ΔuᵀRΔu + σ·|excess of y over its limits|², and returns the first of them.

    Parameters
    ----------
    n_inputs, n_outputs, order : the sizes of the model.
    horizon : how many samples ahead to plan. It must be longer than the plant's delay.
    output_weight, move_weight : Q and R, each a scalar, a diagonal or a matrix. Q may be semidefinite.
    u_limits, du_limits : hard (lower, upper) limits on the input and on its change from one sample to the
        next. Each side is a number, a number for each channel, or None.
    y_limits : soft limits on the predicted outputs.
    forgetting : any rule that `RLS` takes.
    slack_weight : σ, a number or one for each output. It has the units of Q, so scale the two together.
    method, form, p0, theta0 : as for `InputOutputRLS`. A model that starts at zero sees no use for the input,
        so without probing it would never act: hence the small default `theta0`.

    Attributes
    ----------
    identifier : the `InputOutputRLS`; `identifier.model` holds F and G.
    failure : None if the latest sample went well, or a `Failure`. If the programme fails, the input is held,
        within its limits. If the identification breaks down, the last good model is used.
    failure_count : how many samples have failed.

    >>> controller = PCAC(1, 1, order=1, horizon=5, move_weight=0.1)
    >>> y, u = 0.0, np.zeros(1)
    >>> for _ in range(60):
    ...     y, u = 0.9 * y + 0.5 * u[0], controller.step(y, u, command=2.0)
    >>> print(round(y, 2))
    2.0
    """

    def __init__(
        self,
        n_inputs: int,
        n_outputs: int,
        order: int,
        horizon: int,
        output_weight: ArrayLike = 1.0,
        move_weight: ArrayLike = 1.0,
        u_limits: Limits = (-10, 10),
        du_limits: Limits = None,
        y_limits: Limits = None,
        forgetting: Rule | None = None,
        *,
        slack_weight: ArrayLike = 1e4,
        method: str = "matrix",
        form: str = "givens",
        p0: ArrayLike = 100.0,
        theta0: ArrayLike = 0.01,
    ) -> None:
        self.identifier = InputOutputRLS(
            n_inputs, n_outputs, order, method=method, forgetting=forgetting, form=form, p0=p0, theta0=theta0
        )
        self._horizon = checks.whole_number("horizon", horizon)
        self._objective = Objective(
            _weight("output_weight", output_weight, n_outputs, definite=False),
            _weight("move_weight", move_weight, n_inputs, definite=True),
            _slack_weights(slack_weight, n_outputs),
            _limits("u_limits", u_limits, n_inputs),
            _limits("du_limits", du_limits, n_inputs),
            _limits("y_limits", y_limits, n_outputs),
        )
        lower, upper = self._objective.du_limits
        if (lower > 0).any() or (upper < 0).any():
            raise ValueError(f"du_limits must include 0, so that the input can be held, but got {du_limits!r:.60}")
        self._programme = Programme(self._objective, self._horizon)
        self._y, self._u = np.zeros((order + 1, n_outputs)), np.zeros((order + 1, n_inputs))  # oldest first
        self._requested = self._u[-1].copy()
        self._steps = 0
        self.failure: Failure | None = None
        self.failure_count = 0

    def step(self, y: ArrayLike, u: ArrayLike, command: ArrayLike = 0.0) -> Array:
        """From the output and the input really applied at sample k, the input for sample k + 1.

        `command` is a number, one for each output, or (horizon, outputs) for samples k + 1 onwards.
        """
        self._command(command)  # A bad command must be refused before the sample is taken in.
        self.observe(y, u)
        return self.plan(command)[0]

    def observe(self, y: ArrayLike, u: ArrayLike) -> Array:
        """The first half of `step`: learn from one sample, and return its prediction error.

        A NaN is not learnt from. For planning, the model's prediction stands in for a missing output, and the
        input last asked for stands in for a missing input.
        """
        y, u = signal("y", y, self._y.shape[1]), signal("u", u, self._u.shape[1])
        self.failure = None
        self._steps += 1
        try:
            error = self.identifier.update(y, u)
        except NumericalBreakdown as breakdown:
            error = np.full_like(y, np.nan)
            self._report(f"the identification failed, so the last good model is in use ({breakdown})")

        u = np.where(np.isnan(u), self._requested, u)
        if np.isnan(y).any():
            free, T = Predictor(1).predict(*self.identifier._coefficients(), self._y, self._u)
            guess = free + T @ u
            y = np.where(np.isnan(y), np.where(np.isfinite(guess), guess, self._y[-1]), y)
        for past, now in ((self._y, y), (self._u, u)):
            past[:-1] = past[1:] if self._steps > 1 else now  # Before the first sample, all is taken as steady.
            past[-1] = now
        return error

    def plan(self, command: ArrayLike = 0.0) -> Array:
        """The second half of `step`: the best inputs for the coming samples, (horizon, inputs)."""
        target = self._command(command)
        free, T = self._predictor.predict(*self.identifier._coefficients(), self._y, self._u)
        try:
            inputs = self._programme.solve(free, T, target, self._u[-1])
        except Unsolved as unsolved:
            inputs = np.tile(self.limit(self._u[-1]), (self._horizon, 1))
            self._report(f"the quadratic programme failed, so the input is held ({unsolved})")
        inputs[0] = self._requested = self.limit(inputs[0])  # The solver meets the limits only to a tolerance.
        return inputs

    def limit(self, u: ArrayLike) -> Array:
        """The nearest input to `u` that the limits allow next. Those on u outrank those on Δu."""
        lower, upper = self._u[-1] + self._objective.du_limits
        reachable = np.minimum(np.maximum(u, lower), upper)
        return np.minimum(np.maximum(reachable, self._objective.u_limits[0]), self._objective.u_limits[1])

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(self._horizon)

    def _command(self, command: ArrayLike) -> Array:
        target, shape = checks.finite_array("command", command), (self._horizon, self._y.shape[1])
        if target.shape not in ((), shape[1:], shape):
            raise ValueError(f"command has shape {target.shape}; expected a number, {shape[1:]} or {shape}")
        return np.full(shape, target).ravel()

    def _report(self, reason: str) -> None:
        first = not self.failure_count
        if self.failure is None:
            self.failure_count += 1
            self.failure = Failure(self._steps - 1, reason)
        else:
            self.failure = Failure(self._steps - 1, f"{self.failure.reason}; {reason}")
        if first:
            warnings.warn(f"at step {self.failure.step} {reason}", ControlWarning, stacklevel=3)


def _weight(name: str, value: ArrayLike, size: int, definite: bool) -> Array:
    matrix = checks.symmetric(name, checks.square_matrix(name, checks.finite_array(name, value), size))
    if definite:
        checks.cholesky_factor(name, matrix)
    else:
        checks.semidefinite_root(name, matrix)
    return matrix


def _slack_weights(value: ArrayLike, size: int) -> Array:
    weights = checks.finite_array("slack_weight", value)
    if weights.shape not in ((), (size,)) or (weights <= 0).any():
        raise ValueError(f"slack_weight must be a positive number, or one for each output, but got {value!r:.60}")
    return np.full(size, weights)


def _limits(name: str, value: Limits, size: int) -> Array:
    """(2, size): the lower limits, then the upper."""
    limits = np.tile([[-np.inf], [np.inf]], size)
    if value is None:
        return limits
    if not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0 or len(value) != 2:
        raise ValueError(f"{name} must be a pair (lower, upper) or None, but got {value!r:.60}")
    for row, side in zip(limits, value, strict=True):
        if side is not None:
            given = checks.real_array(name, side)
            if given.shape not in ((), (size,)):
                raise ValueError(f"a side of {name} has shape {given.shape}; expected a number, ({size},) or None")
            row[:] = given
    if not ((limits[0] <= limits[1]) & (limits[0] < np.inf) & (limits[1] > -np.inf)).all():
        raise ValueError(f"{name} must have lower ≤ upper on every channel, and no NaN, but got {value!r:.60}")
    return limits
