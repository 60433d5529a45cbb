"""Running what the settings describe."""

import threading
import time
import warnings
from collections.abc import Generator

from matrls_core.control import PCAC, ClosedLoop, ControlWarning, close_loop_gradually
from matrls_core.stepwise import Steps

from ...exports import keywords
from ...settings import Values
from .settings import ControlSettings

warnings.filterwarnings("ignore", category=ControlWarning)  # Pages show failures themselves.

TIME_LIMIT = 120.0
"""The most seconds of work for one run. Long horizons with tight bounds on both y and Δu can need more."""

# A class opens the same few links, so the latest runs are kept for everyone.
_KEPT = 12
_recent: dict[str, ClosedLoop] = {}
_recent_lock = threading.Lock()


def perform(settings: ControlSettings) -> Steps[ClosedLoop]:
    """Close the loop: yields (fraction done, None) at each step, and at last (1, the run)."""
    name = script(settings)
    with _recent_lock:
        run = _recent.get(name)
    if run is None:
        run = yield from _close_loop(settings)
    with _recent_lock:
        _recent.pop(name, None)
        _recent[name] = run
        if len(_recent) > _KEPT:
            del _recent[next(iter(_recent))]
    yield 1.0, run


def _close_loop(settings: ControlSettings) -> Generator[tuple[float, None], None, ClosedLoop]:
    task, controller = settings.rig.task(**settings.task_arguments()), PCAC(**settings.controller_arguments())
    steps, spent = close_loop_gradually(task, controller), 0.0
    while spent < TIME_LIMIT:
        began = time.perf_counter()
        fraction, run = next(steps)
        if run is not None:
            return run
        spent += time.perf_counter() - began
        yield fraction, None
    raise ValueError(f"The run was stopped at its limit of {TIME_LIMIT:g} s. Shorten it or its horizon.")


def script(settings: ControlSettings) -> str:
    """Python that repeats the run. It holds all that the run depends on, so it also serves as the run's name."""
    task = settings.rig.task.__name__
    return (
        f"import matrls_core as mr\nfrom matrls_core.control import close_loop, {task}\n\n"
        f"task = {task}({_listed(settings.task_arguments())})\n"
        f"controller = mr.PCAC({_listed(settings.controller_arguments())})\n"
        "run = close_loop(task, controller)\n"
        "if run.unreliable[run.settled :].any():\n"
        '    print("The model may have no correct digit: see run.unreliable.")\n'
        'else:\n    print(f"{run.attenuation():.1f} dB")\n'
    )


def _listed(arguments: Values) -> str:
    return "".join(f"\n    {text}," for text in keywords(arguments)) + "\n"
