"""Searching a long record through a shorter one, so that the search's work is bounded."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from .channel import Piece, Structure
from .search import Search, Trial

_MOST = 12_000  # samples
_SMOOTH = 0.1  # An output is slow at a stride if its means move by less than this share of its spread.


def searched(pieces: Sequence[Piece], tick: Callable[[], None]) -> Search:
    """A search of these samples that has been run. On a long record, only the best structure is refined on them all."""
    total, search = sum(len(piece.y) for piece in pieces), Search(pieces, tick)
    if total <= _MOST:
        search.run()
        return search
    stride = _stride(pieces, total)
    means = [Piece(_means(p.u, stride), _means(p.y, stride), _means(p.counted, stride) == 1) for p in pieces]
    shorter = [_liveliest(piece, _MOST * len(piece.y) * stride // total) for piece in means if len(piece.y) > 1]
    shorter = [piece for piece in shorter if piece.counted.any()]
    if not shorter or not np.ptp(np.concatenate([piece.y[piece.counted] for piece in shorter])):
        search.run()
        return search
    ranked = Search(shorter, tick).run()
    search.fit(Structure(0, 0, (0,) * len(pieces[0].u)), np.ones(1))
    best = _refined(search, ranked[0], stride)
    search.other_kinds(best.channel.structure)
    search.try_the_default()
    return search


def _refined(search: Search, coarse: Trial, stride: int) -> Trial:
    (na, nb, delays), poles = coarse.channel.structure, coarse.channel.poles
    if stride > 1:
        poles = np.where(poles.imag == 0, np.abs(poles), poles) ** (1 / stride)
        delays, nb = tuple(max(stride * (delay - 1) + 1, min(delay, 1)) for delay in delays), min(nb, max(na, 1))
    trial = search.fit(Structure(na, nb, delays), np.atleast_1d(np.poly(poles).real), patience=6)
    return search.walk(trial, stride // 2) if stride > 1 and nb else trial


def _stride(pieces: Sequence[Piece], total: int) -> int:
    """The longest that is needed, or that the output is slow enough for."""
    y = max(pieces, key=lambda piece: len(piece.y)).y
    stride = min(-(-total // _MOST), max(len(y) // 100, 1))
    while stride > 1:
        means = _means(y, stride)
        # White noise makes neighbouring moves opposite, and only the plant makes them alike.
        moves, longer = np.diff(means), means[2:] - means[:-2]
        if np.mean(longer**2) - np.mean(moves**2) < 3 * (_SMOOTH * means.std()) ** 2 and moves.std() < means.std():
            break
        stride //= 2
    return stride


def _means(signal: Array, stride: int) -> Array:
    count = signal.shape[-1] // stride
    return signal[..., : count * stride].reshape(*signal.shape[:-1], count, stride).mean(axis=-1)


def _liveliest(piece: Piece, length: int) -> Piece:
    """The stretch of this length in which the output moves most."""
    starts = range(0, max(len(piece.y) - length, 0) + 1, max(length // 4, 1))
    start = max(starts, key=lambda start: piece.y[start : start + max(length, 1)].std())
    part = slice(start, start + length)
    return Piece(piece.u[:, part], piece.y[part], piece.counted[part])
