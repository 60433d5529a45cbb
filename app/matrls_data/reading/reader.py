"""The one entry point, which tells the kinds of file apart by their content."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from .archives import open_archive
from .arrays import read_npy, read_npz
from .matlab import read_mat
from .options import Options
from .table import MAX_BYTES, Table, check_bytes
from .text import read_text
from .workbook import read_xls_or_ods, read_xlsx

_PICKLE = "a pickle, which is never loaded because it can run code. Save the numbers as .npy or CSV"
_REFUSED = {
    b"\x1f\x8b\x08": "a gzip archive. Unpack it first",
    b"%PDF-": "a PDF document. Export the numbers as CSV",
    b"\x89PNG": "a picture. Export the numbers as CSV",
    b"\xff\xd8\xff": "a picture. Export the numbers as CSV",
    b"PAR1\x15": "a Parquet file. Export it as CSV",
    b"TDSm": "a TDMS file. Export it as .lvm or CSV",
    **{bytes([0x80, protocol]): _PICKLE for protocol in range(2, 6)},
}


def read_table(
    source: str | os.PathLike[str] | bytes,
    name: str = "",
    *,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
    sheet: str | int | None = None,
    variable: str | Sequence[str] | None = None,
    transpose: bool | None = None,
    progress: Callable[[float], None] | None = None,
) -> Table:
    r"""Read the numeric columns of a text table, a serial log, a workbook, or an .lvm, .mat, .npy or .npz file.

    Missing values stay in place as NaN, and dates and clock times become seconds from the first. The table's
    ``notes`` list all that was decided or dropped; each keyword overrides one decision. A file that holds no
    table, or is past a limit (100 MB, 400 MB unpacked, 1,048,576 rows, 200 columns, 20 million cells), raises
    ``ValueError`` with the cause. Pickles are never loaded.

    Args:
        source: A path, or a file's bytes.
        name: The file's name, where ``source`` is bytes. Only version 4 .mat files need it.
        separator: One character; " " for any white space, or "" for a single column.
        decimal: "." or ",".
        header_row: The line that holds the names, counted from 1; 0 for none.
        encoding: Any of Python's text encodings.
        day_first: Whether 01/02/2024 is the first of February.
        sheet: A workbook's sheet, by name or by index from 0.
        variable: One or several variables of a .mat or .npz file.
        transpose: Whether the matrices of a .mat or NumPy file have a signal in each row.
        progress: Called now and then with the fraction done. It may raise to stop the reading.

    >>> table = read_table(b"Rig 2\nt;speed\ns;rpm\n0,0;1.200,5\n0,5;n/a\n")
    >>> table.names, table.units, table.values.tolist()
    (['t', 'speed'], ['s', 'rpm'], [[0.0, 1200.5], [0.5, nan]])
    """
    options = Options(
        separator,
        decimal,
        header_row,
        encoding,
        day_first,
        sheet,
        variable,
        transpose,
        progress or (lambda _: None),
    )
    if isinstance(source, bytes | bytearray | memoryview):
        data = bytes(source)
    else:
        path = Path(source)
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe or a growing log has no size to trust.
            data = b"".join(islice(iter(partial(file.read, 10**6), b""), MAX_BYTES // 10**6 + 1))
        name = name or path.name
    check_bytes(len(data))

    for signature, what in _REFUSED.items():
        if data.startswith(signature):
            raise ValueError(f"The file is {what}.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls_or_ods(data, options)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, options)
    version_4 = name.lower().endswith(".mat") and 0 in data[:4]
    if version_4 or data.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"\x89HDF")) or data[124:128] == b"\0\1IM":
        return read_mat(data, options)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with open_archive(data) as archive:
            members = archive.namelist()
            if "xl/workbook.xml" in members and not {"xl/workbook.bin", "content.xml"} & set(members):
                return read_xlsx(data, archive, options)
            if "content.xml" in members:
                return read_xls_or_ods(data, options)
            if any(member.endswith(".npy") for member in members):
                return read_npz(archive, options)
        raise ValueError(
            "The file is an archive, but no .xlsx, .ods or .npz file. Unpack it, or save it as .xlsx or CSV."
        )
    return read_text(data, options)
