"""Regressors of an ARX model, from recorded inputs and outputs."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.arrays import Array
from .._runtime.checks import whole_number


def arx_regressors(
    u: ArrayLike | None, y: ArrayLike, na: int, nb: int, delay: int = 1, intercept: bool = False
) -> tuple[Array, Array]:
    """Arrange a record as ``Y = Phi @ theta``, ready for ``RLS.run`` or ``batch``.

    The row of sample k is ``[-y[k-1], …, -y[k-na], u[k-delay], …, u[k-delay-nb+1], 1]``, with all
    channels of a lag together and the 1 only with ``intercept``. Rows start at the first k whose lags
    all exist. ``u`` and ``y`` are (N,) or (N, channels); ``u`` may be None when ``nb`` is 0. ``Y`` is
    1-D if ``y`` is. A NaN stays in every row that needs it, so estimators skip exactly those rows.

    >>> Phi, Y = arx_regressors([1, 2, 3, 4], [10, 20, 30, 40], na=2, nb=1, intercept=True)
    >>> Phi
    array([[-20., -10.,   2.,   1.],
           [-30., -20.,   3.,   1.]])
    >>> Y
    array([30., 40.])
    """
    na, nb, delay = whole_number("na", na, 0), whole_number("nb", nb, 0), whole_number("delay", delay, 0)
    outputs = channels("y", y)
    if u is None and nb:
        raise ValueError(f"u is None, but nb = {nb} asks for past inputs. Give u, or set nb=0.")
    inputs = outputs[:, :0] if u is None else channels("u", u)
    length = len(outputs)
    if len(inputs) != length:
        raise ValueError(
            f"u has {len(inputs)} samples and y has {length}, but they must cover the same instants. "
            "Put time along the first axis, and trim the longer one."
        )
    if not outputs.shape[1]:
        raise ValueError("y has no channels. Give at least one output.")
    lags = [(outputs, lag, -1.0) for lag in range(1, min(na, length) + 1)]
    lags += [(inputs, lag, 1.0) for lag in range(delay, delay + min(nb, length))]
    first = first_sample(na, nb, delay)
    if length <= first:
        raise ValueError(
            f"The record has {length} samples, but na = {na}, nb = {nb} and delay = {delay} need at least "
            f"{first + 1}. Lower them, or give a longer record with time along the first axis."
        )
    width = sum(signal.shape[1] for signal, _, _ in lags)
    if intercept:
        width += 1
    if not width:
        raise ValueError("The model has no regressors. Raise na or nb, or set intercept=True.")

    Phi = np.ones((length - first, width))
    column = 0
    for signal, lag, sign in lags:
        stop = column + signal.shape[1]
        np.multiply(signal[first - lag : length - lag], sign, out=Phi[:, column:stop])
        column = stop
    return Phi, (outputs[first:, 0] if np.ndim(y) == 1 else outputs[first:]).copy()


def first_sample(na: int, nb: int, delay: int) -> int:
    """The first k whose lags all exist."""
    return max(na, delay + nb - 1 if nb else 0)


def channels(name: str, signal: ArrayLike) -> Array:
    """A signal as (samples, channels), checked. It may share memory with the caller's array."""
    try:
        array = np.asarray(signal)
        real = array.dtype.kind in "biufO"
        array = array.astype(np.float64, copy=False) if real else array
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a rectangular array of real numbers, with NaN for gaps.") from None
    if not real:
        raise ValueError(f"{name} holds {array.dtype} values, but real numbers are needed. Convert it first.")
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} has shape {array.shape}, but (samples,) or (samples, channels) is needed.")
    if np.isinf(array).any():
        row = np.nonzero(np.isinf(array))[0][0]
        raise ValueError(f"{name} is infinite at sample {row}. Replace it with NaN to mark it as missing.")
    return array[:, None] if array.ndim == 1 else array
