"""The running experiment: a plant, its input, the estimators that follow it, and what was done to it when."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...methods import DISTURBANCES, STEP_SIZES, TUNING
from ...settings import Choice
from ...studies.running import EndlessSignal, RunningPlant
from .follower import Follower, N
from .history import History
from .settings import LiveSettings

INPUT, OUTPUT, TRUTH = 0, 1, slice(2, 2 + N)  # the columns of the history, after which come the `LOGGED` settings
LOGGED = ("mass", "stiffness", "damping", "noise", "lam", "eps")
FADE = 30  # steps over which a muted input comes back, as if a knob were turned

_PHYSICAL = ("mass", "stiffness", "damping")
_MARKED = (*LOGGED, "signal", "amplitude", "noise_kind", *TUNING, *STEP_SIZES, *DISTURBANCES)
_SHORT_LABELS = {"lam": "λ", "eps": "ε", "noise": "noise", "amplitude": "size"} | {name: name for name in _PHYSICAL}
_MOST_MARKS = 500


class Mark(NamedTuple):
    """A change, which holds from `first` on. The moves of one drag make one mark, which ends at `last`."""

    first: int
    last: int
    subject: str
    text: str


class Run:
    """Every change takes effect at `step`, the next to be taken."""

    def __init__(self, settings: LiveSettings) -> None:
        self.settings, self._seed = settings, settings.seed
        self.history, self.marks = History(TRUTH.stop + len(LOGGED)), deque[Mark](maxlen=_MOST_MARKS)
        self.followers = [Follower(method, 0) for method in settings.methods()]
        self.muted_at: int | None = None
        self.unmuted_at: int | None = None
        self.changed_at: int | None = None  # the plant
        self.hand: float | None = None
        self._plant = RunningPlant(self._seed)
        self._adjust()

    @property
    def step(self) -> int:
        return self.history.end

    def _adjust(self) -> None:
        self._plant.adjust(self.settings.scenario())
        self._signal = EndlessSignal(self.settings.segment(), self._seed)

    def advance(self, steps: int) -> None:
        if steps == 0:
            return
        data = self._plant.advance(np.array([self._input(k) for k in range(self.step, self.step + steps)]))
        logged = np.tile([getattr(self.settings, name) for name in LOGGED], (steps, 1))
        self.history.add(np.column_stack([data.u, data.y, data.theta, logged]))
        for follower in self.followers:
            follower.follow(data)

    def _input(self, step: int) -> float:
        if self.hand is not None:
            return 2 * self.settings.amplitude * self.hand
        if self.muted_at is not None:
            return 0.0
        volume = 1.0 if self.unmuted_at is None else min((step - self.unmuted_at + 1) / FADE, 1.0) ** 2
        return volume * self._signal.at(step)

    def mute(self, on: bool) -> None:
        if on != (self.muted_at is not None):
            self.muted_at, self.unmuted_at = (self.step, None) if on else (None, self.step)
            self._mark("mute" if on else "unmute", "muted" if on else "input back")

    def push(self, hand: float | None) -> None:
        """Drive the input by hand, from −1 to 1, or let go of it."""
        if hand is not None:
            self._mark("hand", "by hand")
        self.hand = hand

    def restart(self, index: int) -> None:
        follower = self.followers[index]
        follower.restart()
        self._mark(f"estimator {index}", f"{follower.method.name} restarts")

    def change(self, settings: LiveSettings) -> None:
        before, self.settings = self.settings, settings
        self._adjust()
        for name in _MARKED:
            if getattr(before, name) != getattr(settings, name):
                self._mark(name, _stated(settings, name))
                if name in _PHYSICAL:
                    self.changed_at = self.step
        self._change_estimators(before)

    def _change_estimators(self, before: LiveSettings) -> None:
        rows, methods = list(before.estimators), self.settings.methods()
        while len(rows) > len(methods):  # The first row that differs is the one that was removed.
            pairs = zip(rows, self.settings.estimators, strict=False)
            gone = next((index for index, (old, new) in enumerate(pairs) if old != new), len(rows) - 1)
            del rows[gone], self.followers[gone]
        for index, method in enumerate(methods):
            subject = f"estimator {index}"
            if index == len(self.followers):
                self.followers.append(Follower(method, self.step))
                self._mark(subject, f"{method.name} starts")
            elif not self.followers[index].become(method):
                self._mark(subject, f"{method.name} starts")
            elif rows[index] != self.settings.estimators[index]:
                self._mark(subject, method.title)

    def _mark(self, subject: str, text: str) -> None:
        first, last = self.step, self.marks[-1] if self.marks else None
        if last and last.subject == subject and self.step - last.last <= self.settings.speed / 2:
            first = self.marks.pop().first
        self.marks.append(Mark(first, self.step, subject, text))


def _stated(settings: LiveSettings, name: str) -> str:
    kind, value = settings.kind(name), getattr(settings, name)
    if isinstance(kind, Choice):
        return kind.options[value] if name == "signal" else f"noise {kind.options[value]}"
    return f"{_SHORT_LABELS.get(name, kind.label)} {kind.text(value) or 'none'}"
