"""Taking in one unweighted sample at a time, at little fixed cost."""

import numpy as np

from .._runtime.arrays import Array
from .._runtime.native import Argument, Call
from ._kernels import Stack, advance, interpreted_seconds


class OneSample:
    """The kernel's call on buffers for one sample, made once. `error` is that of the latest sample, (1, p, m)."""

    def __init__(self, stack: Stack, doubt: float) -> None:
        (m, n), p = stack.theta.shape, stack.e.shape[1]
        self._phi, self._y, self.error = np.zeros((1, p, n)), np.zeros((1, p, m)), np.zeros((1, p, m))
        missing, no_weights, theta = np.zeros(1, bool), np.zeros((0, 1, p, p)), np.zeros((1, n, m))
        arguments = Argument(stack), doubt, self._phi, self._y, missing, no_weights, theta, self.error
        self._call = Call(advance, *arguments, seconds=interpreted_seconds(stack), key=advance)

    def take(self, phi: Array, y: Array) -> int:
        """Update the stack and return the status. Unless that is OK, the stack is as it was."""
        self._phi[...], self._y[...] = phi, y
        return int(self._call.run())
