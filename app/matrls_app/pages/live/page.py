"""The Live page."""

import base64
import time
from typing import ClassVar

from panel.viewable import Viewable

from ...server import idle
from ...ui import Text, column
from ...ui.assets import Message
from ..base import Download, Page
from . import words
from .history import KEPT
from .pace import FRAME, TURNS, Pace
from .run import FADE, Run
from .screen import Screen, frame
from .settings import LiveSettings
from .takeaway import as_csv

_READING_TIME = 0.25  # seconds for which a sentence stands, unless something is done
_NOTE = (
    f"A step is one second of the plant's time, and the input u is force over mass. A muted input fades back in over "
    f"{FADE} steps: its first, faint samples are what a wound-up P magnifies. A change of λ or ε keeps θ̂ and P. "
    f"Another rule, form or window starts afresh. The CSV holds the last {KEPT:,} steps, and Your data reads it."
)


class LivePage(Page[LiveSettings, LiveSettings]):
    """The page's own result is just its settings. The run advances when the browser asks for a frame."""

    key = "live"
    settings_class = LiveSettings
    stands_still: ClassVar[bool] = False

    def build(self) -> Viewable:
        self.run, self._pace, self._layout = Run(self.shown), Pace(), 0
        self._sentence, self._said_at = "", 0.0
        self.screen = Screen(self.answer, self.shown.plant().names)
        return column(self.screen, Text(_NOTE, "note"))

    def identity(self, settings: LiveSettings) -> None:
        """Each visitor has a run of their own."""

    def compute(self, settings: LiveSettings) -> LiveSettings:
        for method in settings.methods():
            method.estimator(len(settings.plant().names))  # Whatever cannot be built is refused here.
        return settings

    def show(self, settings: LiveSettings) -> None:
        before = list(self.run.followers)
        self.run.change(settings)
        if before != self.run.followers:
            self._layout += 1
        self._said_at = 0.0
        self.screen.revision += 1

    def answer(self, request: Message) -> Message:
        """Catch up with the clock, do what the visitor asks, and give the frame that follows the one they have."""
        now, work = time.monotonic(), time.perf_counter()
        steps = self._pace.steps_due(self.shown.speed if request["running"] else 0, now)
        if request["running"]:
            idle.note_work()
            self.run.push(None if request["hand"] is None else min(max(float(request["hand"]), -1), 1))
        self.run.advance(steps)
        self._pace.note(steps, time.perf_counter() - work)
        reply: Message = {}
        for action, value in request["actions"]:
            reply |= self._act(action, value)
        if request["actions"] or not request["running"] or now - self._said_at > _READING_TIME:
            self._sentence, self._said_at = words.sentence(self.run), now
        reply |= frame(self.run, int(request["since"]) if request["layout"] == self._layout else 0)
        wait = max(FRAME, TURNS.wait_after(time.perf_counter() - work, now))
        return reply | {"layout": self._layout, "sentence": self._sentence, "wait": 1000 * wait}

    def _act(self, action: str, value: int) -> Message:
        if action == "mute":
            self.run.mute(bool(value))
        elif action == "restart" and 0 <= value < len(self.run.followers):
            self.run.restart(value)
        elif action == "reset":
            self.run, self._layout = Run(self.shown), self._layout + 1
        elif action == "save" and self.run.step:
            return {"csv": base64.b64encode(as_csv(self.run)).decode()}
        return {}

    def downloads(self) -> dict[str, Download]:
        return {"record.csv": ("What happened, as CSV", lambda: as_csv(self.run))}
