"""From a file's bytes to its lines."""

from __future__ import annotations

import codecs
import re

from .table import MAX_ROWS

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY = ["cp1252", "cp1251", "cp1250", "cp932", "gb18030", "cp949", "big5", "cp1253", "mac_roman", "cp850"]
_CONTROLS = "".join(chr(code) for code in [*range(32), 0x7F, 0xFEFF] if chr(code) not in "\t\n\r")
_CONTROL = re.compile(f"[{_CONTROLS}]+")
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;]{0,20}[A-Za-z]")
_DEGREES = re.compile("°[CF]|℃")
_LINE_ENDS = ("\r\r\n", "\r\n", "\n\r", "\r")
_MAX_LINES = 2 * MAX_ROWS + 10_000


def read_lines(data: bytes, encoding: str | None, notes: list[str]) -> list[str]:
    """Decode a text file and split it at any kind of line end."""
    text = _decode(data, encoding, notes)
    probe = text[:100_000].strip("\0")
    if len(probe) - len(_CONTROL.sub("", probe)) > 20 + len(probe) // 12:
        raise ValueError(
            "The file is not text, nor an .xlsx, .mat, .npy or .npz file. Export it in one of those forms or as CSV."
        )
    if any(character in text for character in _CONTROLS):
        text = _CONTROL.sub("", _TERMINAL_CODE.sub("", text))
        notes.append("Control characters were removed.")
    if "\r" in text:
        for ending in _LINE_ENDS:
            text = text.replace(ending, "\n")
    count = text.count("\n")
    if count > _MAX_LINES:
        raise ValueError(f"The file has {count:,} lines, and the limit is {MAX_ROWS:,} rows. Save a shorter stretch.")
    return text.split("\n")


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding is not None:
        try:
            return data.decode(encoding).removeprefix("\ufeff")
        except LookupError:
            raise ValueError(f"{encoding!r} is not a text encoding. Try 'utf-8' or 'cp1252'.") from None
        except UnicodeError as error:
            raise ValueError(f"The file is not {encoding} text ({error}). Choose another encoding.") from None
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _wide(data)
    if encoding is None:
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            encoding = _guess(data)
        notes.append(f"The text is not clean UTF-8 and was read as {encoding}. If names look wrong, set the encoding.")
    elif encoding != "utf-8":
        notes.append(f"The text is {encoding.upper()}.")
    return data.decode(encoding, errors="replace").removeprefix("\ufeff")


def _wide(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by where the zero bytes of its digits fall."""
    lanes = [data[i:4000:4] for i in range(4)]
    zeros = tuple(2 * lane.count(0) > len(lane) for lane in lanes)
    patterns: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    return patterns.get(zeros)


def _guess(data: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line[:500] for line in data[:200_000].splitlines() if not line.isascii()][:40])
    as_utf8 = sample.decode("utf-8", errors="replace")
    if sum(c > "\x7f" for c in as_utf8) > 2 * as_utf8.count("\ufffd"):
        return "utf-8"
    # A header is too short for statistics to tell Western code pages apart, and its accents stand alone.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    # Statistics confuse the East Asian code pages on a few words too, but only the right one spells a unit.
    ranked = [match.encoding for match in from_bytes(sample, cp_isolation=_LEGACY)] or ["cp1252"]
    return next((name for name in ranked if _DEGREES.search(sample.decode(name, errors="replace"))), ranked[0])
