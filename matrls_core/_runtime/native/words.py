"""Arguments as machine code reads them: blocks of 64-bit words. `linking.py` holds the other side.

==============  ==========================================================================================
a number        its value, as an int64 or a float64
an array        the address of its data, and then its shape
a named tuple   the address of a block of its fields
a linked part   the address of a block of: the part, the addresses of its methods, and its contract's fields
==============  ==========================================================================================
"""

import array
import struct
from collections.abc import Iterable

import numpy as np

from .kinds import ArrayOf, Kind, LinkTo, TupleOf, describe, members, methods_of
from .supply import address_of


class Block:
    """The words of some values. It keeps the values and its inner blocks alive for as long as it lives."""

    def __init__(self, values: Iterable[object], kinds: Iterable[Kind]) -> None:
        self._words = array.array("q")
        self._held: list[object] = []
        for value, kind in zip(values, kinds, strict=True):
            self._add(value, kind)
        self.address = self._words.buffer_info()[0]

    def _add(self, value: object, kind: Kind) -> None:
        if isinstance(value, Block):
            self._words.append(value.address)
        elif isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("a kernel's arrays must be contiguous")
            self._words.extend((value.ctypes.data, *value.shape))
        elif isinstance(kind, TupleOf) and isinstance(value, tuple):
            self._add(Block(value, kind.fields), kind)
        elif isinstance(kind, LinkTo):
            self._add(_link(value, kind), kind)
        elif isinstance(value, float | np.floating):
            self._words.frombytes(struct.pack("d", value))
        else:
            self._words.append(int(value))  # type: ignore[call-overload]
        self._held.append(value)


def _link(part: object, link: LinkTo) -> Block:
    kind, fields = describe(part, link.precision, []), members(link).fields
    addresses = [address_of(unit) for unit in methods_of(kind, link)]
    values = [part, *addresses, *(getattr(part, name) for name in fields)]
    return Block(values, [kind, *[ArrayOf("int64", 0)] * len(addresses), *fields.values()])
