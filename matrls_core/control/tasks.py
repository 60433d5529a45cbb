"""Seeded control problems: a plant, and every signal that acts on it."""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Array
from .._input.checks import whole_number
from .plant import Plant
from .truss import Truss


@dataclass(frozen=True, eq=False)
class Task:
    """All that `close_loop` needs besides a controller. Signals have time along their first axis.

    Attributes
    ----------
    plant : the plant at the start.
    disturbance : w, (N, disturbances).
    noise : added to the measured outputs, (N, outputs).
    command : what the outputs should be, (N, outputs).
    probe : the inputs of the first samples, (at most N, inputs), while the controller only watches.
    dither : added to the controller's input afterwards, (N, inputs).
    change : None, or the sample from which another plant takes over the state, and that plant.
    """

    plant: Plant
    disturbance: Array
    noise: Array
    command: Array
    probe: Array
    dither: Array
    change: tuple[int, Plant] | None = None

    def __post_init__(self) -> None:
        steps, m, p = self.steps, self.plant.n_inputs, self.plant.n_outputs
        shapes = {
            "disturbance": (steps, self.plant.E.shape[1]),
            "noise": (steps, p),
            "command": (steps, p),
            "probe": (len(self.probe), m),
            "dither": (steps, m),
        }
        for name, shape in shapes.items():
            signal = getattr(self, name)
            if np.shape(signal) != shape or not np.isfinite(signal).all():
                raise ValueError(f"{name} must be finite and of shape {shape}; its shape is {np.shape(signal)}.")
        if len(self.probe) >= steps:
            raise ValueError(f"Probing takes {len(self.probe)} of {steps} samples, so control would never start.")
        if self.change and not 0 < self.change[0] < steps:
            raise ValueError(f"The plant changes at sample {self.change[0]}, outside the run of {steps} samples.")

    @property
    def steps(self) -> int:
        return len(self.disturbance)

    def plant_at(self, k: int) -> Plant:
        """The plant that acts at sample k."""
        return self.change[1] if self.change and k >= self.change[0] else self.plant


def truss_task(
    *,
    steps: int = 1500,
    seed: int = 0,
    broadband: float = 1.0,
    harmonic: float = 1.0,
    frequency_ratio: float = 1.1,
    noise: float = 1e-3,
    probe_steps: int = 300,
    probe: float = 1.0,
    dither: float = 0.0,
    change_at: int | None = None,
    stiffness_factor: float = 0.5,
) -> Task:
    """Hold `Truss()` still, sampled at 50 Hz.

    Parameters
    ----------
    broadband : standard deviation of the white force at node 1, in N.
    harmonic : amplitude of the sinusoidal force at node 7, in N.
    frequency_ratio : its frequency over the first natural frequency.
    noise : standard deviation of the sensor noise, in mm.
    probe_steps, probe : length and standard deviation of the random input before control starts.
    dither : standard deviation of the random input added during control.
    change_at, stiffness_factor : the sample at which every bar's stiffness is multiplied, and by what.

    >>> truss_task(steps=500).disturbance.shape
    (500, 2)
    """
    truss = Truss()
    plant = truss.plant()
    task = _random_task(plant, steps, seed, broadband, noise, probe_steps, probe, dither)
    task.disturbance[:, 1] = harmonic * np.sin(frequency_ratio * truss.frequencies[0] * plant.dt * np.arange(steps))
    change = None if change_at is None else (change_at, Truss(truss.stiffness * stiffness_factor).plant())
    return replace(task, change=change)


def command_task(
    *,
    steps: int = 600,
    seed: int = 0,
    amplitude: float = 1.0,
    hold: int = 100,
    broadband: float = 0.0,
    harmonic: float = 0.0,
    frequency_ratio: float = 1.1,
    noise: float = 1e-3,
    probe_steps: int = 50,
    probe: float = 1.0,
    dither: float = 0.0,
    change_at: int | None = None,
    stiffness_factor: float = 0.5,
) -> Task:
    """Make one mass on a spring follow a square wave: 1 kg, 4 N/m and 0.4 N·s/m, sampled at 10 Hz.

    The input is a force in N and the output a position in m. After probing, the command alternates between
    ±`amplitude` every `hold` samples. Both disturbances are forces on the mass; see `truss_task` for the
    rest.

    >>> command_task().command[[0, 50, 150], 0]
    array([ 0.,  1., -1.])
    """
    stiffness = 4.0
    plant = _mass_on_spring(stiffness)
    task = _random_task(plant, steps, seed, broadband, noise, probe_steps, probe, dither)
    k = np.arange(steps)
    task.disturbance[:, 1] = harmonic * np.sin(frequency_ratio * np.sqrt(stiffness) * plant.dt * k)
    task.command[probe_steps:, 0] = amplitude * (-1.0) ** (k[: steps - probe_steps] // whole_number("hold", hold))
    change = None if change_at is None else (change_at, _mass_on_spring(stiffness * stiffness_factor))
    return replace(task, change=change)


def _mass_on_spring(stiffness: float) -> Plant:
    if not 0 < stiffness < np.inf:
        raise ValueError(f"stiffness must be a positive number; got {stiffness}.")
    return Plant.sampled([[0.0, 1.0], [-stiffness, -0.4]], [[0], [1]], [[0, 0], [1, 1]], [[1, 0]], dt=0.1)


def _random_task(
    plant: Plant,
    steps: int,
    seed: int,
    broadband: float,
    noise: float,
    probe_steps: int,
    probe: float,
    dither: float,
) -> Task:
    """Each signal has its own stream, so that changing one setting leaves the others as they were."""
    steps, probe_steps = whole_number("steps", steps), whole_number("probe_steps", probe_steps, low=0)
    forces, sensors, probing, dithering = np.random.default_rng(whole_number("seed", seed, low=0)).spawn(4)
    return Task(
        plant,
        disturbance=np.column_stack([broadband * forces.normal(size=steps), np.zeros(steps)]),
        noise=noise * sensors.normal(size=(steps, plant.n_outputs)),
        command=np.zeros((steps, plant.n_outputs)),
        probe=probe * probing.normal(size=(probe_steps, plant.n_inputs)),
        dither=dither * dithering.normal(size=(steps, plant.n_inputs)),
    )
