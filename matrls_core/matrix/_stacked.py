"""What `ColumnRLS` and `VecRLS` share: the step contract of `RLS`, over a stack of ordinary problems."""

import warnings
from abc import ABC, abstractmethod
from copy import deepcopy
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input import checks
from .._input.samples import shaped_samples
from ..breakdown import OK, REASONS, Breakdown, BreakdownWarning, NumericalBreakdown
from ..forms._layout import information_root
from ..trace import Trace
from . import _problem
from ._step import DOUBTFUL, Stack, step
from ._witness import DOUBT, PERIOD, Witness, energy_of

FORMS = ("covariance", "information")
_PRESENT = np.zeros(1, bool)


class _Kept(NamedTuple):
    """What is kept of the last samples."""

    theta: Array
    error: Array
    unreliable: Array


class StackedRLS(ABC):
    """A stack of ordinary RLS problems behind the step contract of `RLS`."""

    _energy: Array  # the diagonal of each P⁻¹
    _witness: Witness | None  # present only while round-off is a threat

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

    def update(self, phi: ArrayLike, y: ArrayLike, weight: ArrayLike | None = None) -> Array:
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
            kept.error[lost:] = np.nan
            kept.unreliable[lost:] = True
            skipped[lost:] = False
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
                status = self._steps(DOUBT, phi, y, missing, roots, kept)
            if status == DOUBTFUL:
                problems, d = self._energy.shape
                theta = self._theta.reshape(problems, -1, d).mT
                self._witness = Witness(self._covariances(), theta, self._energy, self._shape[0])
                status = OK
            if self._step - began == len(phi):
                break
            phi, y, missing, roots = _part(slice(self._step - began, None), phi, y, missing, roots)
        return status

    def _steps(self, doubt: float, phi: Array, y: Array, missing: Array, roots: Array, kept: _Kept) -> int:
        """Take in samples until one fails, and return its status. `kept` is for the last of them all."""
        stack = Stack(self._matrices, self._theta, self._energy, self._form == "information")
        with np.errstate(all="ignore"):
            for k, row in enumerate(range(len(kept.theta) - len(phi), len(kept.theta))):
                if not missing[k]:
                    own_roots = roots[k if len(roots) > 1 else 0] if len(roots) else None
                    status, error = step(stack, phi[k], y[k], own_roots, doubt)
                    if status != OK:
                        return status
                    if row >= 0:
                        kept.error[row] = error
                if row >= 0:
                    kept.theta[row] = self._theta.T
                self._step += 1
        return OK

    def _witnessed(self, witness: Witness, phi: Array, y: Array, missing: Array, roots: Array, kept: _Kept) -> int:
        """Take in the first samples, up to the next look at whether the witness is still needed."""
        began, first_row = self._step, len(kept.theta) - len(phi)
        phi, y, missing, roots = _part(slice(PERIOD - began % PERIOD), phi, y, missing, roots)
        block = self._blank(len(phi), y)
        status = self._steps(np.inf, phi, y, missing, roots, block)
        done, (problems, d) = self._step - began, self._energy.shape
        if not done:
            return status
        rows, targets = _problem.weighted_stack(*_part(slice(done), phi, y, missing, roots), problems, d)
        block.unreliable[:done] = witness.follow(rows, targets, block.theta[:done].mT.reshape(done, problems, -1, d).mT)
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
        extras = {}
        if spectra:
            extras["covariance_spectrum"] = np.full((count, *shape[:-1]), np.nan)
            extras["forgetting_spectrum"] = np.full((count, *shape[:-1]), np.nan)
        if covariances:
            extras["covariance"] = np.full((count, *shape), np.nan)
        status, first = OK, len(phi) - count
        for row in range(count):
            start = 0 if row == 0 else first + row  # The samples that are not kept go with the first that is.
            samples = _part(slice(start, first + row + 1), phi, y, missing, roots)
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
        self._witness = None
        if self._form == "information":
            self._energy = np.diagonal(self._matrices, axis1=1, axis2=2).copy()
        else:
            self._energy = energy_of(self._matrices)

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
