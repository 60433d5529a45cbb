"""The pieces that pages are built from: text, controls, buttons and layouts."""

from .layout import button, column, grid, row
from .text import Text, key, number, table
from .upload import Upload

__all__ = ["Text", "Upload", "button", "column", "grid", "key", "number", "row", "table"]
