"""The estimator that users hold."""

import warnings
from dataclasses import replace
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import storage
from ._runtime import checks
from ._runtime.arrays import Array
from ._runtime.driver import Samples
from ._runtime.engine import Engine, Setup, Snapshot
from ._runtime.run import run
from ._runtime.samples import shaped_samples, weight_roots
from ._runtime.single import Single
from ._runtime.space import UsersFunction
from .breakdown import BreakdownWarning
from .forgetting import ConstantRate, Rule
from .forgetting.rule import AdaptiveRate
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
    After a numerical breakdown the estimator keeps its last good state. Digits can also be lost with no breakdown:
    see `unreliable`. It is not safe to share between threads.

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
        sizes = checks.parameter_shape(shape)
        _check_choices(forgetting, form, smoothing)
        start = np.zeros(sizes) if theta0 is None else checks.finite_array("theta0", theta0)
        if start.shape not in (sizes, ()):
            raise ValueError(f"theta0 has shape {start.shape}; expected {sizes}, the shape of theta, or a scalar")
        start = np.broadcast_to(start, sizes).reshape(sizes[0], -1)
        prior = checks.prior_covariance("p0", p0, sizes[0])
        rule = ConstantRate(1.0) if forgetting is None else forgetting
        self._adopt(Engine(Setup(sizes, rule, form, prior, start, checks.precision(dtype), smoothing), FORMS[form]))

    def _adopt(self, engine: Engine) -> None:
        self._engine = engine
        self._single: Single | None = None

    @property
    def theta(self) -> Array:
        """A copy of the current estimate."""
        return self._engine.theta()

    @property
    def covariance(self) -> Array:
        """A copy of the current P. With no prior, entries that the data do not yet bound are infinite."""
        return self._engine.covariance()

    @property
    def unreliable(self) -> bool:
        """Whether round-off may have left the current estimate without a correct digit. Good data clear it."""
        return self._engine.unreliable()

    def predict(self, phi: ArrayLike) -> Array:
        """``phi @ theta`` for one regressor or for any stack of them."""
        regressors, theta = checks.real_array("phi", phi), self.theta
        if regressors.shape[-1:] != theta.shape[:1]:
            raise ValueError(f"phi has shape {regressors.shape}; its last axis must have {len(theta)} entries")
        if np.isinf(regressors).any():
            raise ValueError("phi is infinite; expected finite numbers. Use NaN to mark it as missing")
        return regressors.astype(theta.dtype) @ theta

    def update(self, phi: ArrayLike, y: ArrayLike, weight: ArrayLike | None = None) -> Any:
        """Take in one sample, and return its prediction error before the update (NaN if it is skipped).

        `phi` is (n,) or (p, n), `y` has the shape of ``phi @ theta``, and `weight` is a scalar, a diagonal (p,) or
        a matrix (p, p). A weight of zero leaves the sample out, but its step still forgets.
        Raises `NumericalBreakdown` if the arithmetic fails.
        """
        if weight is None and self._single is not None and self._single.fits(phi, y):
            return self._single.take(phi, y)
        rows, targets, y_shape = shaped_samples(phi, y, self._engine.setup.shape, many=False)
        p = rows.shape[1]
        roots = None if weight is None else weight_roots(weight, None, p)
        if self._single is None or self._single.y.shape != y_shape:
            self._engine = self._engine.for_rows(p)
            self._single = Single(self._engine, p, y_shape)
        with np.errstate(over="ignore"):
            return self._single.take(rows.reshape(self._single.phi.shape), targets.reshape(y_shape), roots)

    def run(
        self,
        Phi: ArrayLike,
        Y: ArrayLike,
        weight: ArrayLike | None = None,
        spectra: bool = False,
        *,
        covariances: bool = False,
        history: bool = True,
        warn: bool = True,
    ) -> Trace:
        """Take in many samples, from the current state, with the same numbers as `update`.

        `Phi` and `Y` have a leading time axis. `weight` is a scalar or a (p, p) matrix for all samples, or has a
        leading time axis too. `spectra` adds the spectra of P and B to the trace, and `covariances` adds P itself.
        With ``history=False`` the trace holds only the last sample's row, and memory does not grow with N.
        If the arithmetic fails, this fills the remaining rows with NaN, sets `trace.breakdown` and, unless `warn` is
        False, issues a `BreakdownWarning`.
        """
        shape = self._engine.setup.shape
        rows, targets, y_shape = shaped_samples(Phi, Y, shape, many=True)
        samples = Samples(rows, targets, weight_roots(weight, *rows.shape[:2]))
        self._engine.check_horizon(len(rows))
        self._adopt(self._engine.for_rows(rows.shape[1]))
        record, breakdown, extras = run(self._engine, samples, bool(spectra), bool(covariances), bool(history))
        if breakdown and warn:
            warnings.warn(str(breakdown), BreakdownWarning, stacklevel=2)
        kept = len(record.theta)
        theta, error = record.theta.mT.reshape(kept, *shape), record.error.reshape(kept, *y_shape[1:])
        return Trace(theta, error, record.skipped, breakdown, unreliable=record.unreliable, **extras)

    def reset(self) -> None:
        """Return to the state before the first sample."""
        self._adopt(Engine(self._engine.setup, self._engine.recipe))

    def retune(self, forgetting: Rule) -> None:
        """Go on from the present state with other settings of the same rule, such as another λ or ε.

        Raises ValueError, and changes nothing, if the new rule would need memory that the old one has not kept.

        >>> est = RLS(1, forgetting=ConstantRate(0.5), p0=1.0)
        >>> _ = est.update([0], 0)
        >>> est.retune(ConstantRate(0.1))
        >>> est.run([[0]], [0], spectra=True).covariance_spectrum.round(9)
        array([[20.]])
        """
        setup, state = self.__getstate__()
        _check_choices(forgetting, setup.form, setup.smoothing)
        if type(forgetting) is not type(setup.forgetting):
            raise ValueError(f"{setup.forgetting!r:.60} cannot become {forgetting!r:.60}; make a new estimator")
        engine = Engine(replace(setup, forgetting=forgetting), self._engine.recipe, state.rows)
        shapes = [{name: array.shape for name, array in kept.items()} for kept in (state.memory, engine.space.memory)]
        if shapes[0] != shapes[1]:
            raise ValueError(f"{forgetting!r:.60} has other windows than the present rule; make a new estimator")
        engine.restore(state)
        self._adopt(engine)

    def copy(self) -> Self:
        """An independent estimator in the same state."""
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def save(self, path: str | PathLike[str]) -> None:
        """Write the settings and state to a versioned JSON file, atomically. `load` reads it back."""
        storage.write(path, *self.__getstate__())

    def __getstate__(self) -> tuple[Setup, Snapshot]:
        return self._engine.setup, self._engine.snapshot()

    def __setstate__(self, state: tuple[Setup, Snapshot]) -> None:
        setup, snapshot = state
        self._adopt(Engine(setup, FORMS[setup.form], snapshot.rows))
        self._engine.restore(snapshot)

    def __repr__(self) -> str:
        setup = self._engine.setup
        settings = [str(setup.shape if len(setup.shape) > 1 else setup.shape[0])]
        settings += [f"forgetting={setup.forgetting!r}", f"form={setup.form!r}", f"dtype={setup.dtype}"]
        if setup.smoothing:
            settings.append(f"smoothing={setup.smoothing!r}")
        theta = np.array2string(self.theta, precision=4, threshold=12)
        if self.unreliable:
            theta += " (unreliable)"
        return f"<RLS({', '.join(settings)}) after {self._engine.step} samples, theta={theta}>"


