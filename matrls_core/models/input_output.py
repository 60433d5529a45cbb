"""The input-output model (42) of Lai and Bernstein, and its batch fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import number, whole_number
from .least_squares import solve
from .linear import LinearModel
from .regressors import arx_regressors, channels, first_sample


@dataclass(frozen=True, eq=False)
class InputOutputModel(LinearModel):
    """y[k] = −Σ F_i y[k−i] + Σ G_i u[k−i] + offset, for i up to `order`: equation (42).

    `F[i]` is F_i, (outputs, outputs), and `G[i]` is G_i, (outputs, inputs). `F[0]` is the identity, so
    that both are indexed by the lag. `dt` is the sample time, which the conversions carry.

    >>> u = np.random.default_rng(0).normal(size=50)
    >>> lag = InputOutputModel(F=np.array([[[1.0]], [[-0.5]]]), G=np.array([[[0.0]], [[2.0]]]), offset=[0.0])
    >>> fitted = InputOutputModel.fit(u, lag.simulate(u), order=1)
    >>> fitted.F[1].round(9), fitted.G[1].round(9)
    (array([[-0.5]]), array([[2.]]))
    """

    F: Array
    G: Array
    offset: Array
    dt: float = 1.0

    def __post_init__(self) -> None:
        for name in ("F", "G", "offset"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float, order="C"))
        object.__setattr__(self, "dt", number("dt", self.dt))
        F, G = self.F, self.G
        if G.ndim != 3 or F.shape != (*G.shape[:2], G.shape[1]) or self.offset.shape != G.shape[1:2]:
            raise ValueError(
                f"F, G and offset have shapes {F.shape}, {G.shape} and {self.offset.shape}, but they must be "
                "(order + 1, outputs, outputs), (order + 1, outputs, inputs) and (outputs,)."
            )
        if not len(F) or (F[0] != np.eye(F.shape[1])).any():
            raise ValueError("F[0] must be the identity: F[i] is the coefficient of y[k−i].")

    @staticmethod
    def fit(
        u: ArrayLike, y: ArrayLike, order: int, *, feedthrough: bool = True, intercept: bool = False
    ) -> "InputOutputModel":
        """The least-squares model of a record, with time along the first axis of `u` and `y`.

        `feedthrough=False` fixes G_0 at zero, and `intercept=True` fits the offset.
        """
        order, inputs = whole_number("order", order), channels("u", u)
        delay = 0 if feedthrough else 1
        orders = order, order + 1 - delay, delay, intercept
        Phi, Y = arx_regressors(inputs, channels("y", y), *orders)
        missing = np.isnan(Phi.sum(axis=1) + Y.sum(axis=1))
        no_weights, no_prior = np.zeros((0, 1, 1)), np.diag(np.full(Phi.shape[1], np.inf))
        theta = solve(Phi[:, None], Y[:, None], missing, no_weights, no_prior, np.zeros((Phi.shape[1], Y.shape[1])))
        return InputOutputModel(*coefficients(theta, inputs.shape[1], *orders))

    def _terms(self) -> tuple[Array, Array, int]:
        return self.F[1:], self.G, 0

    def simulate(self, u: ArrayLike, start: ArrayLike | None = None) -> Array:
        """The free-run response to `u`, (N, outputs).

        `start` gives the first outputs, normally `order` of them; the model is at rest before them.
        """
        _, n_outputs, n_inputs = self.G.shape
        inputs = channels("u", u)
        known = np.empty((0, n_outputs)) if start is None else channels("start", start)
        if inputs.shape[1] != n_inputs or known.shape[1] != n_outputs or len(known) > len(inputs):
            raise ValueError(
                f"u has shape {inputs.shape} and start {known.shape}, but the model needs (N, {n_inputs}) "
                f"and (at most N, {n_outputs})."
            )
        return self._continued(inputs, known)


def coefficients(
    theta: Array, n_inputs: int, na: int, nb: int, delay: int, intercept: bool
) -> tuple[Array, Array, Array]:
    """F, G and the offset, from an (n, outputs) estimate in the order of `arx_regressors`: the transpose of (45)."""
    outputs = theta.shape[1]
    lags = 1 + first_sample(na, nb, delay)
    F, G = np.zeros((lags, outputs, outputs)), np.zeros((lags, outputs, n_inputs))
    F[0] = np.eye(outputs)
    F[1 : na + 1] = theta[: na * outputs].reshape(na, outputs, outputs).mT
    G[delay : delay + nb] = theta[na * outputs :][: nb * n_inputs].reshape(nb, n_inputs, outputs).mT
    return F, G, theta[-1] if intercept else np.zeros(outputs)
