"""Scripts and styles, which travel inside the page so that it needs no other server."""

from functools import cache
from importlib.resources import files
from typing import Any

from panel.custom import JSComponent

from .lean import Lean

Message = dict[str, Any]  # JSON from the browser


@cache
def asset(*names: str) -> str:
    """The named files of static/, joined."""
    return "\n".join((files("matrls_app") / "static" / name).read_text("utf-8") for name in names)


class Component(Lean, JSComponent):
    """Native HTML elements in the page's colours."""

    _bundle_path = None  # Otherwise Panel looks for one on the disk, for each instance.

    def __init__(self, **params: object) -> None:
        # Every page is sent the definitions of all components. If this class was imported while some visitor was
        # connected, Panel would send its definition again, and the next page to use it would not open.
        type(self)._data_model__initialized = True
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)

    @classmethod
    def _render_esm(cls, *arguments: object, **options: object) -> str:
        return cls._esm
