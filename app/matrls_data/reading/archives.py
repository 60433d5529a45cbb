"""Zip archives, which .xlsx and .npz files are, opened within the limit on their unpacked size."""

from __future__ import annotations

import copy
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from .table import MAX_UNPACKED_BYTES, check_unpacked, tidy

_MAX_MEMBERS = 2000


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Turn whatever another package's reader raises on a broken file into one clear error."""
    try:
        yield
    except BaseException as error:
        # A panic in a reader written in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = tidy(str(error)) or type(error).__name__
        raise ValueError(f"The {kind} is damaged or incomplete ({cause}). Save it again.") from None


def open_archive(data: bytes) -> zipfile.ZipFile:
    with damage_reported("archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    if len(members) > _MAX_MEMBERS:
        raise ValueError(f"The archive has {len(members):,} parts, and the limit is {_MAX_MEMBERS:,}.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("The archive uses a compression that .xlsx and .npz files do not. Save it again.")
    check_unpacked(sum(member.file_size for member in members))
    return archive


def chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's bytes in pieces, checked against its stated size, which other readers take on trust."""
    unbounded = copy.copy(member)
    unbounded.file_size = MAX_UNPACKED_BYTES + 1
    left = member.file_size
    with damage_reported("archive"):
        stream = archive.open(unbounded)
    with stream:
        while True:
            with damage_reported("archive"):
                piece = stream.read(1 << 20)
                left -= len(piece)
                if left < 0:
                    raise ValueError("a part is larger than stated")
            if not piece:
                return
            yield piece
