"""The input-output model (42) of Lai and Bernstein: its poles, its response, and its form for other packages."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.arrays import Array
from .._runtime.checks import number, whole_number
from .._runtime.native import Call
from .least_squares import solve
from .regressors import arx_regressors, channels, first_sample
from .response import respond

if TYPE_CHECKING:
    import control
    from scipy import signal


@dataclass(frozen=True, eq=False)
class InputOutputModel:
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

    @property
    def order(self) -> int:
        return len(self.F) - 1

    def _terms(self) -> tuple[Array, Array, int]:
        """The F_i from F_1 on, the G_i, and the lag of the first of those. All others are zero."""
        return self.F[1:], self.G, 0

    @property
    def poles(self) -> Array:
        """The roots of det(zⁿ I + zⁿ⁻¹ F_1 + …), largest first. Those at zero that only a delay adds are left out."""
        roots = np.linalg.eigvals(self._companion(len(self._terms()[0]))).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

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

    def _continued(self, inputs: Array, known: Array) -> Array:
        """The outputs for all the inputs, of which the first are `known`."""
        y = np.zeros((len(inputs), len(self.offset)))
        y[: len(known)] = known
        A, B, delay = self._terms()
        seconds = 5e-7 * (len(y) - len(known)) * (A.size + B.size + 4)
        A, B, offset, inputs = (np.ascontiguousarray(part, dtype=float) for part in (A, B, self.offset, inputs))
        Call(respond, A, B, delay, offset, y, inputs, len(known), seconds=seconds).run()
        return y

    def frequency_response(self, omega: ArrayLike) -> Array:
        """The complex gain from u to y, (frequencies, outputs, inputs), at `omega` radians a sample."""
        delays = np.exp(-1j * np.outer(np.asarray(omega, dtype=float), np.arange(len(self.F))))
        return np.linalg.solve(np.tensordot(delays, self.F, 1), np.tensordot(delays, self.G, 1))

    def to_scipy(self) -> "signal.StateSpace":
        """The response to the inputs as a discrete `scipy.signal.StateSpace`. It leaves out the offset."""
        from scipy.signal import StateSpace

        return StateSpace(*self._state_space(), dt=self.dt)

    def to_control(self) -> "control.StateSpace":
        """The same as a `control.StateSpace`, where python-control is installed."""
        try:
            import control
        except ImportError:
            raise ImportError("to_control needs python-control: pip install control. Or use to_scipy.") from None
        return control.ss(*self._state_space(), self.dt)

    def _companion(self, order: int) -> Array:
        outputs = len(self.offset)
        matrix = np.eye(order * outputs, k=outputs)
        if order:
            matrix[:, :outputs] = -self.F[1 : order + 1].reshape(-1, outputs)
        return matrix

    def _state_space(self) -> tuple[Array, Array, Array, Array]:
        """The observer form, whose first states are the outputs less the direct term."""
        _, outputs, inputs = self.G.shape
        if not inputs:
            raise ValueError("The model has no inputs (nb = 0), so it has no response to convert.")
        direct = self.G[0].copy()
        delayed = self.G[1:] - self.F[1:] @ direct
        return self._companion(self.order), delayed.reshape(-1, inputs), np.eye(outputs, self.order * outputs), direct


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
