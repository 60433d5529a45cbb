"""An identified ARX model: its poles, its free run, and its form for other packages."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from matrls_core._checks import finite_array, number, whole_number
from matrls_core.data.arx import Floats, channels, first_sample


class ARXModel:
    """y[k] + A₁ y[k-1] + … = B₁ u[k-delay] + B₂ u[k-delay-1] + … + c, from θ as `arx_regressors` orders it.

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
        self.dt = number("dt", dt)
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
        self.A = values[: na * outputs].reshape(na, outputs, outputs).mT.copy()
        self.B = values[na * outputs :][:left].reshape(nb, left // max(nb, 1), outputs).mT.copy()
        self.c = values[-1].copy() if intercept else np.zeros(outputs)

    def __repr__(self) -> str:
        _, outputs, inputs = self.B.shape
        orders = f"na={self.na}, nb={self.nb}, delay={self.delay}, dt={self.dt:g}"
        return f"<ARXModel: {inputs} input(s), {outputs} output(s), {orders}>"

    @property
    def poles(self) -> np.ndarray:
        """The roots of det(zⁿᵃ I + zⁿᵃ⁻¹ A₁ + …), largest first. The delay's poles at zero are left out."""
        roots = np.linalg.eigvals(self._companion(self.na)).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    def simulate(self, u: ArrayLike | None, y: ArrayLike | None = None) -> Floats:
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
        first = first_sample(self.na, self.nb, self.delay)
        if measured is None:
            inputs = np.pad(inputs, ((first, 0), (0, 0)))
            measured = np.zeros((len(inputs), outputs))
        run = np.full(measured.shape, np.nan)
        _free_run(self.A, self.B, self.c, self.delay, first, _held(inputs), np.array(measured, order="C"), run)
        run = run[first:] if y is None else run
        return run[:, 0] if self._vector else run

    def to_scipy(self) -> Any:
        """The response to the inputs as a discrete `scipy.signal.StateSpace`. It leaves out the offset c."""
        from scipy.signal import StateSpace

        return StateSpace(*self._state_space(), dt=self.dt)

    def to_control(self) -> Any:
        """The same as a `control.StateSpace`, where python-control is installed."""
        try:
            import control
        except ImportError:
            raise ImportError("to_control needs python-control: pip install control. Or use to_scipy.") from None
        return control.ss(*self._state_space(), self.dt)

    def _companion(self, order: int) -> Floats:
        outputs = len(self.c)
        matrix = np.eye(order * outputs, k=outputs)
        if self.na:
            matrix[: self.na * outputs, :outputs] = -self.A.reshape(-1, outputs)
        return matrix

    def _state_space(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The observer form, whose first states are the outputs less the direct term."""
        _, outputs, inputs = self.B.shape
        if not inputs:
            raise ValueError("The model has no inputs (nb = 0), so it has no response to convert.")
        order = first_sample(self.na, self.nb, self.delay)
        by_lag = np.zeros((order + 1, outputs, inputs))
        by_lag[self.delay : self.delay + self.nb] = self.B
        direct = by_lag[0]
        by_lag[1 : self.na + 1] -= self.A @ direct
        return (
            self._companion(order),
            by_lag[1:].reshape(-1, inputs),
            np.eye(outputs, order * outputs),
            direct,
        )


def _held(signal: Floats) -> Floats:
    """Each gap filled with the last value before it."""
    rows = np.where(np.isnan(signal), 0, np.arange(len(signal))[:, None])
    return np.ascontiguousarray(np.take_along_axis(signal, np.maximum.accumulate(rows), axis=0))


@numba.njit(cache=True, nogil=True)
def _free_run(A: Floats, B: Floats, c: Floats, delay: int, first: int, u: Floats, y: Floats, run: Floats) -> None:
    """Fill `run`. Once started, it overwrites `y` with its own outputs, which later steps then use."""
    started = False
    for k in range(first, len(y)):
        known = True
        for i in range(len(c)):
            total = c[i]
            for lag in range(len(A)):
                for j in range(len(c)):
                    total -= A[lag, i, j] * y[k - 1 - lag, j]
            for lag in range(len(B)):
                for j in range(B.shape[2]):
                    total += B[lag, i, j] * u[k - delay - lag, j]
            known = known and total == total
            run[k, i] = np.inf if started and total != total else total
        started = started or known
        for i in range(len(c)):
            if started:
                y[k, i] = run[k, i]
            else:
                run[k, i] = np.nan
