"""Regressors of an ARX model, from recorded inputs and outputs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import whole_number

Each = int | Sequence[int]  # for all inputs, or one for each


def arx_regressors(
    u: ArrayLike | None, y: ArrayLike, na: int, nb: Each, delay: Each = 1, intercept: bool = False
) -> tuple[Array, Array]:
    """Arrange a record as ``Y = Phi @ theta``, ready for ``RLS.run`` or ``batch``.

    The row of sample k is ``[-y[k-1], …, -y[k-na], u[k-delay], …, u[k-delay-nb+1], 1]``, with all
    channels of a lag together and the 1 only with ``intercept``. Rows start at the first k whose lags
    all exist. ``u`` and ``y`` are (N,) or (N, channels); ``u`` may be None when ``nb`` is 0. ``Y`` is
    1-D if ``y`` is. A NaN stays in every row that needs it, so estimators skip exactly those rows.
    ``nb`` and ``delay`` may have an entry for each input. Each input's first lag then comes before any second one.

    >>> Phi, Y = arx_regressors([1, 2, 3, 4], [10, 20, 30, 40], na=2, nb=1, intercept=True)
    >>> Phi
    array([[-20., -10.,   2.,   1.],
           [-30., -20.,   3.,   1.]])
    >>> Y
    array([30., 40.])
    """
    na, outputs = whole_number("na", na, 0), channels("y", y)
    inputs = outputs[:, :0] if u is None else channels("u", u)
    nb, delay = for_inputs("nb", nb, inputs.shape[1]), for_inputs("delay", delay, inputs.shape[1])
    if u is None and nb:
        raise ValueError(f"u is None, but nb = {nb} asks for past inputs. Give u, or set nb=0.")
    length = len(outputs)
    if len(inputs) != length:
        raise ValueError(
            f"u has {len(inputs)} samples and y has {length}, but they must cover the same instants. "
            "Put time along the first axis, and trim the longer one."
        )
    if not outputs.shape[1]:
        raise ValueError("y has no channels. Give at least one output.")
    first = first_sample(na, nb, delay)
    if length <= first:
        raise ValueError(
            f"The record has {length} samples, but na = {na}, nb = {nb} and delay = {delay} need at least "
            f"{first + 1}. Lower them, or give a longer record with time along the first axis."
        )
    lags = [(outputs, lag, -1.0) for lag in range(1, na + 1)]
    lags += [(inputs[:, j : j + 1], lag, 1.0) for j, lag in input_lags(nb, delay, inputs.shape[1])]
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


def for_inputs(name: str, value: Each, inputs: int) -> int | tuple[int, ...]:
    """Checked, and as one number if the inputs all have the same."""
    if np.ndim(value) == 0:
        return whole_number(name, value, 0)
    values = tuple(whole_number(name, item, 0) for item in np.asarray(value, object))
    if len(values) != inputs or not inputs:
        raise ValueError(f"{name} has {len(values)} entries for {inputs} input(s). Give one number, or one for each.")
    return values if len(set(values)) > 1 else values[0]


def input_lags(nb: Each, delay: Each, inputs: int) -> list[tuple[int, int]]:
    """The input and the lag of each of the inputs' regressors, in their order."""
    counts, delays = np.broadcast_to(nb, inputs).tolist(), np.broadcast_to(delay, inputs).tolist()
    return [(j, delays[j] + i) for i in range(max(counts, default=0)) for j in range(inputs) if i < counts[j]]


def first_sample(na: int, nb: Each, delay: Each) -> int:
    """The first k whose lags all exist."""
    return max(na, *(int(lag + count - 1) if count else 0 for count, lag in np.broadcast(nb, delay)))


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
