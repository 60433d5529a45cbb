"""Play, pause, step and scrub."""

from typing import ClassVar

import param

from .assets import Component, as_module, asset


class Player(Component):
    """Moves the edge of a timeline's curtain, in the browser alone: the server never hears of playback."""

    curtain = param.String(doc="The id of the BoxAnnotation whose left edge is the current step.")
    span = param.List([0, 1], doc="The first and the last step.")

    script = asset("dom.js", "player.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css")]
