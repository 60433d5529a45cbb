"""Scripts and styles, which travel inside the page so that it needs no other server."""

from functools import cache
from importlib.resources import files
from typing import Any, ClassVar

from panel.custom import JSComponent

Message = dict[str, Any]  # JSON from the browser


@cache
def asset(*names: str) -> str:
    """The named files of static/, joined."""
    return "\n".join((files("matrls_app") / "static" / name).read_text("utf-8") for name in names)


def as_module(script: str) -> str:
    """A component's script in the form that Panel wants. It must define a function `render`."""
    return f"{script}\nexport {{ render }};\n"


class Component(JSComponent):
    """Native HTML elements in the page's colours. The exported course runs the same `script`, with no Panel."""

    script: ClassVar[str]

    def __init__(self, **params: object) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)
