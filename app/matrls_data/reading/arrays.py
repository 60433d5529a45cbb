"""NumPy files, and the choice of columns among named arrays."""

from __future__ import annotations

import io
import math
import zipfile
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.lib import format as npy

from ..arrays import Array
from .archives import chunks, damage_reported
from .captions import NAME_FIELDS, UNIT_FIELDS, caption, stated_by_scalars
from .options import Options
from .table import MAX_COLUMNS, Column, Table, assemble, check_size, counted, listing, quoted, tidy

Arrays = dict[str, Array]
_PICKLED = "pickled objects, which are never loaded because they can run code"


def read_npy(data: bytes, options: Options) -> Table:
    array = _load(data)
    if array is None:
        raise ValueError(f"The file holds {_PICKLED}. Save an array of numbers instead.")
    return choose_columns(_fields("", array), options, [])


def read_npz(archive: zipfile.ZipFile, options: Options) -> Table:
    arrays: Arrays = {}
    notes: list[str] = []
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        if name == member.filename:
            notes.append(f"{quoted(name)} is no array, and was dropped.")
            continue
        array = _load(b"".join(chunks(archive, member)))
        if array is None:
            notes.append(f"{quoted(name)} was dropped: it holds {_PICKLED}.")
        else:
            arrays |= _fields(name, array)
    return choose_columns(arrays, options, notes)


def _load(data: bytes) -> Array | None:
    """The array in an .npy file's bytes, or None for a pickle. No memory is taken on the header's word."""
    stream = io.BytesIO(data)
    with damage_reported("NumPy file"):
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        if dtype.hasobject:
            return None
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape, order="F" if fortran else "C")


def _fields(name: str, array: Array) -> Arrays:
    if not array.dtype.names:
        return {name: array}
    return {f"{name}.{field}" if name else field: array[field] for field in array.dtype.names}


def choose_columns(arrays: Arrays, options: Options, notes: list[str]) -> Table:
    """The table made of the variables that the user chose, or else of the largest set of one length."""
    usable: Arrays = {}
    unusable: dict[str, list[str]] = defaultdict(list)
    for name, array in arrays.items():
        if reason := _flaw(array):
            unusable[reason].append(name or "the array")
        else:
            usable[name] = array
    notes += [f"Dropped as {reason}: {listing(names, 50)}." for reason, names in unusable.items()]
    if not usable:
        raise ValueError(" ".join(["The file has no vector or matrix of real numbers.", *notes]))
    usable, turned = _upright(usable, options.transpose)
    chosen = _largest_set(usable) if options.variable is None else _named(usable, options)
    length = len(usable[chosen[0]])
    check_size(length, sum(usable[name].shape[1] for name in chosen))
    others = [f"{name} ({len(array):,})" for name, array in usable.items() if name not in chosen]
    if others:
        notes.append(
            f"{listing(chosen)} gave {counted(length, 'row')}. "
            f"Not read, with their lengths: {listing(others, 50)}. "
            "Choose the variables to read others."
        )
    columns, addresses = [], []
    for name in chosen:
        array = usable[name]
        if name in turned:
            notes.append(
                f"{quoted(name or 'The array')} was transposed, so that time runs down its {length:,} rows. "
                "Set transpose if that is wrong."
            )
        for i, values in enumerate(array.T):
            label = name if name and array.shape[1] == 1 else f"{name or 'column'} {i + 1}"
            own, unit = (caption(arrays, name, i, array.shape[1], fields) for fields in (NAME_FIELDS, UNIT_FIELDS))
            column = _column(own or label, values, notes)
            columns.append(replace(column, unit=column.unit or unit))
            addresses.append(label if own else None)
    table = assemble(columns, notes)
    return replace(
        table,
        variables=[name for name in usable if name],
        stated_interval=stated_by_scalars(arrays),
        addresses={tidy(address): name for address, name in zip(addresses, table.names, strict=True) if address},
    )


def _flaw(array: Array) -> str:
    if array.dtype.kind == "c":
        return "complex"
    if array.dtype.kind not in "biufMm":
        return "not numbers"
    if array.size < 2:
        return "single values or empty"
    return "having more than two dimensions" if array.squeeze().ndim > 2 else ""


def _upright(arrays: Arrays, transpose: bool | None) -> tuple[Arrays, list[str]]:
    """Each array with time down its rows, and the names of the matrices that had to be turned."""
    squeezed = {name: array.squeeze() for name, array in arrays.items()}
    lengths = {len(array) for array in squeezed.values() if array.ndim == 1}
    upright, turned = {}, []
    for name, array in squeezed.items():
        if array.ndim == 1:
            upright[name] = array[:, None]
            continue
        rows, columns = array.shape
        wide = columns > rows and (columns > min(MAX_COLUMNS, 3 * rows) or columns in lengths)
        if wide if transpose is None else transpose:
            array = array.T
            turned.append(name)
        upright[name] = array
    return upright, turned


def _largest_set(arrays: Arrays) -> list[str]:
    by_length: dict[int, list[str]] = defaultdict(list)
    for name, array in arrays.items():
        by_length[len(array)].append(name)

    def merit(length: int) -> tuple[bool, int]:
        # One long vector alone, such as a spectrum, is less likely to be the log than several shorter ones.
        width = sum(arrays[name].shape[1] for name in by_length[length])
        return width > 1 and length >= min(10, max(by_length) / 4), width * length

    return by_length[max(by_length, key=merit)]


def _named(arrays: Arrays, options: Options) -> list[str]:
    wanted = [options.variable] if isinstance(options.variable, str) else list(options.variable or ())
    chosen: list[str] = []
    for part in wanted or [""]:
        found = [name for name in arrays if name == part or name.startswith(f"{part}.")]
        if not found:
            raise ValueError(f"There is no usable variable {part!r}. The choices are {listing(list(arrays), 50)}.")
        chosen += _largest_set({name: arrays[name] for name in found})
    if len({len(arrays[name]) for name in chosen}) > 1:
        lengths = listing([f"{name} ({len(arrays[name]):,})" for name in chosen])
        raise ValueError(f"The variables differ in length: {lengths}. Choose variables of one length.")
    return list(dict.fromkeys(chosen))


def _column(name: str, values: Array, notes: list[str]) -> Column:
    if values.dtype.kind in "Mm":
        with damage_reported("column of times"):
            origin = values[np.argmax(~np.isnat(values))]
            seconds = (values - origin) / np.timedelta64(1, "s")
        notes.append(f"Column {quoted(name)} now holds seconds from its first stamp, {origin}.")
        return Column(name, seconds, "s", clock=True)
    gaps = np.count_nonzero(np.isnan(values)) if values.dtype.kind == "f" else 0
    if gaps:
        notes.append(f"Column {quoted(name)}: {counted(gaps, 'NaN')} kept as missing.")
    return Column(name, values)
