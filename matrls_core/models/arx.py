"""The input-output model as ARX users state it: by θ, two orders and a delay."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.arrays import Array
from .._runtime.checks import finite_array, whole_number
from .input_output import InputOutputModel, coefficients
from .regressors import channels


class ARXModel(InputOutputModel):
    """y[k] + A₁ y[k-1] + … = B₁ u[k-delay] + B₂ u[k-delay-1] + … + c, from θ as `arx_regressors` orders it.

    It is an `InputOutputModel`, whose free run can start from a record with gaps.

    Parameters
    ----------
    theta : (n,) or (n, outputs). The numbers of inputs and outputs follow from its shape.
    na, nb, delay, intercept : as given to `arx_regressors`.
    dt : the sample time, which the conversions carry.

    Attributes
    ----------
    A : (na, outputs, outputs).
    B : (nb, outputs, inputs).
    c : (outputs,), zero without an intercept.

    >>> model = ARXModel([-0.5, 2.0], na=1, nb=1, dt=0.1)
    >>> model.poles, model.simulate([1, 0, 0, 0])
    (array([0.5+0.j]), array([0. , 2. , 1. , 0.5]))
    """

    def __init__(
        self, theta: ArrayLike, na: int, nb: int, delay: int = 1, intercept: bool = False, *, dt: float = 1.0
    ) -> None:
        values = finite_array("theta", theta)
        self.na, self.nb = whole_number("na", na, 0), whole_number("nb", nb, 0)
        self.delay = whole_number("delay", delay, 0)
        if values.ndim not in (1, 2) or not values.size:
            raise ValueError(f"theta has shape {values.shape}, but (n,) or (n, outputs) is needed.")
        self._vector = values.ndim == 1
        values = values.reshape(len(values), -1)
        outputs = values.shape[1]
        left = len(values) - na * outputs - bool(intercept)
        if left < nb or (left % nb if nb else left):
            raise ValueError(
                f"theta has {len(values)} rows, which does not fit na = {na}, nb = {nb} and intercept = "
                f"{intercept} with {outputs} output(s). Give the orders that built the regressors."
            )
        F, G, offset = coefficients(values, left // max(nb, 1), self.na, self.nb, self.delay, intercept)
        super().__init__(F, G, offset, dt)

    @property
    def A(self) -> Array:
        return self.F[1 : self.na + 1]

    @property
    def B(self) -> Array:
        return self.G[self.delay : self.delay + self.nb]

    @property
    def c(self) -> Array:
        return self.offset

    def _terms(self) -> tuple[Array, Array, int]:
        return self.A, self.B, self.delay

    def __repr__(self) -> str:
        _, outputs, inputs = self.B.shape
        orders = f"na={self.na}, nb={self.nb}, delay={self.delay}, dt={self.dt:g}"
        return f"<ARXModel: {inputs} input(s), {outputs} output(s), {orders}>"

    def simulate(self, u: ArrayLike | None, y: ArrayLike | None = None) -> Array:  # type: ignore[override]
        """The free run: outputs computed from the inputs and from the model's own earlier outputs.

        Without `y` the model starts at rest. With it, the run starts from the first stretch of measured
        outputs that fills the lags, and is NaN up to the end of that stretch. A missing input holds its last
        value. An unstable model may run to infinity.
        """
        _, outputs, width = self.B.shape
        measured = None if y is None else channels("y", y)
        inputs = np.zeros((0 if measured is None else len(measured), 0)) if u is None else channels("u", u)
        if self.nb and inputs.shape[1] != width:
            raise ValueError(f"u has {inputs.shape[1]} channels, but the model has {width} input(s).")
        if measured is not None and measured.shape != (len(inputs), outputs):
            raise ValueError(f"y has shape {measured.shape}; expected {(len(inputs), outputs)}, to match u.")
        inputs = _held(inputs if self.nb else inputs[:, :0])
        if measured is None:  # At rest, all that came before is known to be zero.
            lead, inputs = self.order, np.pad(inputs, ((self.order, 0), (0, 0)))
            measured = np.zeros((len(inputs), outputs))
        else:
            lead = 0
        start = self._first_known(inputs, measured)
        run = self._continued(inputs, measured[:start])
        run[np.isnan(run)] = np.inf
        run[:start] = np.nan
        return run[lead:, 0] if self._vector else run[lead:]

    def _first_known(self, inputs: Array, outputs: Array) -> int:
        """The first sample, from `order` on, that has all the lags that it needs. Failing that, the length."""
        u_gaps, y_gaps = (np.r_[0, np.cumsum(np.isnan(signal).any(axis=1))] for signal in (inputs, outputs))
        k = np.arange(self.order, len(inputs))
        known = y_gaps[k] == y_gaps[k - self.na]
        if self.nb:
            known &= u_gaps[k - self.delay + 1] == u_gaps[k - self.delay + 1 - self.nb]
        return int(k[known.argmax()]) if known.any() else len(inputs)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "F" in state:
            vars(self).update(state)
            return
        # A pickle of version 1 holds A, B and c.
        theta = np.vstack([*state["A"].mT, *state["B"].mT, state["c"]])
        theta = theta[:, 0] if state["_vector"] else theta
        ARXModel.__init__(self, theta, state["na"], state["nb"], state["delay"], True, dt=state["dt"])


def _held(signal: Array) -> Array:
    """Each gap filled with the last value before it."""
    rows = np.where(np.isnan(signal), 0, np.arange(len(signal))[:, None])
    return np.take_along_axis(signal, np.maximum.accumulate(rows), axis=0)
