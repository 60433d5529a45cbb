"""Instrumental variables."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Matrix, Real, Vector, Vector64
from .._compiler import Row, Scalar, Span, each_entry, kernel, rarely, summed
from .._engine.stepper import StepperEngine
from .._input import checks
from .._linalg.dense import add_multiple, all_finite, assign, divide, dot, fill, larger, scale, smaller
from ..breakdown import INFINITE_INPUT, MISSING, OK, OVERFLOW, UNDERFLOW
from ..forms._layout import information_root, pack
from ..trace import Trace
from .lags import Lags, Start, is_stable, new_start, push, start_lags
from .signals import OnSignals

PLAIN_STEPS = 50  # of least squares, which give the first model
_LIMIT = 0.01  # the estimated relative error from which a step is flagged


class RecursiveIV(OnSignals):
    """A(q)y = B(q)u + noise of any colour, with θ = [a, b]. It makes the errors uncorrelated with instruments z.

    z is φ with the measured outputs replaced by those that the last stable model simulates. They follow the plant
    but not the noise, unless feedback carries the noise into u, which biases the estimate. The first 50 samples use
    z = φ. θ solves (Σ λᵏ⁻ⁱ zᵀφ + λᵏ⁺¹P₀⁻¹)θ = Σ λᵏ⁻ⁱ zᵀy, as the update with the gain Pzᵀ/(λ + φPzᵀ) would. That P is
    not symmetric and is no covariance, so no form or rule applies. The equations are solved afresh, in O(n³), so
    that round-off cannot build up. Missing samples and the start are as in `RecursiveARMAX`.

    >>> from matrls_core.scenarios import ARX, Scenario, Segment
    >>> data = Scenario(ARX([-0.8], [1]), [Segment("noise")], length=4000, noise=1).simulate()
    >>> RecursiveIV(1, 1).run(data.u, data.y).theta[-1].round(1)
    array([-0.8,  1. ])
    """

    def __init__(
        self,
        na: int,
        nb: int,
        delay: int = 1,
        *,
        lam: float = 1.0,
        p0: ArrayLike = 1e4,
        dtype: DTypeLike = np.float64,
        inputs: int | None = None,
    ) -> None:
        checks.whole_number("nb", nb)
        self._lam = checks.forgetting_factor(lam)
        self._begin({"na": na, "nb": nb, "nc": 0, "delay": delay}, inputs, p0, dtype)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"lam": self._lam}

    def _new_machine(self, rows: int = 1) -> StepperEngine:
        n, dtype = self.orders.n, self._dtype
        root = information_root(checks.prior_covariance("p0", self._p0, n))
        equations, row = np.column_stack([root.T @ root, np.zeros(n)]), np.zeros(n)
        state, *parts = pack(dtype, equations, np.abs(equations), row[None], row, row)
        lags, memory = start_lags(self.orders, self.orders.na, dtype)
        flag, spaces = np.zeros(1), (np.zeros(n + 1, dtype), np.zeros((n, 2 * n + 1), dtype), np.zeros(n))
        start = new_start(fades=self.orders.na > 0)
        method = Instrumental._make([lags, start, dtype.type(self._lam), *parts, flag, *spaces])
        return StepperEngine(
            method, (n,), self.orders.inputs, memory | {"equations": state, "flag": flag, "start": start.figures.array}
        )

    def retune(self, lam: float) -> None:
        """Go on from the present state with another λ."""
        self._lam = checks.forgetting_factor(lam)
        self._resume(self._engine.snapshot())

    def run(self, u: ArrayLike, y: ArrayLike, *, history: bool = True, warn: bool = True) -> Trace:
        """Take in u, (N,) or (N, inputs), and y, (N,), with the same numbers as `update`. Otherwise as `RLS.run`."""
        return self._run(*self._samples(u, y), history, warn)


class Instrumental(NamedTuple):
    """Attributes
    ----------
    equations, sizes : Σ zᵀ[φ | y], and the same sum of absolute values, which bounds its round-off.
    stable, z : the last stable estimate, and the regressor of its simulation.
    """

    lags: Lags
    start: Start
    lam: Real
    equations: Matrix
    sizes: Matrix
    theta: Matrix
    stable: Vector
    z: Vector
    flag: Vector64
    row: Vector
    system: Matrix
    work: Vector64

    @kernel
    def take(self, count: int, phi: Matrix, y: Matrix, error: Matrix) -> int:
        lags, n, theta = self.lags, len(self.z), self.theta[0]
        status = lags.admit(phi[0], y[0, 0])
        if rarely(status == INFINITE_INPUT):
            return status
        assign(self.z, lags.phi, (lags.na, n))
        error[0, 0] = y[0, 0] - dot(lags.phi, theta, n)
        if rarely(status == MISSING):
            error[0, 0] = math.nan
        elif lags.is_filled():
            assign(self.row, lags.phi, n)
            self.row[n] = y[0, 0]
            scale(self.row, phi.dtype.type(self.start.next_weight()), n + 1)
            status = _update(self, lags.phi if count < PLAIN_STEPS else self.z, count)
            if self.flag[0] == 0 and is_stable(theta[: lags.na], self.work):
                assign(self.stable, theta, n)
        simulated = dot(self.z, self.stable, n)
        push(self.z[: lags.na], -simulated)
        push(lags.phi[: lags.na], phi.dtype.type(0) if math.isnan(y[0, 0]) else -y[0, 0])
        return status if abs(simulated) < math.inf else OVERFLOW

    @kernel
    def is_unreliable(self) -> bool:
        return self.flag[0] > 0


@each_entry
def _accumulate(total: Row, size: Row, lam: Scalar, z_i: Scalar, row: Row, span: Span) -> None:
    term = z_i * row[span]
    total[span], size[span] = lam * total[span] + term, lam * size[span] + np.abs(term)


@kernel
def _update(method: Instrumental, z: Vector, count: int) -> int:
    n, system = len(z), method.system
    for i in range(n):
        _accumulate(method.equations[i], method.sizes[i], method.lam, z[i], method.row, n + 1)
        if rarely(0 < method.sizes[i, i] < np.finfo(z.dtype).tiny):
            return UNDERFLOW
        fill(system[i], 0, 2 * n + 1)
        assign(system[i], method.equations[i], n + 1)
        system[i, n + 1 + i] = 1
        if method.sizes[i, i] > 0:  # So the choice of pivots does not depend on the units.
            divide(system[i], np.sqrt(method.sizes[i, i]), 2 * n + 1)
    if not all_finite(method.sizes):
        return OVERFLOW
    method.flag[0] = 1
    if _eliminate(system) and all_finite(system):  # Otherwise θ is not yet determined, and stays.
        for i in range(n):
            method.theta[0, i] = system[i, n]
        method.flag[0] = 0 if _relative_error(method, count) < _LIMIT else 1
    return OK


@kernel
def _eliminate(system: Matrix) -> bool:
    """Turn [A | b | I] into [I | A⁻¹b | A⁻¹] by Gauss-Jordan elimination. False if A is singular."""
    n, width = system.shape
    for j in range(n):
        pivot = j
        for i in range(j + 1, n):
            if abs(system[i, j]) > abs(system[pivot, j]):
                pivot = i
        if system[pivot, j] == 0:
            return False
        if pivot != j:
            for k in range(width):
                system[j, k], system[pivot, k] = system[pivot, k], system[j, k]
        divide(system[j], system[j, j], width)
        for i in range(n):
            if i != j:
                add_multiple(system[i], -system[i, j], system[j], width)
    return True


@summed
def _absolute_dot(a: Row, b: Row, span: Span) -> Scalar:
    return np.abs(a[span] * b[span])


@kernel
def _relative_error(method: Instrumental, count: int) -> float:
    """From |δθ| ≤ ε|A⁻¹|(|A||θ| + |b|): the worse of that in the user's units, and in those of the regressors."""
    n, theta, lam = len(method.z), method.theta[0], np.float64(method.lam)
    age = np.float64(count) if lam == 1 else smaller(np.float64(count), 1 / (1 - lam))
    slack = np.float64(np.finfo(theta.dtype).eps) * (1 + np.sqrt(age) + age / 160)  # Errors add up mostly at random.
    for i in range(n):
        method.row[i] = _absolute_dot(method.sizes[i], theta, n) + method.sizes[i, n]
    error, size, scaled_error, scaled_size = np.float64(0), np.float64(0), np.float64(0), np.float64(0)
    for j in range(n):
        doubt = slack * np.float64(_absolute_dot(method.system[j, n + 1 :], method.row, n))
        strength = np.sqrt(np.float64(method.sizes[j, j]))
        error, size = error + doubt, size + abs(np.float64(theta[j]))
        scaled_error, scaled_size = scaled_error + strength * doubt, scaled_size + strength * abs(np.float64(theta[j]))
    return larger(error / size, scaled_error / scaled_size) if error > 0 else np.float64(0)
