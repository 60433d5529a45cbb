"""A record together with the structure of the model to be fitted to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from matrls_core._input.checks import number, whole_number
from matrls_core.models.arx import ARXModel
from matrls_core.models.regressors import Each, arx_regressors, channels, first_sample, for_inputs, input_lags
from matrls_core.scenarios import excitation, poor_stretches

from ._scaling import Scaling, frame_of
from .arrays import Array
from .reading.timebase import LONG_GAP, usual_step
from .record import experiments

_OFFSETS = ("none", "intercept", "mean")
MAX_REGRESSORS = 100
MAX_ESTIMATES = 25_000_000
_MAX_MAGNITUDE = 1e100
_FEWEST_HELD_OUT = 5


class Excitation(NamedTuple):
    """`scenarios.excitation` at each row, over windows of `window` rows, and the `poor_stretches` of rows."""

    window: int
    level: Array
    poor: list[tuple[int, int]]


@dataclass(frozen=True, eq=False, repr=False)
class ARXProblem:
    """What `identify` fits. Plain regression of y on u is ``na=0, nb=1, delay=0``.

    Parameters
    ----------
    u, y, na, nb, delay : as for `arx_regressors`. `nb` and `delay` may have an entry for each input. Without
        inputs, `nb` is ignored.
    offset : "none"; "intercept" to estimate a constant; or "mean" to take each signal's mean off first.
    scale : whether the estimator sees each signal at an RMS of 1. Unless `offset` is "none", that is after its mean
        is taken off, so that a large offset cannot hide the variation. P, P₀ and ε then refer to the scaled
        signals; estimates and errors are always reported for the signals as they were given.
    held_out : the share of samples, at the end, on which the model is tested. Means and sizes come from the
        samples before it. A record too short to spare five samples holds none out.
    time : the instant of each sample, for the sample time and for warnings. Where it restarts or leaps, another
        experiment begins, and no lag or free run crosses that border.
    inputs, outputs : the signals' names.

    A model has at most 100 regressors, and samples × parameters is at most 25 million.

    >>> ARXProblem([1, 0, 1, 1], [0, 2, 1, 2.5], na=1, nb=1, offset="intercept").labels
    ['−y[k−1]', 'u[k−1]', 'intercept']
    """

    u: ArrayLike | None
    y: ArrayLike
    na: int
    nb: Each
    delay: Each = 1
    _: KW_ONLY
    offset: str = "none"
    scale: bool = False
    held_out: float = 0.3
    time: ArrayLike | None = None
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    U: Array = field(init=False)
    Y: Array = field(init=False)

    def __post_init__(self) -> None:
        Y = channels("y", self.y).copy()
        U = Y[:, :0] if self.u is None else channels("u", self.u).copy()
        settled = {
            "U": U,
            "Y": Y,
            "u": U,
            "y": Y[:, 0] if np.ndim(self.y) == 1 else Y,
            "na": whole_number("na", self.na, 0),
            "nb": for_inputs("nb", self.nb, U.shape[1]) if U.shape[1] else 0,
            "delay": for_inputs("delay", self.delay, U.shape[1]),
            "time": None if self.time is None else channels("time", self.time).flatten(),
            "inputs": _names("inputs", self.inputs, "u", U),
            "outputs": _names("outputs", self.outputs, "y", Y),
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        number("held_out", self.held_out, 0, 0.9, closed=True)
        if self.offset not in _OFFSETS:
            raise ValueError(f"offset is {self.offset!r}; expected one of {', '.join(map(repr, _OFFSETS))}.")
        if len(U) != len(Y) or (self.time is not None and np.size(self.time) != len(Y)):
            raise ValueError("u, y and time differ in length. Give one row for each sample in all of them.")
        self._check_size()
        for name, signal in self.signals.items():
            if np.isnan(signal).all():
                raise ValueError(f"“{name}” has no values. Choose another signal.")
            if np.nanmax(np.abs(signal)) > _MAX_MAGNITUDE:
                raise ValueError(f"“{name}” has values beyond {_MAX_MAGNITUDE:g}. Change its units, or remove them.")

    def _check_size(self) -> None:
        if self.width > MAX_REGRESSORS:
            raise ValueError(
                f"The model has {self.width} regressors, and the limit is {MAX_REGRESSORS}. "
                "Lower the orders, or choose fewer signals."
            )
        arx_regressors(self.U[: self.first + 1], self.Y[: self.first + 1], *self._orders)
        count = self.width * self.Y.shape[1]
        if count * self.rows > MAX_ESTIMATES:
            raise ValueError(
                f"{count} parameters over {self.rows:,} samples pass the limit of {MAX_ESTIMATES:,} "
                "estimates. Lower the orders, or use fewer signals or samples."
            )

    @property
    def _orders(self) -> tuple[int, Each, Each, bool]:
        return self.na, self.nb, self.delay, self.offset == "intercept"

    @property
    def signals(self) -> dict[str, Array]:
        """The outputs, and the inputs that the model uses, by name."""
        inputs = zip(self.inputs, self.U.T, strict=True) if self.nb else ()
        return dict([*inputs, *zip(self.outputs, self.Y.T, strict=True)])

    @property
    def first(self) -> int:
        """The sample that row 0 of the regressors belongs to."""
        return first_sample(self.na, self.nb, self.delay)

    @property
    def rows(self) -> int:
        return len(self.Y) - self.first

    @property
    def width(self) -> int:
        lags = self.na * self.Y.shape[1] + int(np.broadcast_to(self.nb, self.U.shape[1]).sum())
        return lags + 1 if self.offset == "intercept" else lags

    @property
    def split(self) -> int:
        """The first held-out sample, or the record's length if there is none."""
        spare = round(self.held_out * len(self.Y))
        return len(self.Y) - (spare if _FEWEST_HELD_OUT <= spare < self.rows - self.width else 0)

    @property
    def labels(self) -> list[str]:
        """The regressor that each row of θ multiplies."""
        labels = [f"−{name}[k−{lag}]" for lag in range(1, self.na + 1) for name in self.outputs]
        for j, lag in self._input_lags:
            static = self.first == 0
            labels.append(self.inputs[j] + ("" if static else f"[k−{lag}]" if lag else "[k]"))
        if self.offset == "intercept":
            labels.append("intercept")
        return labels

    @cached_property
    def dt(self) -> float:
        """The usual step of the time column, or 1 without one."""
        return (None if self.time is None else usual_step(np.asarray(self.time))) or 1.0

    @property
    def _input_lags(self) -> list[tuple[int, int]]:
        return input_lags(self.nb, self.delay, self.U.shape[1])

    @cached_property
    def experiments(self) -> list[slice]:
        """The samples between borders: where the clock restarts or leaps, and where all the signals are missing."""
        return experiments(self.U, self.Y, None if self.time is None else np.asarray(self.time))

    @cached_property
    def _scaling(self) -> Scaling:
        intercept = self.offset == "intercept"
        moves_intercept = intercept and self.scale
        centred = moves_intercept or self.offset == "mean"
        u, y = (frame_of(signals[: self.split], centred, self.scale) for signals in (self.U, self.Y))
        return Scaling(u, y, self.na, [j for j, _ in self._input_lags], intercept, moves_intercept)

    @property
    def output_size(self) -> Array:
        """What each output was divided by."""
        return self._scaling.y.size

    @property
    def regressor_size(self) -> Array:
        """What each regressor was divided by."""
        return self._scaling.regressor_size

    @property
    def units(self) -> Array:
        """(n, outputs): the factors that turn the estimator's θ into θ in the signals' own units.

        With `scale`, an intercept also has the signals' means to take back, which `reported` does.
        """
        return self._scaling.units

    def reported(self, theta: Array) -> Array:
        """The estimator's θ (…, n, outputs), as the θ of the signals as they were given."""
        return self._scaling.reported(theta)

    def regressors(self, start: int = 0, stop: int | None = None) -> tuple[Array, Array]:
        """Some rows of Phi (rows, n) and Y (rows, outputs), centred and scaled as the estimator sees them."""
        samples = slice(start, None if stop is None else stop + self.first)
        u, y = self._scaling.u.applied(self.U[samples]), self._scaling.y.applied(self.Y[samples])
        Phi, Y = arx_regressors(u, y, *self._orders)
        for before, part in pairwise(self.experiments):
            if not 0 < part.start - before.stop < LONG_GAP:  # A brief gap may be a lost line, which lags can span.
                across = slice(max(part.start - self.first - start, 0), max(part.start - start, 0))
                Phi[across], Y[across] = np.nan, np.nan
        return Phi, Y

    def blocks(self, size: int = 16_384, start: int = 0) -> Iterator[tuple[slice, Array, Array]]:
        """The regressors a block of rows at a time, so that a long record's are never all in memory."""
        for first in range(start, self.rows, size):
            yield slice(first, min(first + size, self.rows)), *self.regressors(first, first + size)

    def excitation(self) -> Excitation:
        """How well the regressors excite all directions. The window grows with the problem, which bounds the work."""
        Phi, n = self.regressors()[0], self.width
        window = min(self.rows, max(50, 5 * n, self.rows * n * n // 100_000))
        level = excitation(Phi, window)
        level[level < 1e-15 * np.nansum(Phi**2) / self.rows] = 0  # only round-off
        if self.offset == "intercept" and not self.scale:  # An offset that the intercept takes up is no fault.
            Phi = replace(self, scale=True).regressors()[0]
        return Excitation(window, level, poor_stretches(Phi, window))

    def model(self, theta: Array) -> ARXModel:
        """The model of an estimate (n, outputs) in the signals' own units. Removed means return as its c."""
        intercept = self.offset != "none"
        if self.offset == "mean":
            theta = np.vstack([theta, self._scaling.offset_of_centres(theta)])
        # An `ARXModel` has the same lags for every input, so those that an input lacks become zeros.
        lags, inputs, past = [lag for _, lag in self._input_lags], self.U.shape[1], self.na * self.Y.shape[1]
        delay = min(lags, default=int(np.min(self.delay)))
        nb = max(lags, default=delay - 1) + 1 - delay
        spread = np.zeros((nb * inputs, theta.shape[1]))
        spread[[(lag - delay) * inputs + j for j, lag in self._input_lags]] = theta[past : past + len(lags)]
        theta = np.vstack([theta[:past], spread, theta[past + len(lags) :]])
        return ARXModel(theta[:, 0] if np.ndim(self.y) == 1 else theta, self.na, nb, delay, intercept, dt=self.dt)


def _names(what: str, given: Sequence[str], letter: str, signals: Array) -> list[str]:
    count = signals.shape[1]
    if len(given) not in (0, count) or isinstance(given, str):
        raise ValueError(f"{what} is {given!r:.60}; expected a list of {count} names, one for each channel.")
    if len(given):
        return list(given)
    return [letter] if count == 1 else [f"{letter}{i + 1}" for i in range(count)]
