"""The input-output model as ARX users state it: by θ, two orders and a delay."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import finite_array, number, whole_number
from .input_output import InputOutputModel, coefficients
from .linear import LinearModel
from .regressors import channels, first_sample


@InputOutputModel.register
class ARXModel(LinearModel):
    """y[k] + A₁ y[k-1] + … = B₁ u[k-delay] + B₂ u[k-delay-1] + … + c, from θ as `arx_regressors` orders it.

    It serves wherever an `InputOutputModel` does, and its free run can start from a record with gaps. Its F, G
    and offset follow from A, B and c, which may be assigned.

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

    dt: float
    fit = staticmethod(InputOutputModel.fit)

    def __init__(
        self, theta: ArrayLike, na: int, nb: int, delay: int = 1, intercept: bool = False, *, dt: float = 1.0
    ) -> None:
        values = finite_array("theta", theta)
        self.na, self.nb = whole_number("na", na, 0), whole_number("nb", nb, 0)
        self.delay = whole_number("delay", delay, 0)
        self.dt = number("dt", dt)
        if values.ndim not in (1, 2) or not values.size:
            raise ValueError(f"theta has shape {values.shape}, but (n,) or (n, outputs) is needed.")
        self._vector = values.ndim == 1
        values = values.reshape(len(values), -1)
        outputs = values.shape[1]
        input_rows = len(values) - self.na * outputs
        if intercept:
            input_rows -= 1
        inputs = max(input_rows // self.nb, 1) if self.nb else 0
        if input_rows != self.nb * inputs:
            raise ValueError(
                f"theta has {len(values)} rows, which does not fit na = {na}, nb = {nb} and intercept = "
                f"{intercept} with {outputs} output(s). Give the orders that built the regressors."
            )
        F, G, offset = coefficients(values, inputs, self.na, self.nb, self.delay, intercept)
        self.A = F[1 : self.na + 1]
        self.B = G[self.delay : self.delay + self.nb]
        self.c = offset

    @property
    def order(self) -> int:
        return first_sample(self.na, self.nb, self.delay)

    @property
    def F(self) -> Array:
        outputs = len(self.c)
        F = np.zeros((self.order + 1, outputs, outputs))
        F[0] = np.eye(outputs)
        F[1 : self.na + 1] = self.A
        return F

    @property
    def G(self) -> Array:
        G = np.zeros((self.order + 1, *self.B.shape[1:]))
        G[self.delay : self.delay + self.nb] = self.B
        return G

    @property
    def offset(self) -> Array:
        return self.c

    def _terms(self) -> tuple[Array, Array, int]:
        return self.A, self.B, self.delay

    def __repr__(self) -> str:
        _, outputs, inputs = self.B.shape
        orders = f"na={self.na}, nb={self.nb}, delay={self.delay}, dt={self.dt:g}"
        return f"<ARXModel: {inputs} input(s), {outputs} output(s), {orders}>"

    def simulate(self, u: ArrayLike | None, y: ArrayLike | None = None) -> Array:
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
        if not self.nb:
            inputs = inputs[:, :0]
        lead = 0
        if measured is None:  # At rest, all that came before is known to be zero.
            lead = self.order
            inputs = np.pad(inputs, ((lead, 0), (0, 0)))
            measured = np.zeros((len(inputs), outputs))
        inputs = _held(inputs)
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


def _held(signal: Array) -> Array:
    """Each gap filled with the last value before it."""
    rows = np.where(np.isnan(signal), 0, np.arange(len(signal))[:, None])
    return np.take_along_axis(signal, np.maximum.accumulate(rows), axis=0)
