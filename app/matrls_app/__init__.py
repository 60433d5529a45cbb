"""The matrls dashboard. `page` is its only public name; the rest may change between releases."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from panel.viewable import Viewer

__all__ = ["page"]


def page(name: str = "explore", /, **settings: object) -> "Viewer":
    """One page of the dashboard, to show in a notebook cell. Settings have the names that they have in links."""
    import panel as pn

    from .pages import page_class

    pn.extension(inline=True)
    return page_class(name)({key: str(value) for key, value in settings.items()})
