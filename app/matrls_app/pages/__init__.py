"""The pages. Each is imported when it is first opened."""

from importlib import import_module

from .base import Page
from .titles import TITLES

__all__ = ["TITLES", "page_class"]


def page_class(key: str) -> type[Page]:
    """The `Page` subclass at ``?page=key``, which its package names `PAGE`."""
    if key not in TITLES:
        raise ValueError(f"There is no page “{key[:30]}”; the pages are {', '.join(TITLES)}.")
    return import_module(f"{__name__}.{key}").PAGE
