"""The hatching that marks where round-off or a breakdown may have taken an estimate's digits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from matrls_core import Trace
from matrls_core.plot.palette import DIGITS_LOST, DIGITS_LOST_LABEL
from matrls_core.stretches import spans

LOST_KEY = (DIGITS_LOST_LABEL, DIGITS_LOST, "hatched")  # The entry for a legend made with `ui.key`.


@dataclass(frozen=True)
class Lost:
    """`flags` is true at each point to mark, as `Trace.unreliable` is. x ascends, and defaults to 0, 1, 2…"""

    flags: ArrayLike
    x: ArrayLike | None = None
    label: str = DIGITS_LOST_LABEL

    def spans(self) -> list[tuple[float, float]]:
        """The left and right edge of each stretch."""
        return spans(np.asarray(self.flags, bool), None if self.x is None else np.asarray(self.x, float))


def without_lost(y: ArrayLike, trace: Trace) -> ArrayLike:
    """A line along a trace, with gaps at its unreliable steps."""
    return np.where(trace.unreliable, np.nan, y) if trace.unreliable.any() else y
