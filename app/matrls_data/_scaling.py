"""The centred and scaled signals that an estimator sees, and the way back to the signals' own units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array


class Frame(NamedTuple):
    """What is taken off each channel, and what it is then divided by."""

    centre: Array
    size: Array

    def applied(self, signals: Array) -> Array:
        return (signals - self.centre) / self.size


def frame_of(signals: Array, centred: bool, scaled: bool) -> Frame:
    """The means if `centred`, and the RMS about the centres if `scaled`. Missing samples are left out."""
    centre, size = np.zeros(signals.shape[1]), np.ones(signals.shape[1])
    for i, signal in enumerate(signals.T):
        known = signal[~np.isnan(signal)]
        if len(known) == 0:
            continue
        if centred:
            centre[i] = known.mean() if np.ptp(known) else known[0]
        peak = np.abs(known - centre[i]).max()
        if scaled and peak:
            size[i] = peak * np.sqrt(np.mean(((known - centre[i]) / peak) ** 2))
        elif scaled and centre[i]:
            size[i] = abs(centre[i])
    return Frame(centre, size)


@dataclass(frozen=True, eq=False)
class Scaling:
    """The frames of the inputs and of the outputs, as they act on the θ and P of an ARX model.

    With `moves_intercept`, the estimator's intercept is that of centred signals, and not the one that is reported.
    """

    u: Frame
    y: Frame
    na: int
    inputs: list[int]  # the input behind each of the inputs' regressors
    intercept: bool
    moves_intercept: bool

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "nb" in state:  # Version 1 of the pickles has the same lags for every input.
            state["inputs"] = list(range(len(state["u"].size))) * state.pop("nb")
        self.__dict__.update(state)

    @property
    def regressor_size(self) -> Array:
        sizes = np.r_[np.tile(self.y.size, self.na), self.u.size[self.inputs]]
        return np.append(sizes, 1.0) if self.intercept else sizes

    @property
    def units(self) -> Array:
        return self.y.size / self.regressor_size[:, None]

    @property
    def _at_rest(self) -> Array:
        """The regressors, other than the intercept, when every signal is at its centre."""
        return np.r_[np.tile(-self.y.centre, self.na), self.u.centre[self.inputs]]

    def offset_of_centres(self, gains: Array) -> Array:
        """The constant that stands for the centres, given the rows of θ other than the intercept."""
        return self.y.centre - self._at_rest @ gains

    def reported(self, theta: Array) -> Array:
        """The estimator's θ (…, n, outputs), as the θ of the signals as they were given."""
        theta = theta * self.units
        if self.moves_intercept:
            theta[..., -1, :] += self.offset_of_centres(theta[..., :-1, :])
        return theta

    def estimated(self, theta: Array) -> Array:
        """The inverse of `reported`."""
        theta = theta.copy()
        if self.moves_intercept:
            theta[-1] -= self.offset_of_centres(theta[:-1])
        return theta / self.units

    def uncentred(self, covariance: Array) -> Array:
        """A stack of the estimator's P, for the reported intercept. It still lacks the `units`."""
        if not self.moves_intercept:
            return covariance
        weights = np.append(-self._at_rest / self.regressor_size[:-1], 1.0)
        covariance = covariance.copy()
        with np.errstate(all="ignore"):
            covariance[:, -1, :] = weights @ covariance
            covariance[:, :, -1] = covariance @ weights
        return covariance
