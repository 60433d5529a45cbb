"""The library reports progress through a callback, and a `BackgroundTask` wants a generator. This joins the two."""

from collections.abc import Callable, Generator
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


class _Stopped(BaseException):
    """Unwinds work that is no longer wanted."""


def stepwise(work: Callable[..., T], *arguments: object) -> Generator[tuple[float, T | None], None, None]:
    """Run ``work(*arguments, progress)``, and yield at each of its reports. Closing the generator ends the work.

    The work has a thread of its own, but moves only while the generator is being advanced, so the tasks' pool
    still bounds how much runs at once.
    """
    reports: SimpleQueue[tuple[float, T | None] | Exception] = SimpleQueue()
    wanted: SimpleQueue[bool] = SimpleQueue()

    def progress(fraction: float) -> None:
        reports.put((min(fraction, 0.99), None))
        if not wanted.get():
            raise _Stopped

    def run() -> None:
        try:
            reports.put((1.0, work(*arguments, progress)))
        except _Stopped:
            pass
        except Exception as error:
            reports.put(error)

    Thread(target=run, name="matrls-stepwise", daemon=True).start()
    try:
        while True:
            report = reports.get()
            if isinstance(report, Exception):
                raise report
            yield report
            fraction, _ = report
            if fraction == 1:
                return
            wanted.put(True)
    finally:
        wanted.put(False)
