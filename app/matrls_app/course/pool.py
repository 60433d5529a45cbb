"""Values that many states of a page have in common, each stored once."""

import base64
import json
import zlib

import numpy as np
from bokeh.core.serialization import Buffer


class Pool:
    """JSON values by their number, and the bytes of their arrays, compressed without loss.

    `size` is about the characters that they take in a file.
    """

    def __init__(self) -> None:
        self._values: dict[str, int] = {}
        self._arrays: dict[bytes, int] = {}
        self._packed: list[str] = []
        self.size = 0

    def add(self, value: object) -> int:
        text = json.dumps(value, default=self._array, separators=(",", ":"), allow_nan=False)
        if text not in self._values:
            self._values[text] = len(self._values)
            self.size += 4 * len(zlib.compress(text.encode(), 1)) // 3
        return self._values[text]

    def _array(self, buffer: Buffer) -> dict[str, str]:
        content = bytes(buffer.data)
        if content not in self._arrays:
            self._arrays[content] = len(self._packed)
            self._packed.append(packed(_as_differences(content)))
            self.size += len(self._packed[-1])
        return {"id": f"array{self._arrays[content]}"}

    def contents(self) -> dict[str, object]:
        return {"values": packed(f"[{','.join(self._values)}]".encode()), "arrays": self._packed}


def packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


def _as_differences(content: bytes) -> bytes:
    """Each four bytes less the four before, with all first bytes together, and so on. Lines then pack far better."""
    if len(content) % 4:
        return content
    words = np.diff(np.frombuffer(content, "<u4"), prepend=np.uint32(0))
    return words.astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes()
