"""Layouts that wrap to one column on a phone."""

from collections.abc import Callable

import panel as pn
from panel.viewable import Viewable

from .assets import asset

_NO_SCROLL_BUTTON = ".scroll-button { display: none !important; }"  # Panel's would take up a cell of a grid.


def column(*items: Viewable, gap: int = 8, **params: object) -> pn.Column:
    styles = {"gap": f"{gap}px", "min-width": "0"}
    return pn.Column(
        *items, sizing_mode="stretch_width", margin=0, styles=styles, stylesheets=[_NO_SCROLL_BUTTON], **params
    )


def grid(*items: Viewable, narrowest: int = 320, gap: int = 10, **params: object) -> pn.Column:
    """As many equal columns as fit, each at least `narrowest` pixels wide."""
    layout = column(*items, gap=gap, **params)
    columns = f"repeat(auto-fit, minmax(min({narrowest}px, 100%), 1fr))"
    layout.styles = layout.styles | {"display": "grid", "grid-template-columns": columns, "align-items": "start"}
    return layout


def row(*items: Viewable) -> pn.Column:
    """The first item takes the room that the others leave."""
    layout = column(*items)
    layout.styles = layout.styles | {"display": "grid", "grid-template-columns": f"1fr repeat({len(items) - 1}, auto)"}
    return layout


def beside(main: Viewable, aside: Viewable) -> pn.Column:
    """A narrow item to the right of a wide one, or under it where there is no room."""
    layout = column(main, aside, gap=4)
    layout.styles = layout.styles | {"flex-flow": "row wrap", "column-gap": "20px"}
    main.styles = main.styles | {"flex": "1000 1 420px"}
    aside.styles = aside.styles | {"flex": "1 1 calc(17 * var(--text-size, 14px))"}
    return layout


def button(label: str, action: Callable[[], None]) -> pn.widgets.Button:
    return pn.widgets.Button(label=label, on_click=lambda _: action(), margin=0, stylesheets=[asset("base.css")])
