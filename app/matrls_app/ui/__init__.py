"""The pieces that pages are built from: text, controls, buttons and layouts."""

from .layout import beside, button, column, grid, row
from .text import Text, as_known, duration, key, listed, number, percent, table

__all__ = [
    "Text",
    "as_known",
    "beside",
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
