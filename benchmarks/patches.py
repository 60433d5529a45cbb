"""What each patch for speed gains: a server that lacks that one patch, over a server that has them all."""

import asyncio
import sys
from collections.abc import Callable

import numpy as np

from benchmarks.arrival import CLASS, EXPLORE, crowd, opening
from benchmarks.classroom import SECONDS, drop_in_again_and_again, student
from benchmarks.report import check
from benchmarks.socket_visitor import SocketVisitor
from matrls_app.patches import PATCHES
from tests.browser.driver import MATRLS, chromium, serving

# A patch that is meant for no version of Bokeh stands aside.
LACKING = """
from matrls_app import cli, patches
patches.PATCHES[{!r}] = patches.Patch(True, dict(bokeh=()))
cli.main()
"""


def last_arrival(url: str) -> float:
    return asyncio.run(crowd(url, EXPLORE, CLASS))


def first_visit(url: str) -> float:
    with chromium() as browser:
        return opening(browser, url)[1]


def slow_reply(url: str) -> float:
    async def lecture() -> float:
        visitors = [await SocketVisitor(url).open(f"?seed={seed}") for seed in range(CLASS)]
        passers_by = asyncio.create_task(drop_in_again_and_again(url))
        replies = await asyncio.gather(*(student(visitor, seed, SECONDS) for seed, visitor in enumerate(visitors)))
        passers_by.cancel()
        return float(np.quantile([reply[0] for own in replies for reply in own], 0.95))

    return asyncio.run(lecture())


MEASURES: dict[str, tuple[str, Callable[[str], float]]] = {
    "defaults": (f"seconds until the last of {CLASS} has Explore", last_arrival),
    "front": ("megabytes of a first visit", first_visit),
    "collecting": ("seconds for the 95th-percentile reply, while others come and go", slow_reply),
}


def gains(patch: str) -> bool:
    label, measure = MEASURES[patch]
    with serving(MATRLS, "/") as app:
        with_it = measure(app.url)
    with serving([sys.executable, "-c", LACKING.format(patch), "--no-browser"], "/") as app:
        without = measure(app.url)
    return check(f"{patch}: {label}, {without:.2f} without it over {with_it:.2f}", without / with_it, at_least=1.5)


if __name__ == "__main__":
    met = [gains(name) for name, patch in PATCHES.items() if patch.for_speed]
    sys.exit(not all(met))
