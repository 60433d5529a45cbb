"""Step tests that begin soon after the record does.

The response to such a step looks just like the decay of an initial state, so the gain stays unknown unless the plant
is taken to have been at rest.
"""

import math
from collections.abc import Callable, Sequence

from .channel import Channel, Piece
from .coarse import searched
from .figures import figures
from .search import Search

_LOOSE = 0.05  # a gain's margin, over the gain


def searched_from_rest(pieces: Sequence[Piece], usual: Search, tick: Callable[[], None]) -> Search | None:
    """The search with no initial state. None, unless the usual one leaves the gain open and this fits as well."""
    if len(pieces) != 1 or not len(pieces[0].u):
        return None
    free = usual.ranked()[0]
    if free.channel.b.size and any(g.margin < _LOOSE * abs(g.value) for g in figures(free.channel, pieces, 1).gains):
        return None
    search = searched([pieces[0]._replace(at_rest=True)], tick)
    best = search.ranked()[0]
    allowance = math.exp(2 * usual.penalties.each * max(free.channel.structure.na, 1))
    return search if best.channel.b.size and best.error < allowance * free.error else None


def with_its_offset(channel: Channel, piece: Piece) -> Channel:
    """The offset that makes the first sample's input and output a state of rest."""
    level = channel.free_run(piece._replace(at_rest=True))[0]
    return channel._replace(c=float(channel.A.sum() * level - channel.b.sum(axis=1) @ piece.u[:, 0]))
