"""The two recursions whose columns are not weighted alike. The third, with one P, is `RLS((n, m))`."""

import warnings
from abc import ABC, abstractmethod
from copy import deepcopy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._runtime import checks
from .._runtime.arrays import Array
from .._runtime.native import Argument, Call
from .._runtime.samples import shaped_samples
from ..breakdown import OK, REASONS, Breakdown, BreakdownWarning, NumericalBreakdown
from ..forms._layout import information_root
from ..trace import Trace
from . import _problem
from ._kernels import DOUBTFUL, Stack, advance, interpreted_seconds, start_stack
from ._witness import DOUBT, PERIOD, Witness, energy_of

FORMS = ("covariance", "information")
_PRESENT = np.zeros(1, bool)


class _Kept(NamedTuple):
    """What is kept of the last samples."""

    theta: Array
    error: Array
    unreliable: Array


class _StackedRLS(ABC):
    """A stack of ordinary RLS problems behind the step contract of `RLS`."""

    _energy: Array  # the diagonal of each P⁻¹
    _witness: Witness | None  # present only while round-off is a threat
    _stack: Stack | None = None  # the kernel's view of the state, made on first use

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
        self._shape, self._form = checks.parameter_shape(shape), form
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
        """The roots of the weights, laid out as `_problem.shared_roots` says."""

    @property
    def theta(self) -> Array:
        """A copy of the current estimate."""
        return self._theta.T.copy().reshape(self._shape)

    @property
    def unreliable(self) -> bool:
        """Whether round-off may have left the current estimate without a correct digit."""
        return self._witness is not None and self._witness.unreliable

    def _covariances(self) -> Array:
        full = np.tril(self._matrices) + np.tril(self._matrices, -1).mT
        if self._form == "covariance":
            return full
        try:
            root = np.linalg.inv(np.linalg.cholesky(full))
        except np.linalg.LinAlgError:  # Round-off has left P⁻¹ singular.
            return np.full(full.shape, np.nan)
        return root.mT @ root

    def predict(self, phi: ArrayLike) -> Array:
        """``phi @ theta`` for one regressor or for any stack of them."""
        regressors, n = checks.real_array("phi", phi), self._shape[0]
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
        kept = self._blank(1, targets)
        status = self._advance(rows, targets, _PRESENT, roots, kept)
        if status != OK:  # A sample that is not finite fails too, and only now is that worth looking for.
            _, _, missing, _ = _problem.samples(phi, y, self._shape, many=False)
            if not missing[0]:
                raise NumericalBreakdown(str(Breakdown(self._step, REASONS[status])))
            kept = self._blank(1, targets)
            self._advance(rows, targets, missing, roots, kept)
        return kept.error.reshape(y_shape)[()]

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
        count = steps if history else min(steps, 1)
        kept = self._blank(count, y)
        extras: dict[str, Array] = {}
        if spectra or covariances:
            status, extras = self._watch(phi, y, missing, roots, kept, spectra, covariances)
        else:
            status = self._advance(phi, y, missing, roots, kept)

        skipped, breakdown = missing[steps - count :], None
        if status != OK:
            breakdown = Breakdown(self._step - began, REASONS[status])
            lost = max(breakdown.step - steps + count, 0)
            kept.error[lost:], kept.unreliable[lost:], skipped[lost:] = np.nan, True, False
            warnings.warn(str(breakdown), BreakdownWarning, stacklevel=2)
        theta, error = kept.theta.reshape(count, *self._shape), kept.error.reshape(count, *y_shape[1:])
        return Trace(theta, error, skipped, breakdown, unreliable=kept.unreliable, **extras)

    def _blank(self, count: int, y: Array) -> _Kept:
        theta, error = np.full((count, *self._theta0.shape), np.nan), np.full((count, *y.shape[1:]), np.nan)
        return _Kept(theta, error, np.zeros(count, bool))

    def _advance(self, phi: Array, y: Array, missing: Array, roots: Array, kept: _Kept) -> int:
        """Take in samples until one fails, fill `kept` with the last of them, and return the status."""
        status = OK
        while len(phi) and status == OK:
            began = self._step
            if self._witness:
                status = self._witnessed(self._witness, phi, y, missing, roots, kept)
            else:
                status = self._kernel(DOUBT, phi, y, missing, roots, kept)
            if status == DOUBTFUL:
                problems, d = self._energy.shape
                theta = self._theta.reshape(problems, d, 1)
                self._witness, status = Witness(self._covariances(), theta, self._energy, self._shape[0]), OK
            if self._step - began == len(phi):
                break
            phi, y, missing, roots = _part(slice(self._step - began, None), phi, y, missing, roots)
        return status

    def _kernel(self, doubt: float, phi: Array, y: Array, missing: Array, roots: Array, kept: _Kept) -> int:
        p = phi.shape[1]
        if self._stack is None or self._stack.e.shape[1] != p:
            self._stack = start_stack(self._matrices, self._theta, self._energy, self._form == "information", p)
            self._argument = Argument(self._stack)
        samples, seconds = (phi, y, missing, roots), len(phi) * interpreted_seconds(self._stack)
        arguments = self._argument, float(doubt), *samples, kept.theta, kept.error
        status = Call(advance, *arguments, seconds=seconds, key=advance).run()
        self._step += int(self._stack.done[0])
        return int(status)

    def _witnessed(self, witness: Witness, phi: Array, y: Array, missing: Array, roots: Array, kept: _Kept) -> int:
        """Take in the first samples, up to the next look at whether the witness is still needed."""
        began, first_row = self._step, len(kept.theta) - len(phi)
        phi, y, missing, roots = _part(slice(PERIOD - began % PERIOD), phi, y, missing, roots)
        block = self._blank(len(phi), y)
        status = self._kernel(np.inf, phi, y, missing, roots, block)
        done, (problems, d) = self._step - began, self._energy.shape
        if not done:
            return status
        rows, targets = _problem.weighted_stack(*_part(slice(done), phi, y, missing, roots), problems)
        block.unreliable[:done] = witness.follow(rows, targets, block.theta[:done].mT.reshape(done, problems, d, 1))
        places = first_row + np.arange(done)
        for whole, part in zip(kept, block, strict=True):
            whole[places[places >= 0]] = part[:done][places >= 0]
        if self._step % PERIOD == 0 and not witness.unreliable and witness.may_go(self._covariances()):
            self._witness = None
        return status

    def _watch(
        self, phi: Array, y: Array, missing: Array, roots: Array, kept: _Kept, spectra: bool, covariances: bool
    ) -> tuple[int, dict[str, Array]]:
        """`_advance`, stopping after each kept sample to look at P."""
        shape, count = self.covariance.shape, len(kept.theta)
        shapes = dict.fromkeys(["covariance_spectrum", "forgetting_spectrum"] if spectra else [], shape[:-1])
        shapes |= {"covariance": shape} if covariances else {}
        extras = {name: np.full((count, *size), np.nan) for name, size in shapes.items()}
        status, first = OK, len(phi) - count
        for row in range(count):
            samples = _part(slice(first + row if row else 0, first + row + 1), phi, y, missing, roots)
            status = self._advance(*samples, _Kept(*(column[row : row + 1] for column in kept)))
            if status != OK:
                break
            P = self.covariance
            if covariances:
                extras["covariance"][row] = P
            if spectra:
                extras["covariance_spectrum"][row] = np.linalg.eigvalsh(P)[..., ::-1]
                extras["forgetting_spectrum"][row] = 1
        return status, extras

    @property
    @abstractmethod
    def covariance(self) -> Array:
        """A copy of the current P."""

    def reset(self) -> None:
        """Return to the state before the first sample."""
        self._matrices, self._theta, self._step = self._initial.copy(), self._theta0.T.copy(), 0
        self._start_judging()

    def _start_judging(self) -> None:
        self._witness = self._stack = None
        if self._form == "information":
            self._energy = np.diagonal(self._matrices, axis1=1, axis2=2).copy()
        else:
            self._energy = energy_of(self._matrices)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_stack", "_argument")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if "_energy" not in state:  # A pickle from before `unreliable` existed is judged from its present state on.
            self._start_judging()

    def copy(self) -> Self:
        """An independent estimator in the same state."""
        return deepcopy(self)

    def __repr__(self) -> str:
        theta = np.array2string(self.theta, precision=4, threshold=12)
        return f"<{type(self).__name__}({self._shape}, form={self._form!r}) after {self._step} samples, theta={theta}>"


def _part(span: slice, phi: Array, y: Array, missing: Array, roots: Array) -> tuple[Array, Array, Array, Array]:
    """Some of the samples. A lone root serves them all."""
    return phi[span], y[span], missing[span], roots[span] if len(roots) > 1 else roots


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
        return checks.prior_covariance("p0", p0, m * n)[None]

    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        return _problem.shared_roots(weight, steps, m * p)

    @property
    def covariance(self) -> Array:
        """A copy of the P of vec θ, (mn, mn)."""
        return self._covariances()[0]
