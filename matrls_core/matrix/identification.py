"""Online identification of an input-output model: section V of Lai and Bernstein."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._compiler import Stopwatch
from .._input import checks
from ..estimator import RLS
from ..forgetting import Rule
from ..models.input_output import InputOutputModel, coefficients
from ..models.least_squares import kronecker
from . import _problem
from ._identifier import PaperIdentifier


class InputOutputRLS:
    """Identifies the F_i and G_i of (42), a sample at a time.

    Learning starts once `order` samples have been seen, so the plant need not begin at rest. A NaN skips
    every equation that needs it.

    Parameters
    ----------
    n_inputs, n_outputs, order : the sizes of the model. The regressor (47) has n = order·(inputs + outputs) +
        inputs entries.
    method : "matrix", (53)-(54), in O(n²) a step; or "vec", (51)-(52), in O(n²·outputs³). They give the same
        model.
    forgetting, form : as for `RLS`. The paper's equations are the "covariance" form.
    p0 : a scalar, a diagonal or an (n, n) matrix, shared by the outputs. With "vec" it may also be the
        paper's P̄₀, over the stacked columns of (45).
    theta0 : a number for every coefficient, or the matrix (45), (outputs, n).
    feedthrough : False fixes G_0 at zero.
    intercept : True adds a constant to each output, as a last column of (45).

    Attributes
    ----------
    regressor : the latest φ, (n,).
    seconds : the processor time that the estimator spent on the latest sample. NaN if it ran as plain
        Python, or if machine code was loaded or waited for.

    >>> est = InputOutputRLS(1, 1, order=1, p0=np.inf)
    >>> for y, u in [(0, 1), (2, 0), (1, 1), (2.5, 1), (3.25, 0)]:
    ...     error = est.update(y, u)
    >>> est.model.F[1].round(9), est.model.G[1].round(9)
    (array([[-0.5]]), array([[2.]]))
    """

    def __init__(
        self,
        n_inputs: int,
        n_outputs: int,
        order: int,
        *,
        method: str = "matrix",
        forgetting: Rule | None = None,
        form: str = "givens",
        p0: ArrayLike = 1e4,
        theta0: ArrayLike | None = None,
        feedthrough: bool = True,
        intercept: bool = False,
    ) -> None:
        self.n_inputs = m = checks.whole_number("n_inputs", n_inputs)
        self.n_outputs = p = checks.whole_number("n_outputs", n_outputs)
        self.order = checks.whole_number("order", order)
        if not isinstance(method, str) or method not in ("matrix", "vec"):
            raise ValueError(f"method must be 'matrix' or 'vec', but got {method!r:.60}")
        self._options = bool(feedthrough), bool(intercept)
        n = order * (m + p)
        if feedthrough:
            n += m
        if intercept:
            n += 1
        start = _problem.start(theta0, (p, n)).T

        prior = checks.prior_covariance("p0", p0, n) if method == "matrix" else _stacked_prior(p0, n, p)
        self._estimator: RLS | PaperIdentifier
        self._stacked = False
        if forgetting is None and isinstance(form, str) and form == "covariance" and np.isfinite(prior).all():
            self._estimator = PaperIdentifier(prior, start)
        elif method == "matrix":
            self._estimator = RLS((n, p), forgetting=forgetting, form=form, p0=p0, theta0=start)
        else:
            self._stacked = True
            self._estimator = RLS(n * p, forgetting=forgetting, form=form, p0=prior, theta0=start.T.ravel())

        self._y, self._u = np.full((order, p), np.nan), np.full((order, m), np.nan)  # newest first
        self.regressor = np.full(n, np.nan)
        self.seconds = 0.0

    def update(self, y: ArrayLike, u: ArrayLike) -> Array:
        """Take in y and u at one instant, and return the prediction error (44) before the update.

        The error is NaN while a lag is missing. After a `NumericalBreakdown` the model is the last good one.
        """
        y, u = signal("y", y, self.n_outputs), signal("u", u, self.n_inputs)
        feedthrough, intercept = self._options
        present = u if feedthrough else u[:0]
        phi = np.concatenate([-self._y.ravel(), present, self._u.ravel()])
        if intercept:
            phi = np.append(phi, 1.0)
        self._y[1:], self._u[1:] = self._y[:-1], self._u[:-1]
        self._y[0], self._u[0], self.regressor = y, u, phi
        stopwatch = Stopwatch()
        try:
            return self._estimator.update(kronecker(phi[None], len(y)) if self._stacked else phi, y)
        finally:
            self.seconds = stopwatch.seconds()

    @property
    def theta(self) -> Array:
        """The estimate (45), [F_1 … F_order, G_0 … G_order], (outputs, n)."""
        theta = self._estimator.theta
        return theta.reshape(self.n_outputs, -1) if self._stacked else theta.T

    @property
    def covariance(self) -> Array:
        """P over the regressor, (n, n). With "vec" it is the first output's block of P̄."""
        n = len(self.regressor)
        return self._estimator.covariance[:n, :n]

    @property
    def unreliable(self) -> bool:
        """Whether round-off may have left the estimate without a correct digit."""
        return self._estimator.unreliable

    @property
    def model(self) -> InputOutputModel:
        """The estimate, with F_i and G_i by name."""
        return InputOutputModel(*self._coefficients())

    def _coefficients(self) -> tuple[Array, Array, Array]:
        """F, G and the offset, without the cost of a model's checks."""
        feedthrough, intercept = self._options
        delay = 0 if feedthrough else 1
        orders = self.order, self.order + 1 - delay, delay, intercept
        return coefficients(self.theta.T, self.n_inputs, *orders)


def signal(name: str, value: ArrayLike, size: int) -> Array:
    """One instant of a signal, as a new (size,) array. NaN passes."""
    array = np.array(checks.real_array(name, value), dtype=float, ndmin=1)
    if array.shape != (size,):
        raise ValueError(f"{name} has shape {np.shape(value)}; expected ({size},), a number for each channel")
    if np.isinf(array).any():
        raise ValueError(f"{name} is infinite; expected finite numbers. Use NaN to mark it as missing")
    return array


def _stacked_prior(p0: ArrayLike, n: int, p: int) -> Array:
    """P̄₀ ordered output by output, where the paper orders it regressor by regressor."""
    if np.shape(p0)[:1] == (n * p,):
        order = np.arange(n * p).reshape(n, p).T.ravel()
        return checks.prior_covariance("p0", p0, n * p)[np.ix_(order, order)]
    return kronecker(checks.prior_covariance("p0", p0, n), p)
