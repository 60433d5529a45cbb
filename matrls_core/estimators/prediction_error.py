"""ARMAX and output-error models. Each step is an RLS step on another regressor, so every form and rule serves."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Array, Matrix, Vector, Vector64
from .._compiler import kernel, rarely
from .._engine.engine import Engine, Setup
from .._input import checks
from .._linalg.dense import add_multiple, assign, dot, fill, scale
from .._parts.contracts import Form
from .._parts.space import Space
from ..breakdown import INFINITE_INPUT, MISSING, OVERFLOW
from ..estimator import check_choices
from ..forgetting import ConstantRate, Rule
from ..forms import FORMS
from ..trace import Trace
from .lags import GAP, Lags, Orders, Start, is_stable, new_start, push, start_lags
from .signals import OnSignals

_HALVINGS = 10
_LONGEST_BRIDGE = 20  # missing outputs in a row that the model's own predictions stand in for


class _PredictionError(OnSignals):
    _engine: Engine
    _method: str

    def _choose(self, forgetting: Rule | None, form: str) -> None:
        check_choices(forgetting, form, None)
        self._forgetting, self._form = ConstantRate(1.0) if forgetting is None else forgetting, form

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"forgetting": self._forgetting, "form": self._form}

    def _new_machine(self, rows: int = 1) -> Engine:
        n, model = self.orders.n, _Setting(self.orders, self._method)
        prior = checks.prior_covariance("p0", self._p0, n)
        setup = Setup((n,), self._forgetting, self._form, prior, np.zeros((n, 1)), self._dtype, None, model)
        return Engine(setup, FORMS[self._form])

    @property
    def covariance(self) -> Array:
        """A copy of the current P."""
        return self._engine.covariance()

    def retune(self, forgetting: Rule) -> None:
        """As `RLS.retune`."""
        check_choices(forgetting, self._form, None)
        self._adopt(self._engine.retuned(forgetting))
        self._forgetting = forgetting

    def run(
        self,
        u: ArrayLike | None,
        y: ArrayLike,
        spectra: bool = False,
        *,
        covariances: bool = False,
        history: bool = True,
        warn: bool = True,
    ) -> Trace:
        """Take in u, (N,) or (N, inputs), and y, (N,), with the same numbers as `update`. Otherwise as `RLS.run`."""
        return self._run(*self._samples(u, y), history, warn, spectra=spectra, covariances=covariances)


class RecursiveARMAX(_PredictionError):
    """A(q)y = B(q)u + C(q)e with white e, and θ = [a, b, c]. It models the noise that would bias least squares.

    φ holds −y, u as in `arx_regressors`, and the last `nc` residuals. ``method="els"``, extended least squares,
    updates with φ, and is sure to converge only if 1/C − 1/2 is positive real. ``method="rml"``, recursive maximum
    likelihood, updates with the gradient φ/Ĉ(q), and goes to a minimum of the squared prediction errors. Both stay
    unbiased under feedback if `nc` is large enough. A step that would make Ĉ unstable is halved until it does not.

    A sample is skipped if it, or any y or u in its φ, is missing. Nothing is learnt until φ lies within the record.
    `unreliable` judges the least-squares step; the recursion can magnify round-off while Ĉ is far from settled.

    >>> rng = np.random.default_rng(0)
    >>> u, e = rng.standard_normal((2, 4000))
    >>> y = np.convolve(u, [0, 2.0])[:4000] + np.convolve(e, [1, 0.8])[:4000]
    >>> RecursiveARMAX(0, 1, 1).run(u, y).theta[-1].round(1)
    array([2. , 0.8])
    """

    def __init__(
        self,
        na: int,
        nb: int,
        nc: int,
        delay: int = 1,
        *,
        method: str = "rml",
        forgetting: Rule | None = None,
        form: str = "givens",
        p0: ArrayLike = 1e4,
        dtype: DTypeLike = np.float64,
        inputs: int | None = None,
    ) -> None:
        checks.one_of("method", method, ("rml", "els"))
        self._method = method
        self._choose(forgetting, form)
        self._begin({"na": na, "nb": nb, "nc": nc, "delay": delay}, inputs, p0, dtype)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"nc": self.orders.nc, "method": self._method}


class RecursiveOE(_PredictionError):
    """y = (B(q)/A(q))u + noise, with θ = [a, b]. It minimises the error of the model's own simulation.

    φ holds the model's past outputs in place of the measured ones, and the update uses the gradient φ/Â(q). The noise
    may have any colour, but must not reach u, so feedback biases it. The plant must be stable: a step that would
    make Â unstable is halved until it does not. It can settle in a local minimum. Otherwise as `RecursiveARMAX`.

    >>> from matrls_core.scenarios import ARX, Scenario, Segment
    >>> data = Scenario(ARX([-0.8], [1]), [Segment("noise")], length=4000, noise=1).simulate()
    >>> RecursiveOE(1, 1).run(data.u, data.y).theta[-1].round(1)
    array([-0.8,  1. ])
    """

    def __init__(
        self,
        na: int,
        nb: int,
        delay: int = 1,
        *,
        forgetting: Rule | None = None,
        form: str = "givens",
        p0: ArrayLike = 1e4,
        dtype: DTypeLike = np.float64,
        inputs: int | None = None,
    ) -> None:
        checks.whole_number("nb", nb)
        self._method = "oe"
        self._choose(forgetting, form)
        self._begin({"na": na, "nb": nb, "nc": 0, "delay": delay}, inputs, p0, dtype)


@dataclass(frozen=True)
class _Setting:
    orders: Orders
    method: str

    def _start(self, space: Space) -> "Predictor":
        orders, n, dtype, simulates = self.orders, space.n, space.dtype, self.method == "oe"
        first, end = (0, orders.na) if simulates else (n - orders.nc, n)
        lags, memory = start_lags(orders, 0 if simulates else orders.na, dtype)
        start = new_start(fades=end > first)
        space.memory |= memory | {"start": start.figures.array}
        space.width, space.reweighs, space.echoes = orders.inputs, True, end > first
        return Predictor(
            lags,
            simulates,
            first,
            end,
            gradients=space.remember("gradients", np.zeros((0 if self.method == "els" else end - first, n), dtype)),
            start=start,
            output=space.borrow(1, dtype=dtype),
            before=space.borrow(n, dtype=dtype),
            work=space.borrow(n),
            identity=np.eye(n, dtype=dtype),
        )


class Predictor(NamedTuple):
    """θ[first:end] is the polynomial that must stay stable: Ĉ or, if it `simulates`, Â."""

    lags: Lags
    simulates: bool
    first: int
    end: int
    gradients: Matrix
    start: Start
    output: Vector
    before: Vector
    work: Vector64
    identity: Matrix

    @kernel
    def load(self, theta: Matrix, phi: Matrix, y: Matrix, rows: Matrix, error: Matrix) -> int:
        """The row is [ψ | e + ψθ]: least squares on it moves θ along Pψᵀ, by the error e = y − φθ."""
        n, psi = len(self.before), rows[0]
        status = self.lags.admit(phi[0], y[0, 0])
        assign(psi, self.lags.phi, n)
        shrinkage = np.float64(1)  # Early on the filter's poles are pulled in, since they are not yet to be trusted.
        for i in range(len(self.gradients)):
            shrinkage *= self.start.trust()
            add_multiple(psi, -psi.dtype.type(shrinkage) * theta[0, self.first + i], self.gradients[i], n)
        for i in range(len(self.gradients) - 1, -1, -1):
            assign(self.gradients[i], self.gradients[i - 1] if i > 0 else psi, n)
        assign(self.before, theta[0], n)
        prediction, along = dot(self.lags.phi, theta[0], n), dot(psi, theta[0], n)
        self.output[0], error[0, 0] = y[0, 0], y[0, 0] - prediction
        psi[n] = error[0, 0] + along if len(self.gradients) > 0 else y[0, 0]
        if rarely(status != INFINITE_INPUT and not abs(prediction) + abs(along) < math.inf):
            return OVERFLOW
        if rarely(status == MISSING):
            error[0, 0] = math.nan
        return status

    @kernel
    def reweigh(self, theta: Matrix, count: int, rows: Matrix, told_phi: Matrix, told_error: Matrix) -> None:
        n = len(self.before)
        if not self.lags.is_filled():
            fill(rows[0], 0, n + 1)
            fill(told_phi[0], 0, n)
            told_error[0, 0] = math.nan
        else:
            scale(rows[0], rows.dtype.type(np.sqrt(self.start.next_weight())), n + 1)

    @kernel
    def review(self, form: Form, taken: bool) -> None:
        theta, phi, y = form.theta[0], self.lags.phi, self.output[0]
        if taken and rarely(not is_stable(theta[self.first : self.end], self.work)):
            _halve_the_step(self, theta)
            form.transform(self.identity)  # A form that stores P⁻¹θ works it out again.
        fitted = dot(phi, theta, len(theta))
        if self.simulates:
            y = fitted
        elif math.isnan(y):
            y = fitted if self.lags.counts[GAP] <= _LONGEST_BRIDGE else phi.dtype.type(0)
        if not self.simulates:
            known = self.lags.is_filled() and self.lags.counts[GAP] == 0
            push(phi[self.first : self.end], y - fitted if known else phi.dtype.type(0))
        push(phi[: self.lags.na], -y)


@kernel
def _halve_the_step(predictor: Predictor, theta: Vector) -> None:
    for _ in range(_HALVINGS):
        add_multiple(theta, theta.dtype.type(1), predictor.before, len(theta))
        scale(theta, theta.dtype.type(0.5), len(theta))
        if is_stable(theta[predictor.first : predictor.end], predictor.work):
            return
    assign(theta, predictor.before, len(theta))
