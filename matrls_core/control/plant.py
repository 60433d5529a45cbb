"""Sampled linear plants to close a loop around."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from .._arrays import Array


@dataclass(frozen=True, eq=False)
class Plant:
    """x[k+1] = A x[k] + B u[k] + E w[k] and y[k] = C x[k], sampled every `dt` seconds.

    u is the control and w the disturbance.

    >>> lag = Plant.sampled(A=[[-1.0]], B=[[2.0]], E=[[1.0]], C=[[1.0]], dt=0.1)
    >>> float(lag.frequency_response([0.0])[0, 0, 0].real.round(9))
    2.0
    """

    A: Array
    B: Array
    E: Array
    C: Array
    dt: float

    @classmethod
    def sampled(cls, A: ArrayLike, B: ArrayLike, E: ArrayLike, C: ArrayLike, dt: float) -> "Plant":
        """The exact sampled form of dx/dt = A x + B u + E w, with u and w held between samples."""
        if not 0 < dt < np.inf:
            raise ValueError(f"dt must be a positive number of seconds; got {dt}.")
        top = np.hstack([A, B, E]).astype(float)
        states, inputs = np.shape(B)
        held = expm(np.vstack([top, np.zeros((top.shape[1] - states, top.shape[1]))]) * dt)[:states]
        Ad, Bd, Ed = (part.copy() for part in np.split(held, [states, states + inputs], axis=1))
        return cls(Ad, Bd, Ed, np.array(C, dtype=float), dt)

    @property
    def n_inputs(self) -> int:
        return self.B.shape[1]

    @property
    def n_outputs(self) -> int:
        return self.C.shape[0]

    def frequency_response(self, omega: ArrayLike) -> Array:
        """The complex gain from u to y, (frequencies, outputs, inputs), at `omega` radians a sample."""
        z = np.exp(1j * np.asarray(omega, dtype=float).reshape(-1, 1, 1))
        return self.C @ np.linalg.solve(z * np.eye(len(self.A)) - self.A, self.B[None])
