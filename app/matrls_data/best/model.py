"""The model that the search gives: one transfer function from each input to each output."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from matrls_core._input.checks import whole_number
from matrls_core.models.arx import ARXModel
from matrls_core.models.regressors import channels

from ..arrays import Array
from ..record import experiments
from .channel import Channel, Piece, filtered, pieces_of

if TYPE_CHECKING:
    import control
    from scipy.signal import TransferFunction

_FEWEST_TO_START = 20  # samples


class Continuous(NamedTuple):
    """numerator(s) / denominator(s) · exp(−s · dead_time). The conversions leave the dead time out."""

    numerator: Array
    denominator: Array
    dead_time: float

    def to_scipy(self) -> "TransferFunction":
        from scipy.signal import TransferFunction

        return TransferFunction(self.numerator, self.denominator)

    def to_control(self) -> "control.TransferFunction":
        """This needs python-control."""
        import control

        return control.tf(self.numerator, self.denominator)


class PlantModel(ARXModel):
    """An `ARXModel` in which each output has poles of its own, and each input a delay of its own.

    `gain`, `delays` and `dead_time` have an entry for each output and input, less the axes of length 1. Times are in
    the unit of `dt`.
    """

    def __init__(self, outputs: Sequence[Channel], dt: float, vector: bool) -> None:
        used, count = [channel for channel in outputs if channel.b.size], len(outputs)
        na = max(len(channel.A) - 1 for channel in outputs)
        first = min((min(channel.delays) for channel in used), default=0)
        nb = max((max(channel.delays) + channel.b.shape[1] for channel in used), default=first) - first
        A, B = np.zeros((na, count, count)), np.zeros((nb, count, len(outputs[0].delays)))
        for i, channel in enumerate(outputs):
            A[: len(channel.A) - 1, i, i] = channel.A[1:]
            for j, delay in enumerate(channel.delays if channel.b.size else ()):
                B[delay - first :, i, j][: channel.b.shape[1]] = channel.b[j]
        theta = np.vstack([A.mT.reshape(-1, count), B.mT.reshape(-1, count), [channel.c for channel in outputs]])
        super().__init__(theta.ravel() if vector else theta, na, nb, first, intercept=True, dt=dt)
        self.channels, self.B = list(outputs), B  # Where no input acts, θ cannot tell how many there are.

    @property
    def gain(self) -> Array:
        """The lasting change of an output for a unit change of an input."""
        return np.squeeze([gains(channel) for channel in self.channels])[()]

    @property
    def delays(self) -> Array:
        """The samples until an input first acts."""
        return np.squeeze([channel.delays for channel in self.channels])[()]

    @property
    def dead_time(self) -> Array:
        """The delay as a time, less the one sample that a plant with no direct action takes to answer at all."""
        return np.squeeze([self.dt * dead_samples(channel) for channel in self.channels])[()]

    @property
    def time_constants(self) -> Array:
        """The time in which each pole's response falls by the factor e, the longest first. A pair gives two."""
        with np.errstate(divide="ignore"):
            return -self.dt / np.log(np.abs(self.poles))

    def continuous(self, output: int = 0, input: int = 0) -> Continuous | None:
        """The continuous-time model that gives this one under a held input. There is none for a pole ≤ 0."""
        from scipy.linalg import logm
        from scipy.signal import ss2tf, tf2ss

        channel = self.channels[whole_number("output", output, 0, len(self.channels) - 1)]
        (na, nb, _), poles = channel.structure, channel.poles
        b = channel.b[whole_number("input", input, 0, len(channel.b) - 1)]
        if not b.any() or nb > na + 1 or ((poles.imag == 0) & (poles.real < 1e-9)).any():
            return None
        dead_time = float(self.dt * dead_samples(channel)[input])
        if na == 0:
            return Continuous(b, np.ones(1), dead_time)
        size = np.abs(b).max()
        A, B, C, D = tf2ss(np.r_[b, np.zeros(max(na - nb, 0))] / size, channel.A)
        rates = logm(np.block([[A, B], [np.zeros((1, na)), np.ones((1, 1))]])).real
        numerator, denominator = ss2tf(rates[:na, :na], rates[:na, na:], C, D)
        per_time = self.dt ** -np.arange(na + 1)
        return Continuous((size * numerator[0] * per_time)[nb <= na :], denominator * per_time, dead_time)

    def step_response(self, steps: int, output: int = 0) -> Array:
        """(inputs, steps): the output's change after a unit step of each input at sample 0."""
        channel = self.channels[output]
        return filtered(channel.A, channel.drives(np.tile(np.arange(steps + 1) > 0, (len(channel.b), 1)) * 1.0))[:, 1:]

    def bode(self, frequencies: ArrayLike, output: int = 0) -> tuple[Array, Array]:
        """The gain, and the phase in degrees, as (inputs, frequencies). These rise, in cycles for each unit of time."""
        channel, omega = self.channels[output], 2 * np.pi * self.dt * np.asarray(frequencies, float)
        lags = np.exp(-1j * np.outer(np.arange(max(len(channel.A), channel.b.shape[1])), omega))
        response = channel.b @ lags[: channel.b.shape[1]] / (channel.A @ lags[: len(channel.A)])
        return np.abs(response), np.degrees(np.unwrap(np.angle(response)) - np.outer(channel.delays, omega))

    def simulate(self, u: ArrayLike | None, y: ArrayLike | None = None, time: ArrayLike | None = None) -> Array:  # type: ignore[override]
        """The free run. Without `y` it starts at rest. With it, each experiment's initial state is fitted to its
        first samples: those of the delay and two time constants, but at most a fifth. A missing input holds.
        """
        measured = None if y is None else channels("y", y)
        inputs = np.zeros((0 if measured is None else len(measured), 0)) if u is None else channels("u", u)
        if inputs.shape[1] != self.B.shape[2]:
            raise ValueError(f"u has {inputs.shape[1]} channels, but the model has {self.B.shape[2]} input(s).")
        if measured is not None and measured.shape != (len(inputs), len(self.channels)):
            raise ValueError(f"y has shape {measured.shape}; expected {(len(inputs), len(self.channels))}, to match u.")
        run = np.full((len(inputs), len(self.channels)), np.nan)
        if measured is None:
            (rest,) = pieces_of(
                np.pad(inputs, ((1, 0), (0, 0))),
                np.zeros(len(run) + 1),
                [slice(0, len(run) + 1)],
                np.ones(len(run) + 1, bool),
            )
            for i, channel in enumerate(self.channels):
                run[:, i] = filtered(channel.A, channel.drives(rest.u).sum(axis=0)[1:] + channel.c)
        elif len(run):
            parts = experiments(inputs, measured, None if time is None else channels("time", time).ravel())
            for i, channel in enumerate(self.channels):
                for part, piece in zip(
                    parts, pieces_of(inputs, measured[:, i], parts, np.ones(len(run), bool)), strict=True
                ):
                    run[part, i] = channel.free_run(with_its_start(piece, channel))
        return run[:, 0] if self._vector else run


def gains(channel: Channel) -> Array:
    with np.errstate(all="ignore"):
        return channel.b.sum(axis=1) / channel.A.sum()


def dead_samples(channel: Channel) -> Array:
    na, nb, delays = channel.structure
    return np.maximum(np.array(delays, float) - (nb <= na), 0)


def start_length(channel: Channel, samples: int) -> int:
    """The samples, of so many, to which an initial state is fitted."""
    slowest = min(float(np.abs(channel.poles).max(initial=1e-9)), 1 - 1e-9)
    return int(max(min(max(channel.delays, default=0) - 2 / np.log(slowest), samples / 5), _FEWEST_TO_START))


def with_its_start(piece: Piece, channel: Channel) -> Piece:
    return piece._replace(counted=piece.counted & (np.cumsum(piece.counted) <= start_length(channel, len(piece.y))))
