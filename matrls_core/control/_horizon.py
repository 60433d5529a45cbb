"""The receding-horizon problem: predict the outputs, then choose the inputs by a quadratic programme."""

from dataclasses import dataclass

import daqp
import numpy as np

from .._arrays import Array, Matrix64, Vector64
from .._compiler import Call, kernel
from ..models.response import respond

_UNBOUNDED = 1e30  # daqp's infinity
_TOLERANCE = 1e-10  # by how much a bound may be broken, relative to what drives the plan
_EXITS = {
    -1: "the limits cannot be resolved: the weights, slack_weight above all, may be too far apart in size",
    -2: "the solver cycled",
    -4: "the solver ran out of iterations",
    -5: "the cost is not convex to working precision",
}


class Unsolved(Exception):
    """The quadratic programme gave no plan."""


class Predictor:
    """Predicts `horizon` outputs. Its buffers and its kernel's call are made once, and are left out of copies."""

    def __init__(self, horizon: int) -> None:
        self._horizon = horizon
        self._call: Call | None = None

    def predict(self, F: Array, G: Array, offset: Array, past_y: Array, past_u: Array) -> tuple[Array, Array]:
        """The next outputs of the model (42) as `free + T @ U`, where U stacks the next inputs.

        The last rows of `past_y` and `past_u` are the present sample. The next call overwrites both results.
        """
        past = len(past_y)
        if self._call is None or self._G.shape != G.shape:
            self._call = self._prepare(F, G, offset, past)
        self._A[...] = F[1:]
        self._G[...] = G
        self._offset[...] = offset
        self._y[:past] = past_y
        self._u[:past] = past_u
        self._impulse[0] = 0  # Ctrl+C may have stopped the last call halfway.
        self._call.run()
        return self._y[past:].ravel(), self._T

    def _prepare(self, F: Array, G: Array, offset: Array, past: int) -> Call:
        horizon, (_, p, m) = self._horizon, G.shape
        self._A, self._G, self._offset = F[1:].copy(), G.copy(), offset.copy()
        self._y, self._u = np.zeros((past + horizon, p)), np.zeros((past + horizon, m))
        self._T = np.zeros((horizon * p, horizon * m))
        self._impulse = np.zeros((horizon, m))
        work = np.zeros((horizon, p)), self._impulse, np.zeros(p)
        seconds = 5e-7 * (m + 1) * horizon * (F.size + G.size)
        return Call(
            _predict, self._A, self._G, self._offset, self._y, self._u, self._T, *work, seconds=seconds, key=_predict
        )

    def __getstate__(self) -> dict[str, object]:
        return {"_horizon": self._horizon, "_call": None}


@kernel
def _predict(
    A: Array,
    G: Array,
    offset: Vector64,
    y: Matrix64,
    u: Matrix64,
    T: Matrix64,
    response: Matrix64,
    impulse: Matrix64,
    no_offset: Vector64,
) -> None:
    """Continue y with no input, and make block (i, j) of T the impulse response at lag i − j."""
    (horizon, p), m = response.shape, impulse.shape[1]
    respond(A, G, 0, offset, y, u, len(y) - horizon)
    for b in range(m):
        impulse[0, b] = 1.0
        respond(A, G, 0, no_offset, response, impulse, 0)
        impulse[0, b] = 0.0
        for i in range(horizon):
            for a in range(p):
                for j in range(i + 1):
                    T[i * p + a, j * m + b] = response[i - j, a]


@dataclass(frozen=True)
class Objective:
    """What the plan minimises and obeys. Each pair of limits is (2, channels): lower, then upper."""

    output_weight: Array
    move_weight: Array
    slack_weight: Array
    u_limits: Array
    du_limits: Array
    y_limits: Array


