"""The estimator that users hold."""

import warnings
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _checks, _run
from ._checks import Array
from ._driver import Samples
from ._engine import Engine, Setup, Snapshot
from ._samples import refuse_infinite, shaped_samples, weight_roots
from .breakdown import INFINITE_INPUT, OK, REASONS, BreakdownWarning, NumericalBreakdown
from .forgetting import ConstantRate, Rule
from .forgetting._rule import Rate
from .forms import FORMS
from .smoothing import Smoothing
from .trace import Trace


class RLS:
    """Recursive least squares for the model ``y = phi @ theta``.

    With no forgetting, the estimate after each sample minimises Σ eᵀ W e + (θ−θ₀)ᵀ P₀⁻¹ (θ−θ₀).

    Parameters
    ----------
    shape : n, or (n, m) for a matrix of parameters whose columns share one P.
    forgetting : a rule such as `ConstantRate` or `VariableDirection`. None forgets nothing.
    form : "givens" (the sturdiest), "ud", "covariance" (the fastest) or "information".
    p0 : the initial P: a scalar, a diagonal or a matrix. ``np.inf`` means no prior, in the givens and information
        forms; until the data have full rank, the estimate is then the solution nearest to `theta0`.
    theta0 : the initial estimate; zero by default.
    dtype : float64 or float32, for P, θ and the arithmetic on them.
    smoothing : a `Smoothing`, for the givens form.

    A sample with a NaN is skipped, and nothing is forgotten. Bad input raises ValueError and changes nothing.
    After a numerical breakdown the estimator keeps its last good state. It is not safe to share between threads.

    >>> est = RLS(2, p0=np.inf)
    >>> est.run([[1, 1], [2, 1], [3, 1]], [12, 14, 16]).theta[-1].round(9)
    array([ 2., 10.])
    >>> print(est.update([4, 1], 19).round(9))
    1.0
    """

    def __init__(
        self,
        shape: int | tuple[int, ...],
        *,
        forgetting: Rule | None = None,
        form: str = "givens",
        p0: ArrayLike = 1e4,
        theta0: ArrayLike | None = None,
        dtype: DTypeLike = np.float64,
        smoothing: Smoothing | None = None,
    ) -> None:
        sizes = _checks.parameter_shape(shape)
        _check_choices(forgetting, form, smoothing)
        start = np.zeros(sizes) if theta0 is None else _checks.finite_array("theta0", theta0)
        if start.shape not in (sizes, ()):
            raise ValueError(f"theta0 has shape {start.shape}; expected {sizes}, the shape of theta, or a scalar")
        start = np.broadcast_to(start, sizes).reshape(sizes[0], -1)
        prior = _checks.prior_covariance("p0", p0, sizes[0])
        rule = ConstantRate(1.0) if forgetting is None else forgetting
        self._adopt(Engine(Setup(sizes, rule, form, prior, start, _precision(dtype), smoothing)))

    def _adopt(self, engine: Engine) -> None:
        self._engine = engine
        self._slot: _Slot | None = None

    @property
    def theta(self) -> Array:
        """A copy of the current estimate."""
        return self._engine.theta()

    @property
    def covariance(self) -> Array:
        """A copy of the current P. With no prior, entries that the data do not yet bound are infinite."""
        return self._engine.covariance()

    def predict(self, phi: ArrayLike) -> Array:
        """``phi @ theta`` for one regressor or for any stack of them."""
        regressors, theta = _checks.real_array("phi", phi), self.theta
        if regressors.shape[-1:] != theta.shape[:1]:
            raise ValueError(f"phi has shape {regressors.shape}; its last axis must have {len(theta)} entries")
        if np.isinf(regressors).any():
            raise ValueError("phi is infinite; expected finite numbers. Use NaN to mark it as missing")
        return regressors.astype(theta.dtype) @ theta

    def update(self, phi: ArrayLike, y: ArrayLike, weight: ArrayLike | None = None) -> Any:
        """Take in one sample, and return its prediction error before the update (NaN if it is skipped).

        `phi` is (n,) or (p, n), `y` has the shape of ``phi @ theta``, and `weight` is a scalar, a diagonal (p,) or
        a matrix (p, p). Raises `NumericalBreakdown` if the arithmetic fails.
        """
        slot = self._slot
        if slot is not None and weight is None and slot.fits(phi, y):
            slot.phi[...], slot.y[...] = phi, y
            samples = slot.samples
        else:
            slot, samples = self._prepare(phi, y, weight)
        engine = slot.engine
        for backup, array in slot.backups:
            backup[...] = array
        step, count = engine.step, engine.count
        if slot.direct:
            status, done, engine.count = engine.kernel(engine.parts, samples, slot.record, step, count)
            engine.step = step + done
        else:
            engine.check_horizon(1)
            status, _ = engine.advance(samples, slot.record)
        if status != OK:
            engine.restore(Snapshot(step, count, engine.space.p, slot.saved.memory))
            if status == INFINITE_INPUT:
                raise refuse_infinite(np.asarray(phi, float), np.asarray(y, float), None, engine.setup.dtype)
            raise NumericalBreakdown(f"breakdown at step {step}: {REASONS[status]}")
        return slot.error[()] if slot.scalar else slot.error.copy()

    def _prepare(self, phi: Any, y: Any, weight: Any) -> tuple["_Slot", Samples]:
        """The slow way in for one sample: every check, and new buffers if its shape is new."""
        setup = self._engine.setup
        rows, targets, y_shape = shaped_samples(phi, y, setup.shape, many=False)
        roots = weight_roots(weight, None, rows.shape[1])
        if self._slot is None or self._slot.y.shape != y_shape:
            self._engine = self._engine.for_rows(rows.shape[1])
            self._slot = _Slot(self._engine, rows.shape[1], y_shape)
        samples = self._slot.samples
        with np.errstate(over="ignore"):
            samples.phi[...], samples.y[...] = rows, targets
            return self._slot, samples._replace(roots=np.array(roots, setup.dtype, order="C"))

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
        """Take in many samples, from the current state, with the same numbers as `update`.

        `Phi` and `Y` have a leading time axis. `weight` is a scalar or a (p, p) matrix for all samples, or has a
        leading time axis too. `spectra` adds the spectra of P and B to the trace, and `covariances` adds P itself.
        With ``history=False`` the trace holds only the last sample's row, and memory does not grow with N.
        If the arithmetic fails, this warns, fills the remaining rows with NaN and sets `trace.breakdown`.
        """
        trace = self._trace(Phi, Y, weight, spectra, covariances, history)
        if trace.breakdown:
            warnings.warn(str(trace.breakdown), BreakdownWarning, stacklevel=2)
        return trace

    def _trace(self, Phi: Any, Y: Any, weight: Any, spectra: bool, covariances: bool, history: bool) -> Trace:
        rows, targets, y_shape = shaped_samples(Phi, Y, self._engine.setup.shape, many=True)
        roots = weight_roots(weight, *rows.shape[:2])
        self._engine.check_horizon(len(rows))
        self._adopt(self._engine.for_rows(rows.shape[1]))
        return _run.run(self._engine, rows, targets, roots, y_shape, bool(spectra), bool(covariances), bool(history))

    def reset(self) -> None:
        """Return to the state before the first sample."""
        self._adopt(Engine(self._engine.setup))

    def copy(self) -> "RLS":
        """An independent estimator in the same state."""
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def save(self, path: str | PathLike[str]) -> None:
        """Write the settings and state to a versioned JSON file, atomically. `load` reads it back."""
        from .storage import save

        save(self, path)

    def __getstate__(self) -> tuple[Setup, Snapshot]:
        return self._engine.setup, self._engine.snapshot()

    def __setstate__(self, state: tuple[Setup, Snapshot]) -> None:
        self._adopt(Engine(state[0], state[1].rows))
        self._engine.restore(state[1])

    def __repr__(self) -> str:
        setup = self._engine.setup
        settings = [str(setup.shape if len(setup.shape) > 1 else setup.shape[0])]
        settings += [f"forgetting={setup.forgetting!r}", f"form={setup.form!r}", f"dtype={setup.dtype}"]
        settings += [f"smoothing={setup.smoothing!r}"] * bool(setup.smoothing)
        theta = np.array2string(self.theta, precision=4, threshold=12)
        return f"<RLS({', '.join(settings)}) after {self._engine.step} samples, theta={theta}>"


