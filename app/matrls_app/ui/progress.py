"""The bar and the Cancel button of slow work."""

from collections.abc import Callable
from typing import ClassVar

import param

from .assets import Component, as_module, asset


class Progress(Component):
    """Takes no room while there is nothing to say."""

    state = param.Dict({"phase": "idle", "text": "", "fraction": 0})

    script = asset("dom.js", "progress.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css")]

    def __init__(self, on_cancel: Callable[[], None], on_resume: Callable[[], None]) -> None:
        super().__init__()
        self._actions = {"cancel": on_cancel, "resume": on_resume}

    def _handle_msg(self, data: str) -> None:
        self._actions[data]()

    def running(self, label: str, fraction: float) -> None:
        self.state = {"phase": "running", "text": label, "fraction": float(fraction)}

    def cancelled(self) -> None:
        self.state = self.state | {"phase": "cancelled", "text": "Cancelled. What is shown may be partial or old."}

    def finished(self, problem: str = "") -> None:
        self.state = {"phase": "failed" if problem else "idle", "text": problem, "fraction": 1}
