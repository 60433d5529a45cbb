"""A plant that runs without end, a few steps at a time, and may be changed between them."""

import numpy as np

from .._runtime.arrays import Array
from ..scenarios import MassSpringDamper, Segment, Simulation

_BLOCK = 1000  # steps of a signal that are made at once. A chirp starts again with each.


class EndlessSignal:
    """A segment's signal at any steps. It does not depend on how they are asked for."""

    def __init__(self, segment: Segment, seed: int) -> None:
        self._segment, self._seed = segment, seed
        self._block: tuple[int, Array] = -1, np.zeros(0)

    def at(self, step: int) -> float:
        number, place = divmod(step, _BLOCK)
        if number != self._block[0]:
            first, segment = number * _BLOCK, self._segment
            part = Segment(segment.kind, first, segment.amplitude, segment.frequency)
            draws = np.random.default_rng([self._seed, 1, number])
            self._block = number, part._signal(np.arange(first, first + _BLOCK), draws)
        return float(self._block[1][place])


class RunningPlant:
    """Given the same input, it gives what `Scenario.simulate` does. Call `adjust` before the first step."""

    def __init__(self, seed: int) -> None:
        self._draws = np.random.default_rng(seed)
        self._own = [0.0, 0.0]  # the plant's last outputs, before any noise at the output; the newest first
        self._measured, self._inputs = [0.0, 0.0], [0.0, 0.0]
        self.theta, self._noise, self._noise_kind = np.zeros(4), 0.0, "output"

    def adjust(self, plant: MassSpringDamper, noise: float, noise_kind: str) -> None:
        """These hold from the next step on."""
        self.theta = plant._theta(np.array([plant.parameters], float))[0]
        self._noise, self._noise_kind = noise, noise_kind

    def advance(self, u: Array) -> Simulation:
        a1, a2, b1, b2 = self.theta.tolist()
        y, Phi = np.empty(len(u)), np.empty((len(u), 4))
        for k, noise in enumerate(self._noise * self._draws.standard_normal(len(u))):
            Phi[k] = -self._measured[0], -self._measured[1], *self._inputs
            own = b1 * self._inputs[0] + b2 * self._inputs[1] - a1 * self._own[0] - a2 * self._own[1]
            y[k] = own + noise
            self._own = [y[k] if self._noise_kind == "equation" else own, self._own[0]]
            self._measured, self._inputs = [y[k], self._measured[0]], [u[k], self._inputs[0]]
        return Simulation(u, y, Phi, np.tile(self.theta, (len(u), 1)))
