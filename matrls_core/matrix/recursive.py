"""The two recursions whose columns are not weighted alike. The third, with one P, is `RLS((n, m))`."""

import warnings
from abc import ABC, abstractmethod
from copy import deepcopy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .._samples import shaped_samples
from ..breakdown import OK, REASONS, Breakdown, BreakdownWarning, NumericalBreakdown
from ..forms._layout import information_root
from ..trace import Trace
from . import _problem
from ._kernels import advance

FORMS = ("covariance", "information")
_PRESENT = np.zeros(1, bool)


class _StackedRLS(ABC):
    """A stack of ordinary RLS problems behind the step contract of `RLS`."""

    def __init__(
        self,
        shape: int | tuple[int, ...],
        *,
        p0: ArrayLike = 1e4,
        theta0: ArrayLike | None = None,
        form: str = "covariance",
    ) -> None:
        if not isinstance(form, str) or form not in FORMS:
            raise ValueError(f"form must be 'covariance' or 'information', but got {form!r:.60}")
        self._shape, self._form = _checks.parameter_shape(shape), form
        self._theta0 = _problem.start(theta0, self._shape)
        self._initial = self._priors(p0, *self._theta0.shape)
        if not np.isfinite(self._initial).all():
            raise ValueError(
                f"p0 is infinite, but {type(self).__name__} needs a prior; "
                "use a large finite p0, or batch_columns or batch_vec, which need none"
            )
        if form == "information":
            self._initial = np.array([R.T @ R for R in map(information_root, self._initial)])
        self.reset()

    @abstractmethod
    def _priors(self, p0: ArrayLike, n: int, m: int) -> Array:
        """P₀ of each problem, (problems, d, d)."""

    @abstractmethod
    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        """The Cholesky factors of the weights, laid out as `_problem.shared_roots` says."""

    @property
    def theta(self) -> Array:
        """A copy of the current estimate."""
        return self._theta.T.copy().reshape(self._shape)

    def _covariances(self) -> Array:
        full = np.tril(self._matrices) + np.tril(self._matrices, -1).mT
        if self._form == "covariance":
            return full
        root = np.linalg.inv(np.linalg.cholesky(full))
        return root.mT @ root

    def predict(self, phi: ArrayLike) -> Array:
        """``phi @ theta`` for one regressor or for any stack of them."""
        regressors, n = _checks.real_array("phi", phi), self._shape[0]
        if regressors.shape[-1:] != (n,) or np.isinf(regressors).any():
            raise ValueError(f"phi (shape {regressors.shape}) must have {n} entries on its last axis, none infinite")
        return regressors @ self.theta

    def update(self, phi: ArrayLike, y: ArrayLike, weight: ArrayLike | None = None) -> Any:
        """Take in one sample, and return its prediction error before the update (NaN if it is skipped).

        Raises `NumericalBreakdown`, and keeps the last good state, if the arithmetic fails.
        """
        rows, targets, y_shape = shaped_samples(phi, y, self._shape, many=False)
        roots = self._roots(weight, None, *targets.shape[1:])
        rows, targets = rows.astype(float, order="C"), targets.astype(float, order="C")
        status, _, errors = self._advance(rows, targets, _PRESENT, roots, 1)
        if status != OK:  # A sample that is not finite fails too, and only now is that worth looking for.
            _, _, missing, _ = _problem.samples(phi, y, self._shape, many=False)
            if not missing[0]:
                raise NumericalBreakdown(str(Breakdown(self._step, REASONS[status])))
            _, _, errors = self._advance(rows, targets, missing, roots, 1)
        return errors.reshape(y_shape)[()]

    def run(
        self,
        Phi: ArrayLike,
        Y: ArrayLike,
        weight: ArrayLike | None = None,
        spectra: bool = False,
        *,
        covariances: bool = False,
        history: bool = True,
    ) -> Trace:
        """Take in many samples, from the current state, with the same numbers as `update`. See `RLS.run`.

        Each row of the trace's `covariance` is shaped like `covariance`, and each row of its spectra like the
        diagonals of that. Nothing is forgotten, so the spectrum of B is all ones.
        """
        phi, y, missing, y_shape = _problem.samples(Phi, Y, self._shape, many=True)
        roots = self._roots(weight, *y.shape)
        steps, began = len(phi), self._step
        kept = steps if history else min(steps, 1)
        extras: dict[str, Array] = {}
        if spectra or covariances:
            status, thetas, errors, extras = self._watch(phi, y, missing, roots, kept, spectra, covariances)
        else:
            status, thetas, errors = self._advance(phi, y, missing, roots, kept)

        skipped, breakdown = missing[steps - kept :], None
        if status != OK:
            breakdown = Breakdown(self._step - began, REASONS[status])
            lost = max(breakdown.step - steps + kept, 0)
            errors[lost:], skipped[lost:] = np.nan, False
            warnings.warn(str(breakdown), BreakdownWarning, stacklevel=2)
        theta, error = thetas.reshape(kept, *self._shape), errors.reshape(kept, *y_shape[1:])
        return Trace(theta, error, skipped, breakdown, **extras)

    def _advance(self, phi: Array, y: Array, missing: Array, roots: Array, kept: int) -> tuple[int, Array, Array]:
        """The status, and the estimates and errors of the last `kept` samples."""
        thetas, errors = np.full((kept, *self._theta0.shape), np.nan), np.full((kept, *y.shape[1:]), np.nan)
        information = self._form == "information"
        status, done = advance(self._matrices, self._theta, information, phi, y, missing, roots, thetas, errors)
        self._step += done
        return status, thetas, errors

    def _watch(
        self, phi: Array, y: Array, missing: Array, roots: Array, kept: int, spectra: bool, covariances: bool
    ) -> tuple[int, Array, Array, dict[str, Array]]:
        """`_advance`, stopping after each kept sample to look at P."""
        shape = self.covariance.shape
        thetas, errors = np.full((kept, *self._theta0.shape), np.nan), np.full((kept, *y.shape[1:]), np.nan)
        shapes = dict.fromkeys(["covariance_spectrum", "forgetting_spectrum"] * bool(spectra), shape[:-1])
        shapes |= {"covariance": shape} if covariances else {}
        extras = {name: np.full((kept, *size), np.nan) for name, size in shapes.items()}
        status, first = OK, len(phi) - kept
        for row in range(kept):
            span = slice(first + row if row else 0, first + row + 1)
            own_roots = roots[span] if len(roots) > 1 else roots
            status, thetas[[row]], errors[[row]] = self._advance(phi[span], y[span], missing[span], own_roots, 1)
            if status != OK:
                break
            P = self.covariance
            if covariances:
                extras["covariance"][row] = P
            if spectra:
                extras["covariance_spectrum"][row] = np.linalg.eigvalsh(P)[..., ::-1]
                extras["forgetting_spectrum"][row] = 1
        return status, thetas, errors, extras

    @property
    @abstractmethod
    def covariance(self) -> Array:
        """A copy of the current P."""

    def reset(self) -> None:
        """Return to the state before the first sample."""
        self._matrices, self._theta, self._step = self._initial.copy(), self._theta0.T.copy(), 0

    def copy(self) -> Self:
        """An independent estimator in the same state."""
        return deepcopy(self)

    def __repr__(self) -> str:
        theta = np.array2string(self.theta, precision=4, threshold=12)
        return f"<{type(self).__name__}({self._shape}, form={self._form!r}) after {self._step} samples, theta={theta}>"