class Programme:
    """min Σ |y − r|²_Q + |Δu|²_R + σ·|s|², with u and Δu within their limits and y + s within its own.

    The variables are the inputs U less the present one, so that a large steady input costs no accuracy, and then
    one slack s for each predicted output that has a limit.
    """

    def __init__(self, objective: Objective, horizon: int) -> None:
        self._objective, self._horizon = objective, horizon
        m = len(objective.move_weight)
        size = horizon * m
        moves = np.eye(size) - np.eye(size, k=-m)
        self._move_cost = moves.T @ np.kron(np.eye(horizon), objective.move_weight) @ moves

        u, du, y = (np.tile(x, horizon) for x in (objective.u_limits, objective.du_limits, objective.y_limits))
        self._soft = np.flatnonzero(np.isfinite(y).any(axis=0))
        slacks = len(self._soft)
        rates = size if np.isfinite(du).any() else 0
        self._H = np.diag(np.r_[np.zeros(size), np.tile(objective.slack_weight, horizon)[self._soft]])
        self._A = np.zeros((rates + slacks, size + slacks))
        self._A[:rates, :size] = moves[:rates]
        self._A[rates:, size:] = np.eye(slacks)
        unbounded = np.tile([[-np.inf], [np.inf]], slacks)
        # daqp reads the bounds that come before those of A's rows as bounds on the variables themselves.
        self._bounds = np.hstack([u, unbounded, du[:, :rates], y[:, self._soft]])

    def solve(self, free: Array, T: Array, command: Array, u_now: Array) -> Array:
        """The planned inputs, (horizon, inputs)."""
        m, size, slacks = len(u_now), T.shape[1], len(self._soft)
        Q = self._objective.output_weight
        H, A, bounds, f = self._H.copy(), self._A.copy(), self._bounds.copy(), np.zeros(size + slacks)
        lowest, highest = u_now + self._objective.du_limits
        if (lowest > self._objective.u_limits[1]).any() or (highest < self._objective.u_limits[0]).any():
            raise Unsolved("no input satisfies the bounds on both u and Δu")
        held = u_now[None].repeat(self._horizon, axis=0).ravel()
        with np.errstate(over="ignore", invalid="ignore"):
            if_held = free + T @ held
            QT = (Q @ T.reshape(self._horizon, len(Q), size)).reshape(T.shape)
            H[:size, :size] = T.T @ QT + self._move_cost
            f[:size] = (if_held - command) @ QT
        if not (np.isfinite(H).all() and np.isfinite(f).all()):
            raise Unsolved("the model's predictions overflow")
        bounds[:, :size] -= held
        if slacks:
            A[-slacks:, :size] = T[self._soft]
            bounds[:, -slacks:] -= if_held[self._soft]
        return (held + _minimise(H, f, A, bounds)[:size]).reshape(self._horizon, m)


def _minimise(H: Array, f: Array, A: Array, bounds: Array) -> Array:
    """The x that minimises xᵀHx/2 + fᵀx with x, and then Ax, within `bounds`.

    daqp's tolerances are absolute, so it is given a problem without units: H has ones on its diagonal, the rows of A
    have length one, and whatever drives x from zero (the gradient, or a bound that zero breaks) has size one.
    """
    unit = 1 / np.sqrt(H.diagonal())
    H, f, A = H * unit * unit[:, None], f * unit, A * unit
    lengths = np.sqrt((A * A).sum(axis=1))
    lower, upper = bounds / np.concatenate([unit, lengths])
    drive = max(np.abs(f).max(), lower.max(), -upper.min()) or 1.0
    with np.errstate(over="ignore"):
        lower, upper = np.maximum(lower / drive, -_UNBOUNDED), np.minimum(upper / drive, _UNBOUNDED)
    inequalities = np.zeros(len(upper), np.intc)
    x, _, flag, _ = daqp.solve(H, f / drive, A / lengths[:, None], upper, lower, inequalities, primal_tol=_TOLERANCE)
    if flag < 1 or not np.isfinite(x).all():
        raise Unsolved(_EXITS.get(flag, f"daqp stopped with exit flag {flag}"))
    return x * drive * unit
