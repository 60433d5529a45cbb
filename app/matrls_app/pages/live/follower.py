"""One estimator that follows the running plant."""

import math
from dataclasses import replace

import numpy as np

import matrls_core as mr
from matrls_core import compiling
from matrls_core.scenarios import Simulation
from matrls_core.scores import ellipse_axes, parameter_error

from ...methods import Method
from .history import History

N = 4  # parameters
THETA, SPECTRUM, LOST, ERROR = slice(0, N), slice(N, 2 * N), 2 * N, 2 * N + 1  # the columns of the history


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
        if (before.form, before.dtype, before.smoothing) == (method.form, method.dtype, method.smoothing):
            if before.forgetting == method.forgetting:
                return True
            try:
                self._estimator.retune(method.forgetting or mr.ConstantRate(1))
                return True
            except ValueError:
                pass
        self.restart()
        return False

    def follow(self, data: Simulation) -> None:
        if self.breakdown:
            self.history.add(np.full((len(data.y), ERROR + 1), math.nan))
            return
        try:
            trace = self._estimator.run(data.Phi, data.y, spectra=True, covariances=True, warn=False)
        except Exception as error:  # A user's own rule can fail in any way, and the others should go on.
            self.breakdown = mr.Breakdown(self.history.end, str(error))
            self.follow(data)
            return
        assert trace.covariance is not None
        assert trace.covariance_spectrum is not None
        assert trace.forgetting_spectrum is not None
        if trace.breakdown:
            self.breakdown = replace(trace.breakdown, step=self.history.end + trace.breakdown.step)
        spectra = np.vstack([self.history.since(self.history.end - 1)[:, SPECTRUM], trace.covariance_spectrum])
        self.guarded = bool(self.method.guarded(spectra[-2:], trace.forgetting_spectrum[[-1, -1]])[-1])
        errors = parameter_error(trace.theta, data.theta[0])
        self.history.add(np.column_stack([trace.theta, trace.covariance_spectrum, trace.unreliable, errors]))
        shape = [*trace.theta[-1, 2:], *np.ravel(ellipse_axes(trace.covariance[-1:], 2, 3))]
        self.ellipse = [math.nan if trace.unreliable[-1] else float(figure) for figure in shape]

    @property
    def lost(self) -> bool:
        """Whether round-off may have taken the digits of the latest estimate."""
        return not self.breakdown and self._estimator.unreliable