class ColumnRLS(_StackedRLS):
    """Matrix RLS with a P for each column of θ: Lai and Bernstein (27)-(29), which minimise (18).

    Use it when the columns need different priors or weights; otherwise `RLS((n, m))` gives the same
    estimates. A step costs O(p n² m). It forgets nothing, and treats missing samples, bad input and breakdown
    as `RLS` does.

    Parameters
    ----------
    shape : (n, m).
    p0 : (m, n, n), where p0[j] is R_j⁻¹; or a scalar, a diagonal or an (n, n) matrix for every column.
    theta0 : the initial estimate; zero by default.
    form : "covariance", the faster when n ≫ p, or "information", the faster when p ≥ n.

    A `weight` of (m, p, p), or (N, m, p, p) in `run`, gives each column its own. One of fewer axes is read as
    `RLS` reads it, and applies to every column.

    >>> est = ColumnRLS((1, 2), p0=1.0)
    >>> est.run([[1.0]], [[4.0, 4.0]], weight=[[[1.0]], [[3.0]]]).theta[-1].round(9)
    array([[2., 3.]])
    """

    def _priors(self, p0: ArrayLike, n: int, m: int) -> Array:
        return np.broadcast_to(_problem.column_priors(p0, n, m), (m, n, n)).copy()

    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        return _problem.column_roots(weight, steps, p, m)

    @property
    def covariance(self) -> Array:
        """A copy of each column's P, (m, n, n)."""
        return self._covariances()


class VecRLS(_StackedRLS):
    """Matrix RLS by vec-permutation: Lai and Bernstein (13)-(15), which minimise (2).

    It is ordinary RLS on vec θ, the stacked columns, with the regressor I ⊗ φ. Use it when the prior or the
    weights couple the columns. A step costs O(p n² m³), and P holds n²m² numbers. It forgets nothing, and
    treats missing samples, bad input and breakdown as `RLS` does.

    Parameters
    ----------
    shape : (n, m).
    p0 : R̄⁻¹ over vec θ: a scalar, a diagonal (mn,) or a matrix (mn, mn).
    theta0 : the initial estimate, (n, m); zero by default.
    form : "covariance", the faster when n ≫ p, or "information", the faster when p ≥ n.

    A `weight` is Γ̄ over vec y: what `RLS` takes for a sample of mp rows.

    >>> est = VecRLS((1, 2), p0=[[2.0, 1.0], [1.0, 2.0]])
    >>> est.run([[1.0]], [[3.0, 0.0]]).theta[-1].round(9)
    array([[1.875, 0.375]])
    """

    def _priors(self, p0: ArrayLike, n: int, m: int) -> Array:
        return _checks.prior_covariance("p0", p0, m * n)[None]

    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        return _problem.shared_roots(weight, steps, m * p)

    @property
    def covariance(self) -> Array:
        """A copy of the P of vec θ, (mn, mn)."""
        return self._covariances()[0]
