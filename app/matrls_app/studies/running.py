"""A plant that runs without end, a few steps at a time, and may be changed between them."""

import math

import numpy as np

from matrls_core.scenarios import Scenario, Segment, Simulation

from ..arrays import Array

_BLOCK = 1000  # steps of a signal that are made at once. A chirp starts again with each.
_MOST_COLOUR = 8  # coefficients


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
    """A mass-spring-damper that gives what `Scenario.simulate` does. Call `adjust` before the first step."""

    def __init__(self, seed: int) -> None:
        self._noises, self._chances = np.random.default_rng(seed), np.random.default_rng([seed, 2])
        self._own = [0.0, 0.0]  # the plant's last outputs, before the sensor adds to them; the newest first
        self._measured, self._inputs = [0.0, 0.0], [0.0, 0.0]
        self._white, self._signal, self._step = np.zeros(_MOST_COLOUR), 0.0, 0

    def adjust(self, scenario: Scenario) -> None:
        """Its plant, noise, outliers, correlation and feedback hold from the next step on."""
        self._scenario, self._theta = scenario, scenario._truth[0]

    def advance(self, excitation: Array) -> Simulation:
        scenario, steps = self._scenario, len(excitation)
        self._white = np.r_[self._white[-_MOST_COLOUR:], scenario.noise * self._noises.standard_normal(steps)]
        noise = np.convolve(self._white, [1, *scenario.colour])[_MOST_COLOUR : _MOST_COLOUR + steps]
        chances = self._chances.random(steps)
        spikes = np.zeros(steps) if scenario.outliers is None else scenario.outliers._spikes(self._step, chances)
        driving, sensed = (noise, spikes) if scenario.noise_kind == "equation" else (np.zeros(steps), noise + spikes)
        a1, a2, b1, b2 = self._theta.tolist()
        u, y, Phi = np.empty(steps), np.empty(steps), np.empty((steps, 4))
        for k in range(steps):
            Phi[k] = -self._measured[0], -self._measured[1], *self._inputs
            own = b1 * self._inputs[0] + b2 * self._inputs[1] - a1 * self._own[0] - a2 * self._own[1] + driving[k]
            self._signal = scenario.correlation * self._signal + math.sqrt(1 - scenario.correlation**2) * excitation[k]
            y[k] = own + sensed[k]
            u[k] = self._signal - scenario.feedback * y[k]
            self._own, self._measured = [own, self._own[0]], [y[k], self._measured[0]]
            self._inputs = [u[k], self._inputs[0]]
        self._step += steps
        return Simulation(u, y, Phi, np.tile(self._theta, (steps, 1)))
