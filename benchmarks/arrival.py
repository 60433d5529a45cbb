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
# Each link, and what only the last of its first screen's results holds.
LINKS = {
    "Explore": ("", ""),
    "a lesson": ("?page=lessons&lesson=persistency", "Worked answer"),
    "the slowest lesson": ("?page=lessons&lesson=control", "Open this experiment"),
    "Live": ("?page=live", ""),
    "Precision": ("?page=precision", ""),
    "Matrix": ("?page=matrix", ""),
    "Control": ("?page=control", "A step is"),
    "Your data": ("?page=data", "Verdict"),
}
# In a crowd, the part of Your data that lies below the first screen comes once nobody waits.
WHOLE_PAGE = "?page=data", "Last estimate"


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
        serving(script="benchmarks/bare_page.py", env={"TUNED": "1"}) as bare,
        chromium() as browser,
    ):
        urls = app.url, bare.url, f"{app.url}?page=data"
        rounds = np.array([[opening(browser, url) for url in urls] for _ in range(ROUNDS + 1)])[1:]
    (explore, plain, data), megabytes = np.median(rounds[..., 0], axis=0), rounds[0, 0, 1]
    print(f"Explore opens in {explore:.2f} s, the bare page in {plain:.2f} s, and Your data in {data:.2f} s")
    met = check("Explore's opening, over the bare page's", np.median(rounds[:, 0, 0] / rounds[:, 1, 0]), at_most=1.25)
    return met & check("a first visit's files, over the bare page's", megabytes / rounds[0, 1, 1], at_most=0.35)


def main() -> bool:
    met = True
    for link, count in [*((link, CLASS) for link in LINKS), ("Explore", HALL)]:
        with serving(MATRLS, "/") as app:
            seconds = asyncio.run(asyncio.wait_for(crowd(app.url, LINKS[link], count), 180))
            met &= check(f"{count} open {link}: seconds for the last", seconds, at_most=10 * count / CLASS)
            met &= "Traceback" not in app.output()
    with serving(MATRLS, "/") as app:
        seconds = asyncio.run(asyncio.wait_for(crowd(app.url, WHOLE_PAGE, CLASS), 180))
        print(f"The last of {CLASS} has the lower part of Your data too after {seconds:.1f} s")
    return alone() and met


if __name__ == "__main__":
    sys.exit(not main())
