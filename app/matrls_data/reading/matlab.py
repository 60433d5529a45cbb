"""MATLAB files up to version 7, read with SciPy once their structure has been checked.

SciPy's compiled reader trusts the sizes and type codes in a file: a damaged one can crash the process or
claim all memory. So each variable is unpacked within the limit and walked through before SciPy sees it.
"""

from __future__ import annotations

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from .archives import damage_reported
from .arrays import Arrays, choose_columns
from .options import Options
from .table import MAX_UNPACKED_BYTES, Table, check_unpacked, listing
from .timebase import LONG_GAP

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_ITEM_SIZES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_CELL, _STRUCT, _OBJECT, _CHAR, _OPAQUE = 1, 2, 3, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800
_MAX_ARRAYS = 20_000
_MAX_DEPTH = 12


class _UnsupportedError(Exception):
    """A sound variable of a kind that holds no plain table."""


def read_mat(data: bytes, options: Options) -> Table:
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("This is an HDF5 or version 7.3 file. In MATLAB, save it again with save(name, '-v7').")
    notes: list[str] = []
    if 0 not in data[:4]:  # Version 4 starts with a zero byte, and SciPy reads it in Python, safely.
        data = _checked(data, notes)

    from scipy.io import loadmat

    with damage_reported("MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = loadmat(io.BytesIO(data))
    arrays: Arrays = {}
    for name, value in variables.items():
        if not name.startswith("__"):
            arrays.update(_leaves(name, value))
    return choose_columns(arrays, options, notes)


def _leaves(name: str, value: object) -> Iterator[tuple[str, Array]]:
    """The arrays inside structures and cells, named as MATLAB would address them."""
    if not isinstance(value, np.ndarray):
        yield name, np.array("")
    elif value.dtype.names:
        for index, item in enumerate(value.flat):
            prefix = name if value.size == 1 else f"{name}({index + 1})"
            for field in value.dtype.names:
                yield from _leaves(f"{prefix}.{field}", item[field])
    elif value.dtype.hasobject and name.endswith(("InputData", "OutputData")) and _alike(list(value.flat)):
        gap = np.full((LONG_GAP, value.flat[0].shape[1]), np.nan)  # An iddata object's experiments follow one another.
        yield name, np.vstack([part for item in value.flat for part in (gap, item)][1:])
    elif value.dtype.hasobject:
        for index, item in enumerate(value.flat):
            yield from _leaves(f"{name}{{{index + 1}}}", item)
    else:
        yield name, value


def _alike(items: list[object]) -> bool:
    shapes = {item.shape[1:] if isinstance(item, np.ndarray) and item.dtype.kind in "iuf" else () for item in items}
    return len(shapes) == 1 and len(shapes.pop()) == 1


def _checked(data: bytes, notes: list[str]) -> bytes:
    """The same file, uncompressed, with only the variables that are sound and supported."""
    with damage_reported("MATLAB file"):
        if data[_HEADER - 2 : _HEADER] not in (b"IM", b"MI"):
            raise ValueError("its header is not MATLAB's")
    walker = _Walker("<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">")
    pieces: list[bytes | memoryview] = [data[:_HEADER]]
    skipped, unpacked = [], 0
    rest = memoryview(data)[_HEADER:]
    while len(rest) >= 8:
        with damage_reported("MATLAB file"):
            kind, body, rest = walker.element(rest)
            if kind == _COMPRESSED:
                whole = zlib.decompressobj().decompress(body, MAX_UNPACKED_BYTES + 1 - unpacked)
                unpacked += len(whole)
        check_unpacked(unpacked)
        with damage_reported("MATLAB file"):
            if kind == _COMPRESSED:
                kind, body, _ = walker.element(memoryview(whole))
            try:
                walker.matrix(kind, body, 0)
            except _UnsupportedError:
                skipped.append(walker.name)
            else:
                pieces += [struct.pack(f"{walker.order}II", _MATRIX, len(body)), body]
        if walker.arrays > _MAX_ARRAYS:
            raise ValueError(f"The file has more arrays than the limit of {_MAX_ARRAYS:,}. Save only the signals.")
    if skipped:
        notes.append(
            f"Tables, time series, sparse matrices and other objects cannot be read: {listing(skipped)}. "
            "Save their contents as plain arrays."
        )
    return b"".join(pieces)


class _Walker:
    """Checks that the elements of a variable are what its header promises."""

    def __init__(self, order: str) -> None:
        self.order, self.arrays, self.name = order, 0, ""

    def element(self, view: memoryview) -> tuple[int, memoryview, memoryview]:
        """The type and the bytes of the first element, and what follows it."""
        kind, size = struct.unpack_from(f"{self.order}II", view)
        if 0 < kind >> 16 <= 4:
            return kind & 0xFFFF, view[4 : 4 + (kind >> 16)], view[8:]
        if size > len(view) - 8:
            raise ValueError("it ends in the middle of a variable")
        return kind, view[8 : 8 + size], view[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]

    def matrix(self, kind: int, body: memoryview, depth: int) -> None:
        self.arrays += 1
        if kind != _MATRIX:
            raise ValueError("an array is missing")
        if depth > _MAX_DEPTH or self.arrays > _MAX_ARRAYS:
            raise _UnsupportedError
        if depth and not body:
            return
        if struct.unpack_from(f"{self.order}II", body) != (6, 8):
            raise ValueError("an array has no flags")
        flags = struct.unpack_from(f"{self.order}I", body, 8)[0]
        family, rest = flags & 0xFF, body[16:]
        if family != _OPAQUE:
            _, dimensions, rest = self.element(rest)
        _, name, rest = self.element(rest)
        self.name = self.name if depth else bytes(name[:64]).decode("latin-1")
        if family == _OBJECT:  # It is a structure with the name of its class.
            family, rest = _STRUCT, self.element(rest)[2]
        if family not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            raise _UnsupportedError
        shape = np.frombuffer(dimensions, f"{self.order}u4").tolist()
        if not 2 <= len(shape) <= 32 or max(shape) > MAX_UNPACKED_BYTES:
            raise ValueError("an array has impossible dimensions")
        count = math.prod(shape)
        if family in (_CELL, _STRUCT):
            if count > _MAX_ARRAYS:
                raise _UnsupportedError
            self.arrays += count if family == _STRUCT else 0
            if family == _STRUCT:
                _, length, rest = self.element(rest)
                _, names, rest = self.element(rest)
                count *= len(names) // struct.unpack(f"{self.order}I", length)[0]
            for _ in range(count):
                kind, inner, rest = self.element(rest)
                self.matrix(kind, inner, depth + 1)
        else:
            for _ in range(2 if flags & _COMPLEX_FLAG and family != _CHAR else 1):
                kind, values, rest = self.element(rest)
                if kind not in _ITEM_SIZES or len(values) < count * _ITEM_SIZES[kind]:
                    raise ValueError("an array has fewer values than stated")
        if rest:
            raise ValueError("an array has more in it than stated")
