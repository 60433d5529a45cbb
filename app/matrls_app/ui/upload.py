"""A file input whose size limit holds on the server too."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param

from .assets import Component, asset


class Upload(Component):
    """Receives one file in pieces, in memory, and calls `on_file(name, content)` when it is whole."""

    label = param.String()
    accept = param.String()
    limit = param.Integer()

    _esm = asset("dom.js", "upload.js")
    _stylesheets: ClassVar[list[str]] = [asset("base.css")]

    def __init__(self, label: str, on_file: Callable[[str, bytes], None], limit: int, accept: str = "") -> None:
        super().__init__(label=label, limit=limit, accept=accept)
        self._on_file, self._limit, self._received = on_file, limit, bytearray()

    def _handle_msg(self, data: Any) -> None:
        piece = base64.b64decode(data["piece"])
        if data["offset"] == 0:
            self._received = bytearray()
        if data["offset"] != len(self._received):
            self._refuse("The upload was interrupted. Choose the file again.")
        elif max(data["size"], len(self._received) + len(piece)) > self._limit:
            self._refuse(f"That file is larger than the limit of {self._limit / 1e6:.0f} MB. Upload a part of it.")
        else:
            self._received += piece
            self._send_msg({"received": len(self._received)})
            if len(self._received) >= data["size"]:
                content, self._received = bytes(self._received), bytearray()
                self._on_file(str(data["name"])[:200], content)

    def _refuse(self, problem: str) -> None:
        self._received = bytearray()
        self._send_msg({"problem": problem})
