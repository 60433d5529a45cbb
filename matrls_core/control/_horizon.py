"""The receding-horizon problem: predict the outputs, then choose the inputs by a quadratic programme."""

from dataclasses import dataclass

import daqp
import numpy as np

from .._runtime.arrays import Array, Matrix64, Vector64
from .._runtime.kernel import kernel
from .._runtime.native import Call
from ..models.input_output import InputOutputModel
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


def predict(
    model: InputOutputModel, past_y: np.ndarray, past_u: np.ndarray, horizon: int
) -> tuple[np.ndarray, np.ndarray]:
    """The next outputs as `free + T @ U`, where U stacks the next inputs.

    The last rows of `past_y` and `past_u` are the present sample.
    """
    _, p, m = model.G.shape
    y = np.concatenate([past_y, np.zeros((horizon, p))])
    u = np.concatenate([past_u, np.zeros((horizon, m))])
    T = np.zeros((horizon * p, horizon * m))
    work = np.zeros((horizon, p)), np.zeros((horizon, m)), np.zeros(p)
    seconds = 5e-7 * (m + 1) * horizon * (model.F.size + model.G.size)
    Call(_predict, model.F[1:], model.G, model.offset, y, u, T, *work, seconds=seconds, key=_predict).run()
    return y[len(past_y) :].ravel(), T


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

    output_weight: np.ndarray
    move_weight: np.ndarray
    slack_weight: np.ndarray
    u_limits: np.ndarray
    du_limits: np.ndarray
    y_limits: np.ndarray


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

    def solve(self, free: np.ndarray, T: np.ndarray, command: np.ndarray, u_now: np.ndarray) -> np.ndarray:
        """The planned inputs, (horizon, inputs)."""
        m, size, slacks = len(u_now), T.shape[1], len(self._soft)
        Q = self._objective.output_weight
        H, A, bounds, f = self._H.copy(), self._A.copy(), self._bounds.copy(), np.zeros(size + slacks)
        lowest, highest = u_now + self._objective.du_limits
        if (lowest > self._objective.u_limits[1]).any() or (highest < self._objective.u_limits[0]).any():
            raise Unsolved("no input satisfies the bounds on both u and Δu")
        held = np.tile(u_now, self._horizon)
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


def _minimise(H: np.ndarray, f: np.ndarray, A: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The x that minimises xᵀHx/2 + fᵀx with x, and then Ax, within `bounds`.

    daqp's tolerances are absolute, so it is given a problem without units: H has ones on its diagonal, the rows of A
    have length one, and whatever drives x from zero (the gradient, or a bound that zero breaks) has size one.
    """
    unit = 1 / np.sqrt(H.diagonal())
    H, f, A = H * unit * unit[:, None], f * unit, A * unit
    lengths = np.linalg.norm(A, axis=1)
    lower, upper = bounds / np.concatenate([unit, lengths])
    drive = max(np.abs(f).max(), lower.max(), -upper.min()) or 1.0
    with np.errstate(over="ignore"):
        lower, upper = np.maximum(lower / drive, -_UNBOUNDED), np.minimum(upper / drive, _UNBOUNDED)
    inequalities = np.zeros(len(upper), np.intc)
    x, _, flag, _ = daqp.solve(H, f / drive, A / lengths[:, None], upper, lower, inequalities, primal_tol=_TOLERANCE)
    if flag < 1 or not np.isfinite(x).all():
        raise Unsolved(_EXITS.get(flag, f"daqp stopped with exit flag {flag}"))
    return x * drive * unit
