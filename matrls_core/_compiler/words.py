"""Arguments as machine code reads them: blocks of 64-bit words. `linking.py` holds the other side.

==============  ==========================================================================================
a number        its value, as an int64 or a float64
an array        the address of its data, and then its shape
named fields    the address of their array
a named tuple   the address of a block of its fields
a linked part   the address of a block of: the part, the addresses of its methods, and its contract's fields
==============  ==========================================================================================
"""

import array
import struct
from collections.abc import Iterable
from typing import Any

from .kinds import ArrayOf, FieldsOf, Kind, LinkTo, TupleOf, describe, members, methods_of
from .supply import address_of

_INTEGER = ArrayOf("int64", 0)

_linked: dict[tuple[object, ...], tuple[list[int], list[Kind], list[str]]] = {}


class Block:
    """The words of some values. It keeps the values and its inner blocks alive for as long as it lives."""

    def __init__(self, values: Iterable[Any], kinds: Iterable[Kind]) -> None:
        words: list[int] = []
        self._held = list(values)
        for value, kind in zip(tuple(self._held), kinds, strict=True):
            if type(kind) is FieldsOf:
                words.append(value.array.ctypes.data)
            elif type(kind) is not ArrayOf:
                block = value if type(value) is Block else _block_of(value, kind)
                self._held.append(block)
                words.append(block.address)
            elif kind.axes:
                if not value.flags.c_contiguous:
                    raise TypeError("a kernel's arrays must be contiguous")
                words.append(value.ctypes.data)
                words += value.shape
            elif kind.dtype.startswith("float"):
                words += struct.unpack("q", struct.pack("d", value))
            else:
                words.append(int(value))
        self._words = array.array("q", words)
        self.address: int = self._words.buffer_info()[0]


def _block_of(value: tuple[object, ...], kind: Kind) -> Block:
    if isinstance(kind, TupleOf):
        return Block(value, kind.fields)
    assert isinstance(kind, LinkTo)
    key = kind, type(value), *map(type, value)
    if key not in _linked:
        part, fields = describe(value, kind.precision, []), members(kind).fields
        methods = [address_of(unit) for unit in methods_of(part, kind)]
        _linked[key] = methods, [part, *[_INTEGER] * len(methods), *fields.values()], list(fields)
    methods, kinds, names = _linked[key]
    return Block([value, *methods, *[getattr(value, name) for name in names]], kinds)
