"""How often each visitor gets a frame, and how many steps go into it."""

import threading
import time

FRAME = 1 / 30  # seconds between frames, at the best
_SHARE = 0.4  # of the server's time that all visitors' frames may take together
_MESSAGES = 0.002  # seconds that Panel and Bokeh spend on a frame's two messages
_LONGEST_WAIT = 2.0  # seconds, so that a browser which does not wait its turn runs up no debt for the others
_LONGEST_GAP = 1.0  # seconds. After a longer one, as when a tab was hidden, the run goes on from where it was.
_MOST_WORK = 0.03  # seconds for the steps of one frame. Until the methods are compiled, this may slow the run.


class Turns:
    """Hands out the time for frames, one visitor after another, so that a crowd slows its frames and nothing else."""

    def __init__(self) -> None:
        self._lock, self._free_from = threading.Lock(), 0.0

    def wait_after(self, work: float, now: float) -> float:
        """The seconds until the next frame of a visitor whose last one took this much work."""
        with self._lock:
            self._free_from = min(max(self._free_from, now) + (work + _MESSAGES) / _SHARE, now + _LONGEST_WAIT)
            return self._free_from - now


TURNS = Turns()


class Pace:
    """Turns one visitor's time into steps."""

    def __init__(self) -> None:
        self._last, self._owed, self._most = time.monotonic(), 0.0, 8

    def steps_due(self, speed: float, now: float) -> int:
        gap, self._last = now - self._last, now
        self._owed += speed * (gap if gap <= _LONGEST_GAP else FRAME)
        steps = int(self._owed)
        self._owed -= steps
        return min(steps, self._most)

    def note(self, steps: int, work: float) -> None:
        if work > _MOST_WORK:
            self._most = max(steps // 2, 1)
        elif steps == self._most:
            self._most *= 2
