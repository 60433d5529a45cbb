"""A whole experiment, and its simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._arrays import Array
from .._compiler import Call
from .._input.checks import number, whole_number
from ._simulate import recur
from .outliers import Outliers
from .plants import Change, ParametricPlant, lagged
from .signals import Segment, generate, lead_in, numbers


class ScenarioError(ValueError):
    """An impossible scenario. `part` is the field at fault: "plant", "excitation", "changes" or "feedback"."""

    def __init__(self, part: str, message: str) -> None:
        super().__init__(message)
        self.part = part


@dataclass(frozen=True, eq=False)
class Simulation:
    """The input `u` and measured output `y` (N,), the regressors `Phi` and the true `theta` (N, n)."""

    u: Array
    y: Array
    Phi: Array
    theta: Array


@dataclass(frozen=True)
class Scenario:
    """`noise` is a standard deviation. "output" noise is added to the measurement, and so also enters the
    regressors and biases an ARX fit; "equation" noise drives the plant and does not, while it is white.

    `colour` holds the c of a filter 1 + c₁q⁻¹ + … that the noise passes through. `outliers` are spikes in the
    measurement. `correlation` is that of neighbouring inputs, if the excitation is white: a first-order filter gives
    it, and keeps the variance. With a `feedback` gain K the input is that signal less K times the measured output.

    >>> from matrls_core.scenarios import FIR
    >>> Scenario(FIR([2.0]), [Segment("constant")], [Change(2, [3.0])], length=4).simulate().y
    array([2., 2., 3., 3.])
    """

    plant: ParametricPlant
    excitation: Sequence[Segment]
    changes: Sequence[Change] = ()
    length: int = 1000
    noise: float = 0.0
    noise_kind: str = "output"
    seed: int = 0
    colour: Sequence[float] = ()
    outliers: Outliers | None = None
    correlation: float = 0.0
    feedback: float = 0.0

    def __post_init__(self) -> None:
        whole_number("length", self.length)
        whole_number("seed", self.seed, 0)
        number("noise", self.noise, closed=True)
        if self.noise_kind not in ("output", "equation"):
            raise ValueError(f"noise_kind must be 'output' or 'equation', but got {self.noise_kind!r:.60}")
        object.__setattr__(self, "colour", numbers("colour", self.colour))
        if not isinstance(self.outliers, Outliers | None):
            raise ValueError(f"outliers must be Outliers(size, share) or None, but got {self.outliers!r:.60}")
        number("correlation", self.correlation, -0.999999, 0.999999, closed=True)
        if number("feedback", self.feedback, -math.inf) and not self.plant._na:
            raise ScenarioError("feedback", "Feedback needs a plant whose output depends on its own past.")
        object.__setattr__(self, "excitation", tuple(self.excitation))
        object.__setattr__(self, "changes", tuple(self.changes))
        if not self.excitation:
            raise ScenarioError("excitation", "There is no segment; add one.")
        self._check_times("excitation", "Segment", [segment.start for segment in self.excitation])
        self._check_times("changes", "Change", [change.at for change in self.changes])
        self._stable_theta("plant", "The plant", np.array([self.plant.parameters], float))
        for index, change in enumerate(self.changes, 1):
            if len(change.to) != len(self.plant.parameters):
                raise ScenarioError(
                    "changes",
                    f"Change {index} gives {len(change.to)} values, but the plant has {len(self.plant.parameters)}.",
                )
            self._stable_theta("changes", f"After change {index} the plant", np.array([change.to]))

    def _check_times(self, part: str, noun: str, times: list[int]) -> None:
        for index, (before, time) in enumerate(pairwise([-1, *times]), 1):
            if time >= self.length:
                raise ScenarioError(
                    part,
                    f"{noun} {index} starts at step {time}, past the last step, {self.length - 1}. "
                    "Move it, or lengthen the run.",
                )
            if time <= before:
                raise ScenarioError(part, f"{noun} {index} must start after the one before it, at step {before}.")

    def _stable_theta(self, part: str, subject: str, parameters: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                theta, na = self.plant._theta(parameters), self.plant._na
        except ValueError as error:
            raise ScenarioError(part, f"{subject} is impossible: {error}.") from None
        if na:
            _require_stable(part, subject, theta[:, :na] if np.isfinite(theta).all() else np.full((1, na), np.inf))
        if self.feedback:
            _require_stable("feedback", f"{subject}, under this feedback,", self._closed_loop(theta))
        return theta

    def _closed_loop(self, theta: Array) -> Array:
        """The coefficients of A + K·B, for each row of θ."""
        a, b = np.hsplit(theta, [self.plant._na])
        closed = np.zeros((len(theta), max(a.shape[1], b.shape[1])))
        closed[:, : a.shape[1]] += a
        closed[:, : b.shape[1]] += self.feedback * b
        return closed

    @property
    def jumps(self) -> tuple[int, ...]:
        """The steps at which the parameters jump."""
        return tuple(change.at for change in self.changes if change.kind == "jump" and change.at > 0)

    @cached_property
    def _truth(self) -> Array:
        path = np.tile(np.array(self.plant.parameters, float), (self.length, 1))
        for change in self.changes:
            path[change.at :] = change._path(path[change.at].copy(), np.arange(self.length - change.at))
        moved = np.r_[True, (path[1:] != path[:-1]).any(axis=1)]
        return self._stable_theta("changes", "On its way the plant", path[moved])[np.cumsum(moved) - 1]

    def simulate(self, seed: int | None = None) -> Simulation:
        """The data for this scenario's seed, or for another."""
        seed = self.seed if seed is None else whole_number("seed", seed, 0)
        theta, na, lead = self._truth.copy(), self.plant._na, self.plant._lead
        u = np.r_[lead_in(self.excitation[0], lead), generate(self.excitation, self.length, seed)]
        if self.correlation:
            u *= math.sqrt(1 - self.correlation**2)
            _recur(np.full((len(u), 1), -self.correlation), u)
        noise = self.noise * np.random.default_rng(seed).standard_normal(self.length)
        if self.colour:
            noise = np.convolve(noise, [1, *self.colour])[: self.length]
        sensed = noise if self.noise_kind == "output" else np.zeros(self.length)  # what the sensor adds
        if self.outliers is not None:
            sensed = sensed + self.outliers._spikes(0, np.random.default_rng([seed, 2]).random(self.length))

        # Feeding back the plant's own output only changes its coefficients. What the sensor adds acts as an input.
        terms = self.plant._input_terms(u - self.feedback * sensed if self.feedback else u)[lead:]
        y = np.einsum("ki,ki->k", terms, theta[:, na:])
        if self.noise_kind == "equation":
            y += noise
        if na:
            _recur(self._closed_loop(theta) if self.feedback else theta[:, :na], y)
        if not np.abs(y).max() < 1e30:
            raise ScenarioError("changes", "The output grows without bound: the changes pump the plant. Slow them.")
        y += sensed
        if self.feedback:
            u -= self.feedback * y
            terms = self.plant._input_terms(u)
        return Simulation(u[lead:], y, np.hstack([-lagged(y, 1, na), terms]), theta)


def _recur(a: Array, y: Array) -> None:
    Call(recur, np.ascontiguousarray(a), a.shape[1], y, seconds=1e-6 * a.size).run()


def _require_stable(part: str, subject: str, a: Array) -> None:
    companion = np.tile(np.eye(a.shape[1], k=-1), (len(a), 1, 1))
    companion[:, 0] = -a
    radius = np.abs(np.linalg.eigvals(companion)).max() if np.isfinite(a).all() else np.inf
    if radius > 1 + 1e-7:
        raise ScenarioError(part, f"{subject} is unstable: it has a pole of size {radius:.6g}, and 1 is the limit.")