class _Slot:
    """Buffers for single samples of one shape, so that a repeated `update` allocates and checks little."""

    def __init__(self, engine: Engine, p: int, y_shape: tuple[int, ...]) -> None:
        n, m, dtype = engine.space.n, engine.space.m, engine.setup.dtype
        self.engine, self.scalar, self.dtype = engine, y_shape == (), dtype
        self.samples = Samples(np.zeros((1, p, n), dtype), np.zeros((1, p, m), dtype), np.zeros((0, p, p), dtype))
        self.record = engine.record(1, p)
        self.phi = self.samples.phi.reshape(*y_shape[: len(y_shape) + 1 - len(engine.setup.shape)], n)
        self.y, self.error = self.samples.y.reshape(y_shape), self.record.error.reshape(y_shape)
        self.phi_shape = self.phi.shape
        self.scalars = ({float, np.float64} if dtype == np.float64 else {np.float32}) if self.scalar else set()
        self.saved = engine.snapshot()
        self.backups = [(self.saved.memory[name], array) for name, array in engine.space.memory.items()]
        self.direct = engine.space.feed is None and engine.space.horizon == np.inf
        engine.load_kernel()

    def fits(self, phi: Any, y: Any) -> bool:
        """Whether the sample already has the buffers' shapes and precision."""
        return (
            type(phi) is np.ndarray
            and phi.shape == self.phi_shape
            and phi.dtype is self.dtype
            and (
                type(y) in self.scalars or (type(y) is np.ndarray and y.shape == self.y.shape and y.dtype is self.dtype)
            )
        )


def _precision(dtype: Any) -> np.dtype:
    for known in (np.dtype(np.float64), np.dtype(np.float32)):
        try:
            if np.dtype(dtype) == known:
                return known
        except TypeError:
            break
    raise ValueError(f"dtype must be np.float64 or np.float32, but got {dtype!r:.60}")


def _check_choices(forgetting: Any, form: Any, smoothing: Any) -> None:
    if isinstance(forgetting, Rate):
        raise ValueError(f"{forgetting!r} is a rate, not a rule; wrap it in VariableRate or VariableRateDirection")
    if not isinstance(forgetting, Rule | None):
        raise ValueError(f"forgetting must be a rule such as ConstantRate(0.99), but got {forgetting!r:.60}")
    if not isinstance(form, str) or form not in FORMS:
        raise ValueError(f"form must be one of {', '.join(map(repr, FORMS))}, but got {form!r:.60}")
    if not isinstance(smoothing, Smoothing | None):
        raise ValueError(f"smoothing must be Smoothing(poles, weight) or None, but got {smoothing!r:.60}")
    if smoothing and form != "givens":
        raise ValueError(f"smoothing adds rows to the factor R, which the {form} form lacks; use form='givens'")
