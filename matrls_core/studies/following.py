"""Running any estimator on a scenario's data, so that all can be compared."""

from dataclasses import replace

from .._runtime.arrays import Array
from ..models.gradient import LMS
from ..models.instrumental import RecursiveIV
from ..models.signals import OnSignals
from ..recursive import Recursive
from ..scenarios import Simulation
from ..trace import Trace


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
