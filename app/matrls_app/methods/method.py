"""One estimator of a comparison."""

from dataclasses import dataclass

import numpy as np

import matrls_core as mr
from matrls_core.forgetting import Rule
from matrls_core.recursive import Recursive
from matrls_core.scores import guard_acts

from ..arrays import Array
from ..exports import keywords
from ..settings import Values

_NO_P = {
    "iv": "has no covariance: its P is not symmetric.",
    "lms": "has no P: it takes the same step size in every direction.",
    "nlms": "has no P: it takes the same step size in every direction.",
}


@dataclass(frozen=True)
class Method:
    """One column of a comparison: its names, its colour, and what its estimator needs.

    `family` is "rls", or the key of one of the other methods. Of those, the ones that build their own regressors need
    the plant's `na`; without past outputs, each of its regressors serves them as an input.
    """

    name: str
    title: str
    colour: str
    forgetting: Rule | None
    form: str
    p0: float
    dtype: str
    smoothing: mr.Smoothing | None
    robust: mr.Huber | None = None
    family: str = "rls"
    na: int = 0
    nc: int = 0
    step: float = 0.0

    @property
    def without_p(self) -> str:
        """Why it has no P to draw, or "" if it has one."""
        return f"{self.name} {_NO_P[self.family]}" if self.family in _NO_P else ""

    def options(self) -> Values:
        """The keywords of `mr.RLS`."""
        options = {name: getattr(self, name) for name in ("forgetting", "form", "p0", "dtype", "smoothing")}
        return options if self.robust is None else options | {"robust": self.robust}

    def _call(self, n: int) -> tuple[type[Recursive], Values]:
        if self.family in ("lms", "nlms"):
            return mr.LMS if self.family == "lms" else mr.NLMS, {"n": n, "step": self.step, "dtype": self.dtype}
        lags = {"na": self.na, "nb": n - self.na} if self.na else {"na": 0, "nb": 1, "delay": 0, "inputs": n}
        shared = {"p0": self.p0, "dtype": self.dtype}
        if self.family == "iv":
            return mr.RecursiveIV, lags | {"lam": self._tuning()} | shared
        shared = {"forgetting": self.forgetting, "form": self.form} | shared
        if self.family == "oe":
            return mr.RecursiveOE, lags | shared
        return mr.RecursiveARMAX, lags | {"nc": self.nc, "method": self.family} | shared

    def _tuning(self) -> object:
        if self.family == "iv":
            assert isinstance(self.forgetting, mr.ConstantRate)
            return self.forgetting.lam
        return self.step or self.forgetting or mr.ConstantRate(1)

    def estimator(self, n: int) -> Recursive:
        if self.family == "rls":
            return mr.RLS(n, **self.options())
        kind, arguments = self._call(n)
        return kind(**arguments)

    def retune(self, estimator: Recursive) -> None:
        """Give this method's rule, λ or step size to a running estimator of its family."""
        estimator.retune(self._tuning())  # type: ignore[attr-defined]

    def source(self, n: int | str) -> str:
        """Python that builds the same estimator, given `import matrls_core as mr`."""
        if self.family == "rls":
            return f"mr.RLS({n}, {', '.join(keywords(self.options()))})"
        kind, arguments = self._call(int(n))
        return f"mr.{kind.__name__}({', '.join(keywords(arguments))})"

    def guarded(self, covariance_spectrum: Array, forgetting_spectrum: Array) -> Array:
        """The steps of this method's run at which a guard holds P. Only the Givens form has one."""
        if self.form != "givens":
            return np.zeros(len(covariance_spectrum), bool)
        return guard_acts(covariance_spectrum, forgetting_spectrum, self.dtype)
