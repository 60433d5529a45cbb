"""Machine code on disk, a file for each unit. The cache only saves time: whatever goes wrong, a file is just absent.

A file holds a checksum over its fingerprint and its code, and then the code. So one that is cut short, damaged or out
of date fails the same test, and the next one written takes its place.
"""

import hashlib
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from .fingerprint import fingerprint, name
from .kinds import Unit

_SUFFIX = ".kernel"
_CHECKSUM = 32  # bytes
_UNUSED, _ABANDONED = 30 * 86_400, 3_600  # seconds after which a file, and a half-written one, are removed

unwritten: dict[str, bytes] = {}
"""What no folder would take, by file name. It serves as a folder for as long as this process lives."""


def folders() -> list[Path]:
    """Where code is looked for. It is written to the first that will take it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "matrls-kernels")]
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [Path(__file__).parents[1] / "__pycache__" / "kernels", Path(users, "matrls-kernels")]


def _checksum(unit: Unit, code: bytes) -> bytes:
    return hashlib.sha256(fingerprint(unit).encode() + code).digest()


def _code_in(content: bytes, unit: Unit) -> bytes | None:
    code = content[_CHECKSUM:]
    return code if content[:_CHECKSUM] == _checksum(unit, code) else None


def read(unit: Unit) -> bytes | None:
    if code := _code_in(unwritten.get(name(unit), b""), unit):
        return code
    for folder in folders():
        path = folder / (name(unit) + _SUFFIX)
        with suppress(OSError):
            if code := _code_in(path.read_bytes(), unit):
                with suppress(OSError):
                    os.utime(path)  # It is in use.
                return code
    return None


def write(unit: Unit, code: bytes) -> None:
    """Other processes see the whole file or none of it."""
    content = _checksum(unit, code) + code
    for folder in folders():
        partial = folder / f"{uuid.uuid4().hex}.partial"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _remove_old(folder)
            partial.write_bytes(content)
            partial.replace(folder / (name(unit) + _SUFFIX))
            return
        except OSError:
            with suppress(OSError):
                partial.unlink()
    unwritten[name(unit)] = content


def _remove_old(folder: Path) -> None:
    # The last pattern is for numba's own cache of the driver, which release 1 kept beside the package.
    for pattern, age in ((f"*{_SUFFIX}", _UNUSED), ("*.partial", _ABANDONED), ("../_driver.drive_*.nb[ic]", 0)):
        for path in folder.glob(pattern):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > age:
                    path.unlink()
