"""One estimator of a comparison."""

import math
import time
from dataclasses import dataclass

import numpy as np

import matrls_core as mr
from matrls_core import compiling
from matrls_core.forgetting import Rule
from matrls_core.scores import guard_acts

from ..arrays import Array
from ..exports import keywords
from ..settings import Values

_FEWEST_STEPS = 200  # If a run breaks down sooner, its time is mostly that of the call.


@dataclass(frozen=True)
class Method:
    """One column of a comparison: its names, its colour, and what `mr.RLS` needs."""

    name: str
    title: str
    colour: str
    forgetting: Rule | None
    form: str
    p0: float
    dtype: str
    smoothing: mr.Smoothing | None

    def options(self) -> Values:
        return {name: getattr(self, name) for name in ("forgetting", "form", "p0", "dtype", "smoothing")}

    def estimator(self, shape: int) -> mr.RLS:
        return mr.RLS(shape, **self.options())

    def source(self, shape: int | str) -> str:
        """Python that builds the same estimator, given `import matrls_core as mr`."""
        return f"mr.RLS({shape}, {', '.join(keywords(self.options()))})"

    def guarded(self, covariance_spectrum: Array, forgetting_spectrum: Array) -> Array:
        """The steps of this method's run at which a guard holds P. Only the Givens form has one."""
        if self.form != "givens":
            return np.zeros(len(covariance_spectrum), bool)
        return guard_acts(covariance_spectrum, forgetting_spectrum, self.dtype)

    def microseconds(self, Phi: Array, y: Array) -> float | None:
        """The measured time a step, without spectra. None until the method is compiled, which this asks for.

        It is NaN for a run that breaks down too soon to be timed.
        """
        estimator, steps = self.estimator(Phi.shape[1]), min(len(y), 1000)
        if not compiling.compile_soon([estimator]):
            return None
        estimator.run(Phi[:1], y[:1], warn=False)  # A first run also sets the code up, which is no part of a step.
        start = time.perf_counter()
        trace = estimator.run(Phi[1:steps], y[1:steps], warn=False)
        seconds = time.perf_counter() - start
        if trace.breakdown is None:
            return 1e6 * seconds / (steps - 1)
        if trace.breakdown.step < _FEWEST_STEPS:
            return math.nan
        return 1e6 * seconds / (2 * trace.breakdown.step)  # `run` takes the steps before a breakdown twice.
