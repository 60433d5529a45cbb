"""Spikes in a measurement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from .._input.checks import number, whole_number


@dataclass(frozen=True)
class Outliers:
    """Spikes of ±`size` on a random `share` of the samples, and of +`size` at the steps `at`."""

    size: float
    share: float = 0.0
    at: Sequence[int] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", number("size", self.size, closed=True))
        object.__setattr__(self, "share", number("share", self.share, 0, 1, closed=True))
        steps = np.atleast_1d(self.at).tolist()
        object.__setattr__(self, "at", tuple(whole_number("each step in at", step, 0) for step in steps))

    def _spikes(self, first: int, chances: Array) -> Array:
        """From the step `first` on, given a uniform draw for each step."""
        signs = np.where(chances < self.share / 2, 1.0, np.where(chances < self.share, -1.0, 0.0))
        signs[[step - first for step in self.at if 0 <= step - first < len(chances)]] = 1
        return self.size * signs
