"""The gradient methods that RLS is measured against."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Matrix, Real
from .._compiler import Fields, Row, Scalar, Span, kernel, rarely, summed
from .._engine.stepper import StepperEngine
from .._input import checks
from .._linalg.dense import add_multiple, copy_rows, dot, fill, larger
from ..breakdown import DIVERGED, INFINITE_INPUT, MISSING, OK, OVERFLOW
from ..recursive import Regressing
from ..trace import Trace

_RUNAWAY = 1e4  # An error this many times the largest output so far, at a step that overshoots, is divergence.
_LIMIT, _FADING = 1e-3, 0.9  # the relative doubt from which a step is flagged, and what is kept of it at each step


class LMS(Regressing):
    """Least mean squares: θ ← θ + step·φᵀe, one step down the gradient of the latest squared error.

    A step costs about 2n multiplications, and there is no P. The price is speed of learning: along an eigenvector of
    the mean of φᵀφ with eigenvalue r, the error falls by step·r a sample. A step beyond about 2/|φ|² diverges, which
    is reported as a breakdown once the error is 10,000 times the largest output. `step` has the units of 1/φ².

    `n` may be (n, m), and samples have the shapes that they have in `RLS`, which it also follows on missing
    samples, bad input and breakdown.

    Its plain twin is `textbook.LMS`.

    >>> LMS(1, step=0.5).run([[1]] * 3, [8] * 3).theta.ravel()
    array([4., 6., 7.])
    """

    def __init__(
        self, n: int | tuple[int, ...], step: float, *, theta0: ArrayLike | None = None, dtype: DTypeLike = np.float64
    ) -> None:
        self._begin(n, step, None, theta0, dtype)

    def _begin(self, n: object, step: float, eps: float | None, theta0: ArrayLike | None, dtype: DTypeLike) -> None:
        self._shape, self._dtype = checks.parameter_shape(n), checks.precision(dtype)
        self._step, self._eps = self._checked_step(step), eps
        self._theta0 = checks.initial_estimate(theta0, self._shape)
        if np.abs(self._theta0).max() > np.finfo(self._dtype).max / 4:
            raise ValueError(f"theta0 is outside the range of {self._dtype}; bring it nearer to 1")
        self.reset()

    def _checked_step(self, step: float) -> float:
        limits = np.finfo(self._dtype)
        checks.number("step", step, hint="; try 0.1/|φ|² for LMS, or 0.5 for NLMS")
        return checks.number("step", step, float(limits.tiny), float(limits.max))

    def _arguments(self) -> dict[str, Any]:
        arguments = {"n": self._shape, "step": self._step, "theta0": self._theta0.reshape(self._shape)}
        return arguments | {"dtype": self._dtype.name} | ({} if self._eps is None else {"eps": self._eps})

    def _new_machine(self, rows: int = 1) -> StepperEngine:
        real, theta = self._dtype.type, np.array(self._theta0.T, self._dtype, order="C")
        memory = {"theta": theta, "twin": 3 * theta, "figures": np.zeros(3)}
        settings = real(self._step), self._eps is not None, real(self._eps or 0)
        descent = Descent(
            *settings,
            float(np.linalg.norm(self._theta0)),
            np.zeros_like(theta),
            theta,
            memory["twin"],
            _Figures(memory["figures"]),
        )
        return StepperEngine(descent, self._shape, self._shape[0], memory)

    def retune(self, step: float) -> None:
        """Go on from the present estimate with another step size."""
        self._step = self._checked_step(step)
        self._resume(self._engine.snapshot())

    def update(self, phi: ArrayLike, y: ArrayLike) -> Any:
        """Take in one sample, and return its prediction error before the update (NaN if it is skipped)."""
        if self._buffers is not None and self._buffers.fits(phi, y):
            return self._buffers.take(phi, y)
        return self._update(phi, y, None)

    def run(self, Phi: ArrayLike, Y: ArrayLike, *, history: bool = True, warn: bool = True) -> Trace:
        """Take in many samples, with the same numbers as `update`. The options are those of `RLS.run`."""
        return self._run(*self._samples(Phi, Y), history, warn)

    def __repr__(self) -> str:
        eps = "" if self._eps is None else f", eps={self._eps}"
        shape = self._shape if len(self._shape) > 1 else self._shape[0]
        return self._described(f"{shape}, step={self._step}{eps}, dtype={self._dtype}")


class NLMS(LMS):
    """Normalised LMS: θ ← θ + step·φᵀe/(eps + |φ|²).

    Its step has no units, and any below 2 is stable; 1 fits the latest sample exactly. `eps` keeps a faint φ from
    magnifying the noise. Correlated regressors slow it as they do `LMS`.

    >>> NLMS(2, step=1, eps=0).run([[3, 4]], [50]).theta
    array([[6., 8.]])
    """

    def __init__(
        self,
        n: int | tuple[int, ...],
        step: float,
        eps: float = 1e-6,
        *,
        theta0: ArrayLike | None = None,
        dtype: DTypeLike = np.float64,
    ) -> None:
        largest = float(np.finfo(checks.precision(dtype)).max)
        self._begin(n, step, checks.number("eps", eps, 0, largest, closed=True), theta0, dtype)


class _Figures(Fields):
    largest_y: float
    doubt: float  # the recent gap between θ̂ and its twin
    size: float  # of θ̂


class Descent(NamedTuple):
    """`twin` is the same method on outputs three times as large. It rounds differently, so the two part where
    round-off matters, and that is the `unreliable` flag."""

    step: Real
    normalised: bool
    eps: Real
    initial_size: float
    before: Matrix
    theta: Matrix
    twin: Matrix
    figures: _Figures

    @kernel
    def take(self, count: int, phi: Matrix, y: Matrix, error: Matrix) -> int:
        m, n = self.theta.shape
        real, finite = phi.dtype.type, True
        power, worst = real(0), real(0)
        for i in range(len(phi)):
            power += dot(phi[i], phi[i], n)
            for column in range(m):
                error[i, column] = y[i, column] - dot(phi[i], self.theta[column], n)
                finite &= abs(error[i, column]) < math.inf
                worst = larger(worst, abs(error[i, column]))
        if rarely(not finite):
            return _diagnose(phi, y, error)
        if rarely(not power < math.inf):
            return OVERFLOW
        step = self.step
        if self.normalised:
            step = self.step / (self.eps + power) if power > 0 else real(0)
        for i in range(len(phi)):
            for column in range(m):
                self.figures.largest_y = larger(self.figures.largest_y, abs(np.float64(y[i, column])))
                add_multiple(self.theta[column], step * error[i, column], phi[i], n)
        if step * power > 2:
            usual = larger(self.figures.largest_y, self.initial_size * np.sqrt(np.float64(power)))
            if np.float64(worst) > _RUNAWAY * usual:
                return DIVERGED
        _follow_with_the_twin(self, phi, y, step)
        return OK if self.figures.size < math.inf else OVERFLOW

    @kernel
    def is_unreliable(self) -> bool:
        return not self.figures.doubt <= _LIMIT * self.figures.size


@kernel
def _diagnose(phi: Matrix, y: Matrix, error: Matrix) -> int:
    status = OVERFLOW
    for i in range(len(phi)):
        fill(error[i], math.nan, error.shape[1])
        for j in range(phi.shape[1] + y.shape[1]):
            value = phi[i, j] if j < phi.shape[1] else y[i, j - phi.shape[1]]
            if math.isinf(value):
                return INFINITE_INPUT
            if math.isnan(value):
                status = MISSING
    return status


@summed
def _gap_and_size(twin: Row, three: Scalar, theta: Row, span: Span) -> tuple[Scalar, Scalar]:
    return np.abs(twin[span] - three * theta[span]), np.abs(theta[span])


@kernel
def _follow_with_the_twin(descent: Descent, phi: Matrix, y: Matrix, step: Real) -> None:
    m, n = descent.theta.shape
    twin, three, gap, size = descent.twin, phi.dtype.type(3), np.float64(0), np.float64(0)
    before = twin
    if rarely(len(phi) > 1):  # All the rows' errors are those of the estimate before any of them.
        before = descent.before
        copy_rows(before, twin)
    for column in range(m):
        for i in range(len(phi)):
            add_multiple(twin[column], step * (three * y[i, column] - dot(phi[i], before[column], n)), phi[i], n)
        apart, own = _gap_and_size(twin[column], three, descent.theta[column], n)
        if rarely(not apart < math.inf):  # The twin has overflowed first.
            fill(twin[column], 0, n)
            apart = own
        gap, size = gap + np.float64(apart) / 3, size + np.float64(own)
    doubt = gap + np.float64(np.finfo(phi.dtype).eps) * size
    descent.figures.doubt, descent.figures.size = larger(doubt, _FADING * descent.figures.doubt), size
