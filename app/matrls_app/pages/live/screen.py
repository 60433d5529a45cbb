"""Live's picture, which the browser draws from the rows that it asks for.

A hidden tab then asks for none, and a slow one builds no backlog. It draws on plain canvases, because Bokeh lays a
figure out again whenever its range moves.
"""

import base64
import json
import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np
import param

from matrls_core.plot import palette

from ...ui.assets import Component, Message, as_module, asset
from . import words
from .follower import ERROR, N
from .run import TRUTH, Run

WINDOW = 1000  # steps in view


class Screen(Component):
    """The browser asks for a frame as it draws the last. So none is made for a hidden tab, and none queues up.

    Bokeh is too slow for this: it lays out and paints its figures anew whenever their ranges move.
    """

    look = param.Dict()
    revision = param.Integer(0, doc="Rises with each change of the settings, so that a paused browser asks again.")

    script = asset("dom.js", "live-plots.js", "live-scene.js", "live-pad.js", "live.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css", "text.css", "live.css")]

    def __init__(self, answer: Callable[[Message], Message], names: tuple[str, ...]) -> None:
        colours = {"ink": palette.INK, "grey": palette.MEASURED, "lost": palette.DIGITS_LOST, "bad": palette.BREAKDOWN}
        look = {"window": WINDOW, "names": list(names), "parameters": list(palette.PARAMETERS[:N]), **colours}
        super().__init__(look=look)
        self._answer = answer

    def _handle_msg(self, data: str) -> None:
        request = json.loads(data)
        self._send_msg(json.dumps(self._answer(request) | {"id": request["id"]}))


def frame(run: Run, since: int) -> Message:
    """What is new from this step on. A row holds u, y and θ, and then each estimator's θ̂, spectrum and flag."""
    first = min(max(since, run.step - WINDOW, 0), run.step)
    parts = [run.history.since(first)[:, : TRUTH.stop]]
    parts += [follower.history.since(first)[:, :ERROR] for follower in run.followers]
    estimators = [
        {
            "name": follower.method.name,
            "title": follower.method.title,
            "colour": follower.method.colour,
            "withoutP": follower.method.without_p,
            "trouble": words.trouble(follower),
            "stop": follower.breakdown.step if follower.breakdown else None,
            "ellipse": follower.ellipse if all(map(math.isfinite, follower.ellipse)) else None,
        }
        for follower in run.followers
    ]
    return {
        "first": first,
        "end": run.step,
        "rows": base64.b64encode(np.hstack(parts).astype("<f8").tobytes()).decode(),
        "estimators": estimators,
        "marks": [[mark.first, mark.last, mark.text] for mark in run.marks if mark.last >= run.step - WINDOW],
        "muted": run.muted_at is not None,
        "plant": [run.settings.mass, run.settings.stiffness, run.settings.damping, run.settings.amplitude],
    }
