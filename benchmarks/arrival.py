"""A class that opens one link at once, and one visitor's opening against a bare page's. All on loopback."""

import asyncio
import sys
import time

import numpy as np
from playwright.sync_api import Browser
from tornado.httpclient import AsyncHTTPClient

from benchmarks.report import check
from benchmarks.socket_visitor import SocketVisitor
from tests.browser.driver import MATRLS, Visitor, chromium, serving

CLASS, HALL, ROUNDS = 30, 100, 7
# A link comes with what only the last of its first screen's results holds.
EXPLORE = "", ""
# How many open which link, and the limit over Explore's time.
# In a crowd, the lower part of Your data comes once nobody waits.
CROWDS = {
    "a lesson": (CLASS, ("?page=lessons&lesson=persistency", "Worked answer"), 0.65),
    "the slowest lesson": (CLASS, ("?page=lessons&lesson=control", "Open this experiment"), 0.8),
    "Live": (CLASS, ("?page=live", ""), 0.25),
    "Precision": (CLASS, ("?page=precision", ""), 0.45),
    "Matrix": (CLASS, ("?page=matrix", ""), 0.85),
    "Control": (CLASS, ("?page=control", "A step is"), 1.3),
    "Your data": (CLASS, ("?page=data", "Verdict"), 0.9),
    "all of Your data": (CLASS, ("?page=data", "Last estimate"), 2.7),
    "Explore": (HALL, EXPLORE, 4.0),
}


async def arrive(url: str, query: str, awaited: str) -> tuple[float, SocketVisitor]:
    start, visitor = time.perf_counter(), SocketVisitor(url)
    await visitor.open(query)
    if awaited not in visitor.text:
        await visitor.until(awaited)
    return time.perf_counter() - start, visitor


async def crowd(url: str, link: tuple[str, str], count: int) -> float:
    """The seconds until the last has its plots, after the lecturer has opened the link."""
    AsyncHTTPClient.configure(None, max_clients=HALL)
    lecturer = await arrive(url, *link)
    await asyncio.sleep(2)
    arrivals = await asyncio.gather(*(arrive(url, *link) for _ in range(count)))
    for _, visitor in (lecturer, *arrivals):
        visitor.close()
    return max(seconds for seconds, _ in arrivals)


def opening(browser: Browser, url: str) -> tuple[float, float]:
    """The seconds until a new browser has drawn every figure with its data, and the megabytes of its files."""
    visitor, start = Visitor(browser, url), time.perf_counter()
    visitor.page.goto(url)
    visitor.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    visitor.page.wait_for_function("!('starting' in document.documentElement.dataset)")
    seconds = time.perf_counter() - start
    sizes = visitor.page.evaluate("performance.getEntries().map((entry) => entry.transferSize ?? 0)")
    visitor.context.close()
    return seconds, sum(sizes) / 1e6


def alone() -> bool:
    with (
        serving(MATRLS, "/") as app,
        serving(script="benchmarks/bare_page.py") as bare,
        chromium() as browser,
    ):
        urls = app.url, bare.url, f"{app.url}?page=data"
        rounds = np.array([[opening(browser, url) for url in urls] for _ in range(ROUNDS + 1)])[1:]
    (explore, plain, data), megabytes = np.median(rounds[..., 0], axis=0), rounds[0, 0, 1]
    print(f"Explore opens in {explore:.2f} s, the bare page in {plain:.2f} s, and Your data in {data:.2f} s")
    met = check("Explore's opening, over the bare page's", np.median(rounds[:, 0, 0] / rounds[:, 1, 0]), at_most=1.2)
    return met & check("a first visit's files, over the bare page's", megabytes / rounds[0, 1, 1], at_most=0.3)


def last_of(count: int, link: tuple[str, str], env: dict[str, str] | None = None) -> float:
    with serving(MATRLS, "/", env=env) as app:
        seconds = asyncio.run(asyncio.wait_for(crowd(app.url, link, count), 300))
        assert "Traceback" not in app.output(), app.output()
    return seconds


def main() -> bool:
    explore, unpatched = (last_of(CLASS, EXPLORE, env) for env in (None, {"MATRLS_PATCHES": "0"}))
    print(f"The last of {CLASS} has Explore after {explore:.1f} s, and with MATRLS_PATCHES=0 after {unpatched:.1f} s")
    met = check("times as quick as without the patches", unpatched / explore, at_least=1.5)
    for label, (count, link, limit) in CROWDS.items():
        seconds = last_of(count, link)
        met &= check(
            f"{count} open {label}: the last's {seconds:.1f} s, over Explore's", seconds / explore, at_most=limit
        )
    return alone() and met


if __name__ == "__main__":
    sys.exit(not main())
