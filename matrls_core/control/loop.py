"""Run a controller against a plant, and keep what there is to see."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Array
from .._compiler import Stopwatch
from .._input.checks import whole_number
from ..models.input_output import InputOutputModel
from .pcac import PCAC, Failure
from .tasks import Task

_SNAPSHOTS = 100


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """One run. Outputs are the plant's own, without sensor noise.

    Attributes
    ----------
    task : what was run.
    u : the inputs applied, (N, inputs).
    y, states : the controlled plant, (N, outputs) and (N, states).
    y_uncontrolled, states_uncontrolled : the same plant and disturbances with no input at all.
    error : the identifier's prediction errors, (N, outputs); NaN until all its lags exist.
    snapshots : up to 100 evenly spread samples, the last included, at which the next three are kept.
    models : the identified model after each of those samples.
    covariance_spectrum : the eigenvalues of P there, largest first, (snapshots, n). NaN for those too far
        below the largest for float64 to resolve.
    excitation_spectrum : the eigenvalues of the mean of φφᵀ over the last 3n regressors (at least 30),
        largest first, (snapshots, n). NaN until there are that many, and 0 where round-off hides the value.
    failures : the samples at which the controller failed, and why.
    identification_seconds, step_seconds : processor time in the estimator, and in the whole controller, (N,).
        NaN for a sample that ran as plain Python, or during which machine code was loaded or waited for.
    unreliable : (N,). True where round-off may have left the model without a correct digit, or the identification
        broke down. The signals are still what that controller did, but not what the method would do.
    """

    task: Task
    u: Array
    y: Array
    states: Array
    y_uncontrolled: Array
    states_uncontrolled: Array
    error: Array
    snapshots: Array
    models: tuple[InputOutputModel, ...]
    covariance_spectrum: Array
    excitation_spectrum: Array
    failures: tuple[Failure, ...]
    identification_seconds: Array
    step_seconds: Array
    unreliable: Array = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        if len(self.unreliable) == 0:  # A run made by hand need not state it.
            object.__setattr__(self, "unreliable", np.zeros(len(self.u), bool))

    def __setstate__(self, state: dict[str, Array]) -> None:
        """A pickle from before `unreliable` existed does not hold it."""
        vars(self).update({"unreliable": np.zeros(len(state["u"]), bool)} | state)

    @property
    def time(self) -> Array:
        """Seconds at each sample."""
        return self.task.plant.dt * np.arange(self.task.steps)

    @property
    def settled(self) -> int:
        """The sample halfway between the start of control and the end of the run."""
        return (len(self.task.probe) + self.task.steps) // 2

    def rms_error(self, start: int | None = None, stop: int | None = None) -> tuple[float, float]:
        """RMS of y − command over all outputs, uncontrolled then controlled; by default from `settled` on."""
        span = slice(self.settled if start is None else start, stop)
        without, with_control = (np.sqrt(power[span].mean()) for power in self._powers())
        return float(without), float(with_control)

    def attenuation(self, start: int | None = None, stop: int | None = None) -> float:
        """By how many dB control lowers `rms_error`. NaN where there was nothing to attenuate."""
        without, with_control = self.rms_error(start, stop)
        return float(_decibels(np.square(without), np.square(with_control)))

    def running_attenuation(self, window: int = 100) -> Array:
        """`attenuation` over the `window` samples up to each sample, (N,). NaN until there are that many."""
        window = whole_number("window", window)
        without, with_control = (np.convolve(power, np.ones(window))[: len(power)] for power in self._powers())
        without[: window - 1] = np.nan
        return _decibels(without, with_control)

    def _powers(self) -> list[Array]:
        return [np.square(y - self.task.command).mean(axis=1) for y in (self.y_uncontrolled, self.y)]


def _decibels(without: Array, with_control: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(without > 0, 10 * np.log10(without / with_control), np.nan)


def close_loop(task: Task, controller: PCAC) -> ClosedLoop:
    """Probe, then control. Every input, probing and dither included, is kept within the controller's limits.

    The controller sees the present command only, not the coming ones.

    >>> from matrls_core.control import command_task
    >>> run = close_loop(command_task(steps=150), PCAC(1, 1, order=2, horizon=10, move_weight=0.01))
    >>> run.y[-1].round(1)
    array([1.])
    """
    return next(run for _, run in close_loop_gradually(task, controller) if run is not None)


def close_loop_gradually(task: Task, controller: PCAC) -> Iterator[tuple[float, ClosedLoop | None]]:
    """`close_loop`, a sample at a time: yields (fraction done, None), and at the end (1, the run)."""
    steps, plant, identifier = task.steps, task.plant, controller.identifier
    if (identifier.n_inputs, identifier.n_outputs) != (plant.n_inputs, plant.n_outputs):
        raise ValueError(
            f"The controller has {identifier.n_inputs} inputs and {identifier.n_outputs} outputs, "
            f"but the plant has {plant.n_inputs} and {plant.n_outputs}."
        )
    snapshots = np.unique(np.linspace(steps - 1, 0, _SNAPSHOTS).astype(int))
    u, states = np.zeros((steps, plant.n_inputs)), np.zeros((steps, 2, len(plant.A)))
    y, error = np.zeros((steps, 2, plant.n_outputs)), np.zeros((steps, plant.n_outputs))
    regressors = np.zeros((steps, len(identifier.regressor)))
    identification_seconds, step_seconds = np.zeros(steps), np.zeros(steps)
    unreliable = np.zeros(steps, bool)
    models: list[InputOutputModel] = []
    covariance, excitation, failures = [], [], []

    x = np.zeros((2, len(plant.A)))  # controlled, uncontrolled
    wanted = np.zeros(plant.n_inputs)
    for k in range(steps):
        plant = task.plant_at(k)
        u[k] = controller.limit(task.probe[k] if k < len(task.probe) else wanted + task.dither[k])
        states[k], y[k] = x, x @ plant.C.T
        measured = y[k, 0] + task.noise[k]

        stopwatch = Stopwatch()
        error[k] = controller.observe(measured, u[k])
        if k + 1 >= len(task.probe):
            wanted = controller.plan(task.command[k])[0]
        step_seconds[k] = stopwatch.seconds()
        identification_seconds[k] = identifier.seconds

        regressors[k] = identifier.regressor
        broke_down = k >= identifier.order and np.isnan(error[k]).any()  # A task has no missing samples.
        unreliable[k] = broke_down or identifier.unreliable
        if controller.failure:
            failures.append(controller.failure)
        if k == snapshots[len(models)]:
            models.append(identifier.model)
            covariance.append(_spectrum(identifier.covariance, unresolved=np.nan))
            excitation.append(_excitation(regressors[: k + 1]))
        x = x @ plant.A.T + plant.E @ task.disturbance[k]
        x[0] += plant.B @ u[k]
        yield k / steps, None

    run = ClosedLoop(
        task,
        u,
        y=y[:, 0],
        states=states[:, 0],
        y_uncontrolled=y[:, 1],
        states_uncontrolled=states[:, 1],
        error=error,
        snapshots=snapshots,
        models=tuple(models),
        covariance_spectrum=np.array(covariance),
        excitation_spectrum=np.array(excitation),
        failures=tuple(failures),
        identification_seconds=identification_seconds,
        step_seconds=step_seconds,
        unreliable=unreliable,
    )
    yield 1.0, run


def _spectrum(matrix: Array, unresolved: float) -> Array:
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan)
    values = np.linalg.eigvalsh(matrix)[::-1]
    return np.where(values > 8 * np.finfo(float).eps * values[0], values, unresolved)


def _excitation(regressors: Array) -> Array:
    n = regressors.shape[1]
    window = max(3 * n, 30)
    recent = regressors[-window:]
    if len(recent) < window:
        return np.full(n, np.nan)
    return _spectrum(recent.T @ recent / window, unresolved=0.0)
