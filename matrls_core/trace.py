"""The result of a run."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from .breakdown import Breakdown

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd

_COLUMNS = ("theta", "error", "covariance_spectrum", "forgetting_spectrum", "covariance", "skipped", "unreliable")


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """What happened at each of N samples. Rows from a breakdown on are NaN.

    Attributes
    ----------
    theta : (N, *shape). Row k is the estimate after sample k.
    error : the prediction errors before each update, shaped like Y. NaN where the sample was skipped.
    skipped : (N,). The samples left out because they held a NaN.
    breakdown : None, or the `step` and `reason` of a numerical breakdown.
    covariance_spectrum : (N, n) eigenvalues of P after sample k, largest first; needs ``spectra=True``.
    forgetting_spectrum : (N, n) singular values of B at sample k, largest first; needs ``spectra=True``. For a
        rule that turns P into L without naming a B, these are the eigenvalues of √(L P⁻¹).
    covariance : (N, n, n). P after sample k; needs ``covariances=True``.
    unreliable : (N,). True where round-off may have left the estimate without a correct digit, and from a
        breakdown on.
    forgetting_by_direction : (N, n). The factor by which sample k's forgetting multiplied the variance along each
        axis of P, longest first: 1/λ under a constant rate. It needs both ``spectra`` and ``covariances``.
    """

    theta: Array
    error: Array
    skipped: Array
    breakdown: Breakdown | None = None
    covariance_spectrum: Array | None = None
    forgetting_spectrum: Array | None = None
    covariance: Array | None = None
    unreliable: Array = field(default_factory=lambda: np.zeros(0, bool))
    forgetting_by_direction: Array | None = None

    def __post_init__(self) -> None:
        if len(self.unreliable) == 0:  # A trace made by hand need not state it.
            object.__setattr__(self, "unreliable", np.zeros(len(self.theta), bool))

    def __setstate__(self, state: dict[str, Array]) -> None:
        """A pickle from before `unreliable` existed does not hold it."""
        vars(self).update({"unreliable": np.zeros(len(state["theta"]), bool)} | state)

    def __len__(self) -> int:
        return len(self.theta)

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row for each step, and columns such as theta_0, error and covariance_spectrum_0."""
        import pandas as pd

        columns = {}
        for name in _COLUMNS:
            array = getattr(self, name)
            if array is not None:
                for index in np.ndindex(array.shape[1:]):
                    columns["_".join([name, *map(str, index)])] = array[:, *index]
        return pd.DataFrame(columns).rename_axis("step")

    def plot(self, truth: ArrayLike | None = None) -> "hv.Layout":
        """A HoloViews layout of the estimates (against `truth`, if given), the errors and any spectra."""
        from .plot.views import plot_trace

        return plot_trace(self, truth)

    def __repr__(self) -> str:
        facts = [f"{len(self)} samples"]
        if self.skipped.any():
            facts.append(f"{self.skipped.sum()} skipped")
        if self.covariance_spectrum is not None:
            facts.append("with spectra")
        if self.unreliable.any():
            facts.append(f"{self.unreliable.sum()} unreliable")
        if self.breakdown:
            facts.append(str(self.breakdown))
        elif len(self) and self.unreliable[-1]:
            facts.append("final theta lost to round-off")
        elif len(self):
            facts.append(f"final theta={np.array2string(self.theta[-1], precision=4, threshold=12)}")
        return f"<Trace: {', '.join(facts)}>"
