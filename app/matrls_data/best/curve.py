"""Plants whose input passes through a curve, such as a saturation or a dead zone.

On a few steps, a linear model mimics such a curve with slow poles, or a delay, that the plant does not have.
The poles and the delay are then taken from behind the curve, and only the gain and the offset are fitted without it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .channel import Channel, Piece, Structure, free_run_error
from .coarse import searched
from .fitting import output_error
from .search import Search, Trial

_POOR = 0.1  # of the output's spread. A smaller error leaves too little to a curve.
_PROMISING, _CLEARLY, _AS_WELL = 0.85, 0.5, 1.05  # of the error without a curve
_LATE = 10  # samples of delay
_MOST_CORNERS, _SAMPLES_A_CORNER = 5, 15
_POLES = (0.5, 0.9, 0.99)  # where the fits start


class _Lag(NamedTuple):
    """A model of first order."""

    error: float
    channel: Channel


def searched_behind_a_curve(pieces: Sequence[Piece], linear: Trial, tick: Callable[[], None]) -> Search | None:
    """The search on an input that has passed through its best curve. None, unless the data call for one."""
    if len(pieces[0].u) != 1:
        return None
    (delay,), hinged = linear.channel.delays, _hinged(pieces)
    if len(hinged[0].u) < 2 or (linear.likely_error < _POOR and delay < _LATE):
        return None
    lag = _lag(hinged, 1, tick)
    # On a staircase, a dead zone looks like a delay of one stair.
    explains_delay = delay >= _LATE and lag.error < min(_AS_WELL * linear.error, _CLEARLY * _lag(pieces, 1, tick).error)
    if not explains_delay:
        if delay != 1:
            lag = min(lag, _lag(hinged, delay, tick), key=lambda lag: lag.error)
        if linear.likely_error < _POOR or not lag.error < _PROMISING * linear.likely_error:
            return None
    slopes = lag.channel.b.T / np.abs(lag.channel.b).max()
    search = searched([piece._replace(u=slopes @ piece.u) for piece in hinged], tick)
    best = search.ranked()[0]
    is_clear = explains_delay or best.likely_error < _CLEARLY * linear.likely_error
    return search if is_clear and best.channel.b.size else None


def _hinged(pieces: Sequence[Piece]) -> list[Piece]:
    """The input's excess over each of a few levels. Their weighted sums are the curves that are straight in between."""
    levels = np.unique(np.concatenate([piece.u[0] for piece in pieces]).round(2))
    samples = sum(int(piece.counted.sum()) for piece in pieces)
    count = 1 + max(min(len(levels) - 2, _MOST_CORNERS, samples // _SAMPLES_A_CORNER - 2), 0)
    corners = np.quantile(levels, np.arange(count) / count, method="nearest")
    return [piece._replace(u=np.maximum(piece.u - corners[:, None], 0)) for piece in pieces]


def _lag(pieces: Sequence[Piece], delay: int, tick: Callable[[], None]) -> _Lag:
    fits = []
    for pole in _POLES:
        tick()
        channel = output_error(pieces, Structure(1, 1, (delay,) * len(pieces[0].u)), np.poly([pole]), patience=8)
        fits.append(_Lag(free_run_error(channel, pieces), channel))
    return min(fits, key=lambda lag: lag.error)


def mimics(linear: Channel, behind: Channel) -> bool:
    """Whether the linear model is far slower than the plant that was found behind the curve."""
    return _response_time(linear) > 2 * _response_time(behind) or not linear.b.size


def _response_time(channel: Channel) -> float:
    slowest = np.clip(np.abs(channel.poles).max(initial=0), 0.1, 1 - 1e-9)
    return max(channel.delays) - 1 / float(np.log(slowest))


def straightened(channel: Channel, pieces: Sequence[Piece]) -> Channel:
    """The same dynamics, with the gain and the offset that best fit the input as it is."""
    driven = [piece._replace(u=channel.drives(piece.u)) for piece in pieces]
    scaled = output_error(driven, Structure(len(channel.A) - 1, 1, (0,)), channel.A, patience=0)
    return channel._replace(b=scaled.b[0, 0] * channel.b, c=scaled.c)
