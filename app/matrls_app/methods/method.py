"""One estimator of a comparison."""

from dataclasses import dataclass

import numpy as np

import matrls_core as mr
from matrls_core.forgetting import Rule
from matrls_core.scores import guard_acts

from ..arrays import Array
from ..exports import keywords
from ..settings import Values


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
