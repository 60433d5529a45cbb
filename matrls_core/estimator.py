"""Recursive least squares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Array
from ._engine.engine import Engine, Setup
from ._engine.machine import Snapshot
from ._input import checks
from .forgetting import ConstantRate, Rule
from .forgetting.rule import AdaptiveRate
from .forms import FORMS
from .recursive import Regressing
from .robust import Huber
from .smoothing import Smoothing
from .trace import Trace


class RLS(Regressing):
    """Recursive least squares for the model ``y = phi @ theta``.

    With no forgetting, the estimate after each sample minimises Σ eᵀ W e + (θ−θ₀)ᵀ P₀⁻¹ (θ−θ₀). To read how, see the
    plain twins: `textbook.Givens` and the other forms, and `textbook.OneP` for a matrix of parameters.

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
    robust : a `Huber`, which bounds the influence of outliers.

    A sample with a NaN is skipped, and nothing is forgotten. Bad input raises ValueError and changes nothing.
    After a numerical breakdown the estimator keeps its last good state. Digits can also be lost with no breakdown:
    see `unreliable`. It is not safe to share between threads.

    >>> est = RLS(2, p0=np.inf)
    >>> est.run([[1, 1], [2, 1], [3, 1]], [12, 14, 16]).theta[-1].round(9)
    array([ 2., 10.])
    >>> print(est.update([4, 1], 19).round(9))
    1.0
    """

    _engine: Engine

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
        robust: Huber | None = None,
    ) -> None:
        sizes = checks.parameter_shape(shape)
        check_choices(forgetting, form, smoothing)
        if not isinstance(robust, Huber | None):
            raise ValueError(f"robust must be Huber() or None, but got {robust!r:.60}")
        start = checks.initial_estimate(theta0, sizes)
        prior = checks.prior_covariance("p0", p0, sizes[0])
        rule = ConstantRate(1.0) if forgetting is None else forgetting
        setup = Setup(sizes, rule, form, prior, start, checks.precision(dtype), smoothing, robust)
        self._adopt(Engine(setup, FORMS[form]))

    def _arguments(self) -> dict[str, Any]:
        setup = self._engine.setup
        arguments = {name: getattr(setup, name) for name in ("shape", "forgetting", "form", "p0", "smoothing")}
        arguments |= {"theta0": setup.theta0.reshape(setup.shape), "dtype": setup.dtype.name}
        return arguments if setup.model is None else arguments | {"robust": setup.model}

    def _new_machine(self, rows: int = 1) -> Engine:
        return Engine(self._engine.setup, self._engine.recipe, rows)

    @property
    def covariance(self) -> Array:
        """A copy of the current P. With no prior, entries that the data do not yet bound are infinite."""
        return self._engine.covariance()

    def update(self, phi: ArrayLike, y: ArrayLike, weight: ArrayLike | None = None) -> Any:
        """Take in one sample, and return its prediction error before the update (NaN if it is skipped).

        `phi` is (n,) or (p, n), `y` has the shape of ``phi @ theta``, and `weight` is a scalar, a diagonal (p,) or
        a matrix (p, p). A weight of zero leaves the sample out, but its step still forgets.
        Raises `NumericalBreakdown` if the arithmetic fails.
        """
        if weight is None and self._buffers is not None and self._buffers.fits(phi, y):
            return self._buffers.take(phi, y)
        return self._update(phi, y, weight)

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
        return self._run(*self._samples(Phi, Y, weight), history, warn, spectra=spectra, covariances=covariances)

    def retune(self, forgetting: Rule) -> None:
        """Go on from the present state with other settings of the same rule, such as another λ or ε.

        Raises ValueError, and changes nothing, if the new rule would need memory that the old one has not kept.

        >>> est = RLS(1, forgetting=ConstantRate(0.5), p0=1.0)
        >>> _ = est.update([0], 0)
        >>> est.retune(ConstantRate(0.1))
        >>> est.run([[0]], [0], spectra=True).covariance_spectrum.round(9)
        array([[20.]])
        """
        check_choices(forgetting, self._engine.setup.form, self._engine.setup.smoothing)
        self._adopt(self._engine.retuned(forgetting))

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
        if setup.model:
            settings.append(f"robust={setup.model!r}")
        return self._described(", ".join(settings))


def check_choices(forgetting: object, form: object, smoothing: object) -> None:
    if isinstance(forgetting, AdaptiveRate):
        raise ValueError(f"{forgetting!r} is a rate, not a rule; wrap it in VariableRate or VariableRateDirection")
    if not isinstance(forgetting, Rule | None):
        raise ValueError(f"forgetting must be a rule such as ConstantRate(0.99), but got {forgetting!r:.60}")
    checks.one_of("form", form, FORMS)
    if not isinstance(smoothing, Smoothing | None):
        raise ValueError(f"smoothing must be Smoothing(poles, weight) or None, but got {smoothing!r:.60}")
    if smoothing and form != "givens":
        raise ValueError(f"smoothing adds rows to the factor R, which the {form} form lacks; use form='givens'")
