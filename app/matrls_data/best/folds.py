"""How far a fit can be believed: the evidence in its errors, and a test on stretches that are left out in turn."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.signal import fftconvolve

from ..arrays import Array
from .channel import Channel, Piece

_STRETCHES = 5


def error_when_left_out(pieces: Sequence[Piece], refit: Callable[[list[Piece]], Channel]) -> float:
    """The RMS free-run error on each stretch, of a model fitted to the others. The first, which sets the initial
    state, always stays in."""
    lengths = [len(piece.y) for piece in pieces]
    stretch_of = np.split(np.arange(sum(lengths)) * _STRETCHES // sum(lengths), np.cumsum(lengths)[:-1])
    errors = []
    for left_out in range(1, _STRETCHES):
        hidden = [stretch == left_out for stretch in stretch_of]
        rest = [piece._replace(counted=piece.counted & ~mask) for piece, mask in zip(pieces, hidden, strict=True)]
        channel = refit(rest)
        for piece, kept, mask in zip(pieces, rest, hidden, strict=True):
            if mask.any():
                errors.append((piece.y - channel.free_run(piece if mask[0] else kept))[mask & piece.counted])
    return float(np.sqrt(np.mean(np.concatenate(errors).clip(-1e100, 1e100) ** 2)))


def independent_samples(errors: Array, floor: float = 0.0) -> float:
    """How many white errors would tell as much as these. `floor` is a sum of squares of white noise to add."""
    products = fftconvolve(errors, errors[::-1])[len(errors) - 1 :]
    if not products[0] > 0:
        return len(errors)
    alike = products[1:][np.logical_and.accumulate(products[1:] > 0)]
    return len(errors) / (1 + 2 * float(alike.sum()) / (products[0] + floor))