def load(path: str | PathLike[str], *, function: UsersFunction | None = None) -> RLS:
    """Read an estimator written by `RLS.save`. It continues exactly as the original would have.

    No code is stored or run. If the rule was given a function, pass it again as `function`.
    Raises ValueError if the file is damaged, is something else, or comes from a later release.
    """
    with storage.reading(path, function) as (settings, snapshot):
        estimator = RLS(**settings)
        setup = estimator._engine.setup
        storage.check_state(snapshot, Engine(setup, FORMS[setup.form], snapshot.rows).snapshot())
        estimator.__setstate__((setup, snapshot))
    return estimator


def _check_choices(forgetting: object, form: object, smoothing: object) -> None:
    if isinstance(forgetting, AdaptiveRate):
        raise ValueError(f"{forgetting!r} is a rate, not a rule; wrap it in VariableRate or VariableRateDirection")
    if not isinstance(forgetting, Rule | None):
        raise ValueError(f"forgetting must be a rule such as ConstantRate(0.99), but got {forgetting!r:.60}")
    checks.one_of("form", form, FORMS)
    if not isinstance(smoothing, Smoothing | None):
        raise ValueError(f"smoothing must be Smoothing(poles, weight) or None, but got {smoothing!r:.60}")
    if smoothing and form != "givens":
        raise ValueError(f"smoothing adds rows to the factor R, which the {form} form lacks; use form='givens'")
