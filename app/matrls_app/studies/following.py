"""Running any estimator on a scenario's data, so that all can be compared."""

from dataclasses import replace

from matrls_core.estimators.gradient import LMS
from matrls_core.estimators.instrumental import RecursiveIV
from matrls_core.estimators.signals import OnSignals
from matrls_core.recursive import Recursive
from matrls_core.scenarios import Simulation
from matrls_core.trace import Trace

from ..arrays import Array


def first_argument(estimator: Recursive, data: Simulation) -> Array:
    """What its `run` takes beside y. For a plant with no past outputs, each regressor serves as an input."""
    return data.u if isinstance(estimator, OnSignals) and estimator.orders.na else data.Phi


def follow(estimator: Recursive, data: Simulation, covariances: bool = False) -> Trace:
    """Its trace, with spectra if it has a P. θ and P are cut to the plant's parameters, without a noise model's."""
    options = {} if isinstance(estimator, LMS | RecursiveIV) else {"spectra": True, "covariances": covariances}
    trace: Trace = estimator.run(first_argument(estimator, data), data.y, warn=False, **options)  # type: ignore[attr-defined]
    n = data.Phi.shape[1]
    if trace.theta.shape[1] == n:
        return trace
    covariance = None if trace.covariance is None else trace.covariance[:, :n, :n]
    return replace(trace, theta=trace.theta[:, :n], covariance=covariance)
