"""One estimator that follows the running plant."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

import matrls_core as mr
from matrls_core import compiling
from matrls_core.scenarios import Simulation
from matrls_core.scores import ellipse_axes, parameter_error

from ...methods import Method
from ...studies.following import follow
from .history import History

N = 4  # parameters
THETA, SPECTRUM, LOST, ERROR = slice(0, N), slice(N, 2 * N), 2 * N, 2 * N + 1  # the columns of the history
_FIXED = ("family", "form", "dtype", "smoothing", "robust", "nc")  # what an estimator cannot change as it runs


class Follower:
    """A place in the comparison. Its history stays when the estimator in it is retuned, restarted or replaced.

    `ellipse` is that of b₁ and b₂ at the latest step: the centre, the semi-axes and the angle.
    """

    def __init__(self, method: Method, step: int) -> None:
        self.method, self.history, self.names = method, History(ERROR + 1, step), {method.name}
        self.restart()

    def restart(self) -> None:
        self._estimator = self.method.estimator(N)
        compiling.compile_soon([self._estimator])
        self.began, self.guarded, self.ellipse = self.history.end, False, [math.nan] * 5
        self.breakdown: mr.Breakdown | None = None

    def become(self, method: Method) -> bool:
        """Carry on with other settings if that is possible, and otherwise start afresh. True if it carried on."""
        before, self.method = self.method, method
        self.names.add(method.name)
        if all(getattr(before, name) == getattr(method, name) for name in _FIXED):
            with suppress(ValueError):
                if (before.forgetting, before.step) != (method.forgetting, method.step):
                    method.retune(self._estimator)
                return True
        self.restart()
        return False

    def follow(self, data: Simulation) -> None:
        if self.breakdown:
            self.history.add(np.full((len(data.y), ERROR + 1), math.nan))
            return
        try:
            trace = follow(self._estimator, data, covariances=True)
        except Exception as error:  # A user's own rule can fail in any way, and the others should go on.
            self.breakdown = mr.Breakdown(self.history.end, str(error))
            self.follow(data)
            return
        if trace.breakdown:
            self.breakdown = replace(trace.breakdown, step=self.history.end + trace.breakdown.step)
        spectrum = np.full((len(trace), N), math.nan)
        if trace.covariance is not None:
            assert trace.covariance_spectrum is not None
            assert trace.forgetting_spectrum is not None
            spectrum = trace.covariance_spectrum[:, [*range(N - 1), -1]]  # A noise model adds eigenvalues.
            latest = np.vstack([self.history.since(self.history.end - 1)[:, SPECTRUM], spectrum])[-2:]
            self.guarded = bool(self.method.guarded(latest, trace.forgetting_spectrum[[-1, -1]])[-1])
            shape = [*trace.theta[-1, 2:], *np.ravel(ellipse_axes(trace.covariance[-1:], 2, 3))]
            self.ellipse = [math.nan if trace.unreliable[-1] else float(figure) for figure in shape]
        errors = parameter_error(trace.theta, data.theta[0])
        self.history.add(np.column_stack([trace.theta, spectrum, trace.unreliable, errors]))

    @property
    def lost(self) -> bool:
        """Whether round-off may have taken the digits of the latest estimate."""
        return not self.breakdown and self._estimator.unreliable
