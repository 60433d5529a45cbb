"""The pieces that pages are built from: text, controls, buttons and layouts."""

from .layout import button, column, grid, row
from .text import Text, duration, key, listed, number, percent, table

__all__ = [
    "Text",
    "button",
    "column",
    "duration",
    "grid",
    "key",
    "listed",
    "number",
    "percent",
    "row",
    "table",
]
