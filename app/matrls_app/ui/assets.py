"""Scripts and styles, which travel inside the page so that it needs no other server."""

from functools import cache
from importlib.resources import files
from typing import Any

from panel.custom import JSComponent

Message = dict[str, Any]  # JSON from the browser


@cache
def asset(*names: str) -> str:
    """The named files of static/, joined."""
    return "\n".join((files("matrls_app") / "static" / name).read_text("utf-8") for name in names)


class Component(JSComponent):
    """Native HTML elements in the page's colours."""

    def __init__(self, **params: object) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)
