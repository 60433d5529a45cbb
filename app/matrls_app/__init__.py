"""The matrls dashboard. `page` is its only public name; the rest may change between releases."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from panel.viewable import Viewer

    from matrls_core.forgetting import Rule

__all__ = ["page"]


def page(name: str = "explore", /, *, rules: "Mapping[str, Rule] | None" = None, **settings: object) -> "Viewer":
    """One page of the dashboard, to show in a notebook cell. Settings have the names that they have in links.

    `rules` maps names to your own forgetting rules, which Explore, Live and Your data put beside the built-in ones.
    """
    import panel as pn

    from .pages import page_class

    pn.extension(inline=True)
    kind, query = page_class(name), {key: str(value) for key, value in settings.items()}
    if rules is None:
        return kind(query)
    if name not in ("explore", "live", "data"):
        raise ValueError(f"The page “{name}” takes no rules of your own; explore, live and data do.")
    return kind(query, rules)
