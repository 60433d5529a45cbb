"""The exact solution of the problem that an estimator is given."""

import math
import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Array
from .._input.checks import forgetting_factor, number, precision, real_array
from ..stepwise import Steps, finish
from ._equations import NormalEquations

_MOST_KEPT, _LARGEST_KEPT = 256, 5000  # results, and numbers in the data of each: 20 MB at most
_Key = tuple[bytes, tuple[int, ...], float, float, bool]  # the samples, their shape, lam, p0 and history
_kept: OrderedDict[_Key, "Exact"] = OrderedDict()
_keeping = threading.Lock()


@dataclass(frozen=True, eq=False)
class Exact:
    """Row k is for the samples up to k. Both arrays are read-only.

    Attributes
    ----------
    theta : (N, n). The minimiser, rounded to float64; NaN where there is no prior and the data lack full rank.
    condition : (N,). κ, the condition number of the weighted regressors with the prior's rows. That of P is κ².
    """

    theta: Array
    condition: Array


def exact(
    Phi: ArrayLike,
    Y: ArrayLike,
    *,
    lam: float = 1.0,
    p0: float = math.inf,
    dtype: DTypeLike = np.float64,
    history: bool = True,
) -> Exact:
    """The θ that minimises Σ λ^(k−i) eᵢ² + λ^(k+1) |θ|²/p0 at each step k, free of round-off.

    `Phi` (N, n) and `Y` (N,) are first rounded to `dtype`, as an estimator rounds them, so all that separates an
    estimate from this is its own arithmetic. A sample with a NaN is skipped. With ``history=False`` only the last
    row is solved. It works in mpmath, from 80 digits up to 1280 as the conditioning demands, and takes O(n³)
    operations of pure Python a step. Recent small results are cached.

    >>> exact([[1, 1], [2, 1], [3, 1]], [12, 14, 16]).theta
    array([[nan, nan],
           [ 2., 10.],
           [ 2., 10.]])
    """
    return finish(exact_steps(Phi, Y, lam=lam, p0=p0, dtype=dtype, history=history))


def exact_steps(
    Phi: ArrayLike,
    Y: ArrayLike,
    *,
    lam: float = 1.0,
    p0: float = math.inf,
    dtype: DTypeLike = np.float64,
    history: bool = True,
) -> Steps[Exact]:
    """`exact`, one sample at a time: yields (fraction done, None), and at last (1.0, the result)."""
    samples, lam = _rounded(Phi, Y, precision(dtype)), forgetting_factor(lam)
    p0 = math.inf if isinstance(p0, float) and p0 == math.inf else number("p0", p0)
    if samples.size > _LARGEST_KEPT:
        return _solve(samples, lam, p0, history)
    return _cached((samples.tobytes(), samples.shape, lam, p0, bool(history)), _solve(samples, lam, p0, history))


def _rounded(Phi: ArrayLike, Y: ArrayLike, dtype: np.dtype) -> Array:
    """The rows [φ | y] as an estimator in `dtype` sees them."""
    rows, targets = real_array("Phi", Phi), real_array("Y", Y)
    if rows.ndim != 2 or not rows.size or targets.shape != rows.shape[:1]:
        raise ValueError(
            f"Phi has shape {rows.shape} and Y {targets.shape}; expected (N, n) and (N,), with at least one sample"
        )
    with np.errstate(over="ignore"):
        samples = np.column_stack([rows.astype(dtype), targets.astype(dtype)]).astype(float)
    infinite = np.isinf(samples).any(axis=1)
    if infinite.any():
        raise ValueError(f"sample {infinite.argmax()} is infinite in {dtype}; rescale the data, or mark it with NaN")
    return samples


def _solve(samples: Array, lam: float, p0: float, history: bool) -> Steps[Exact]:
    equations, solutions = NormalEquations(samples.shape[1] - 1, lam, p0), []
    for k, sample in enumerate(samples):
        yield k / len(samples), None
        if not np.isnan(sample).any():
            equations.add(sample.tolist())
        if history or k == len(samples) - 1:
            solutions.append(equations.solve())
    theta, condition = (np.array(part) for part in zip(*solutions, strict=True))
    theta.flags.writeable = condition.flags.writeable = False
    yield 1.0, Exact(theta, condition)


def _cached(key: _Key, steps: Steps[Exact]) -> Steps[Exact]:
    with _keeping:
        known = _kept.get(key)
        if known is not None:
            _kept.move_to_end(key)
    if known is not None:
        yield 1.0, known
        return
    for fraction, result in steps:
        if result is not None:
            with _keeping:
                _kept[key] = result
                if len(_kept) > _MOST_KEPT:
                    _kept.popitem(last=False)
        yield fraction, result
