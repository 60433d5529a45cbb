"""What follows from a linear model's coefficients: its poles, its response, and its form for other packages."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._compiler import Call
from .response import respond

if TYPE_CHECKING:
    import control
    from scipy import signal


class LinearModel(ABC):
    """y[k] = −Σ F_i y[k−i] + Σ G_i u[k−i] + offset. A subclass has those three, in a layout of its own, and `dt`."""

    if TYPE_CHECKING:

        @property
        def F(self) -> Array: ...
        @property
        def G(self) -> Array: ...
        @property
        def offset(self) -> Array: ...
        @property
        def dt(self) -> float: ...

    @property
    def order(self) -> int:
        return len(self.F) - 1

    @abstractmethod
    def _terms(self) -> tuple[Array, Array, int]:
        """The F_i from F_1 on, the G_i, and the lag of the first of those. All others are zero."""

    @property
    def poles(self) -> Array:
        """The roots of det(zⁿ I + zⁿ⁻¹ F_1 + …), largest first. Those at zero that only a delay adds are left out."""
        roots = np.linalg.eigvals(self._companion(len(self._terms()[0]))).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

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
