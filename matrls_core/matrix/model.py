"""The input-output model (42) of Lai and Bernstein, and its batch fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import whole_number
from ._blas import jitted
from .solvers import batch


@dataclass(frozen=True, eq=False)
class InputOutputModel:
    """y[k] = −Σ F_i y[k−i] + Σ G_i u[k−i] + offset, for i up to `order`: equation (42).

    `F[i]` is F_i, (outputs, outputs), and `G[i]` is G_i, (outputs, inputs). `F[0]` is the identity, so
    that both are indexed by the lag.

    >>> u = np.random.default_rng(0).normal(size=50)
    >>> lag = InputOutputModel(F=np.array([[[1.0]], [[-0.5]]]), G=np.array([[[0.0]], [[2.0]]]), offset=[0.0])
    >>> fitted = InputOutputModel.fit(u, lag.simulate(u), order=1)
    >>> fitted.F[1].round(9), fitted.G[1].round(9)
    (array([[-0.5]]), array([[2.]]))
    """

    F: np.ndarray
    G: np.ndarray
    offset: np.ndarray

    def __post_init__(self) -> None:
        for name in ("F", "G", "offset"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float, order="C"))
        F, G = self.F, self.G
        if G.ndim != 3 or F.shape != (*G.shape[:2], G.shape[1]) or self.offset.shape != G.shape[1:2]:
            raise ValueError(
                f"F, G and offset have shapes {F.shape}, {G.shape} and {self.offset.shape}, but they must be "
                "(order + 1, outputs, outputs), (order + 1, outputs, inputs) and (outputs,)."
            )
        if not len(F) or not np.array_equal(F[0], np.eye(F.shape[1])):
            raise ValueError("F[0] must be the identity: F[i] is the coefficient of y[k−i].")

    @classmethod
    def fit(
        cls, u: ArrayLike, y: ArrayLike, order: int, *, feedthrough: bool = True, intercept: bool = False
    ) -> "InputOutputModel":
        """The least-squares model of a record, with time along the first axis of `u` and `y`.

        `feedthrough=False` fixes G_0 at zero, and `intercept=True` fits the offset.
        """
        from ..data.arx import arx_regressors, channels  # Its package loads the file readers.

        order = whole_number("order", order)
        inputs, outputs = channels("u", u), channels("y", y)
        Phi, Y = arx_regressors(inputs, outputs, order, order + feedthrough, int(not feedthrough), intercept)
        theta = batch(Phi, Y, (Phi.shape[1], Y.shape[1]))
        return unpack(theta, inputs.shape[1], order, feedthrough, intercept)

    @property
    def order(self) -> int:
        return len(self.F) - 1

    def simulate(self, u: ArrayLike, start: ArrayLike | None = None) -> np.ndarray:
        """The free-run response to `u`, (N, outputs).

        `start` gives the first outputs, normally `order` of them; the model is at rest before them.
        """
        from ..data.arx import channels

        _, n_outputs, n_inputs = self.G.shape
        inputs = channels("u", u)
        known = np.empty((0, n_outputs)) if start is None else channels("start", start)
        if inputs.shape[1] != n_inputs or known.shape[1] != n_outputs or len(known) > len(inputs):
            raise ValueError(
                f"u has shape {inputs.shape} and start {known.shape}, but the model needs (N, {n_inputs}) "
                f"and (at most N, {n_outputs})."
            )
        y = np.zeros((len(inputs), n_outputs))
        y[: len(known)] = known
        respond(self.F, self.G, self.offset, y, np.array(inputs, order="C"), len(known))
        return y

    def frequency_response(self, omega: ArrayLike) -> np.ndarray:
        """The complex gain from u to y, (frequencies, outputs, inputs), at `omega` radians a sample."""
        delays = np.exp(-1j * np.outer(np.asarray(omega, dtype=float), np.arange(len(self.F))))
        return np.linalg.solve(np.tensordot(delays, self.F, 1), np.tensordot(delays, self.G, 1))


def unpack(theta: np.ndarray, n_inputs: int, order: int, feedthrough: bool, intercept: bool) -> InputOutputModel:
    """Name the blocks of an (n, outputs) estimate, which is the transpose of (45)."""
    p = theta.shape[1]
    F, G = np.zeros((order + 1, p, p)), np.zeros((order + 1, p, n_inputs))
    F[0] = np.eye(p)
    F[1:] = theta[: order * p].reshape(order, p, p).transpose(0, 2, 1)
    gains = theta[order * p : len(theta) - intercept]
    G[int(not feedthrough) :] = gains.reshape(-1, n_inputs, p).transpose(0, 2, 1)
    return InputOutputModel(F, G, theta[-1] if intercept else np.zeros(p))


@jitted
def respond(F: np.ndarray, G: np.ndarray, offset: np.ndarray, y: np.ndarray, u: np.ndarray, first: int) -> None:
    """Fill y[first:] by (42). Samples before the arrays begin count as zero."""
    lags, p, m = G.shape
    for k in range(first, len(y)):
        for a in range(p):
            total = offset[a]
            for i in range(min(lags, k + 1)):
                for b in range(m):
                    total += G[i, a, b] * u[k - i, b]
                if i:
                    for b in range(p):
                        total -= F[i, a, b] * y[k - i, b]
            y[k, a] = total
