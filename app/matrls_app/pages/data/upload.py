"""A file input whose size limit holds on the server too."""

import base64
import io
from collections.abc import Callable
from typing import ClassVar

import param

from ...server.memory import require_memory
from ...ui.assets import Component, Message, as_module, asset

_BYTES_TO_READ_A_BYTE = 10
_MOST_FILES = 40


class Upload(Component):
    """Receives files in pieces, in memory, and gives their names and contents to `on_files` when they are whole."""

    label = param.String()

    script = asset("dom.js", "upload.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css")]

    def __init__(self, label: str, on_files: Callable[[list[tuple[str, bytes]]], None], limit: int) -> None:
        super().__init__(label=label)
        self._on_files, self._limit, self._received = on_files, limit, bytearray()

    def _handle_msg(self, data: Message) -> None:
        piece, reply = base64.b64decode(data["piece"]), {"attempt": data["attempt"]}
        if data["offset"] == 0:
            self._received = bytearray()
        problem = self._problem(data["offset"], max(data["size"], data["offset"] + len(piece)))
        if len(data["parts"]) > _MOST_FILES:
            problem = f"That is more than the limit of {_MOST_FILES} files. Choose fewer."
        if problem:
            self._received = bytearray()
            self._send_msg(reply | {"problem": problem})
            return
        self._received += piece
        self._send_msg(reply | {"received": len(self._received)})
        if len(self._received) >= data["size"]:
            content, self._received = io.BytesIO(self._received), bytearray()
            self._on_files([(str(name)[:255], content.read(size)) for name, size in data["parts"]])

    def _problem(self, offset: int, size: int) -> str:
        if offset != len(self._received):
            return "The upload was interrupted. Choose the file again."
        if size > self._limit:
            return f"That file is larger than the limit of {self._limit / 1e6:g} MB. Upload a part of it."
        try:
            require_memory(0 if offset else _BYTES_TO_READ_A_BYTE * size, "Upload a part of the file, or try later.")
        except ValueError as error:
            return str(error)
        return ""
