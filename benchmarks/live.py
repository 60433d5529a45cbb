"""Live: its frame rate and replies in Chromium, its memory on both sides, and what a crowd on it costs others."""

import asyncio
import json
import re
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import psutil

from benchmarks import paint
from benchmarks.report import check
from benchmarks.socket_visitor import SocketVisitor
from tests.browser.driver import MATRLS, Server, Visitor, chromium, serving

THREE = "?page=live&estimators=crf:givens~vdf:givens~vrdf:givens"
CROWD, SECONDS, FRAMES = 30, 20, 5000
COUNT_FRAMES = """(seconds) => new Promise((done) => {
  let frames = 0;
  document.addEventListener("matrls-frame", () => frames++);
  setTimeout(() => done(frames / seconds), 1000 * seconds);
})"""
# Resolves with the milliseconds from a click, or a move of a slider, until its mark has been painted.
TIME_AN_ACTION = """(control) => new Promise((done) => {
  const newest = ({ detail }) => JSON.stringify(detail.frame.marks.at(-1));
  document.addEventListener("matrls-frame", (first) => {
    const start = performance.now();
    if (control.type === "range") {
      control.value = control.value == 40 ? 60 : 40;
      control.dispatchEvent(new Event("input"));
    } else control.click();
    document.addEventListener("matrls-frame", function look(later) {
      if (newest(later) === newest(first)) return;
      document.removeEventListener("matrls-frame", look);
      requestAnimationFrame(() => done(performance.now() - start));
    });
  }, { once: true });
})"""


class Runner:
    """A visitor of Live with no browser."""

    def __init__(self, visitor: SocketVisitor) -> None:
        self._visitor, self._screen = visitor, visitor.component("Screen")
        self._request: dict[str, object]
        self._request = {"id": 0, "since": 0, "layout": 0, "running": True, "hand": None, "actions": []}

    async def frame(self) -> float:
        """Ask for one frame. Returns the seconds that the server asks it to wait."""
        await self._visitor.tell(self._screen, json.dumps(self._request))
        await self._visitor.until("sentence")
        self._request["since"] = int(re.findall(r'\\"end\\": (\d+)', self._visitor.text)[0])
        return float(re.findall(r'\\"wait\\": ([\d.]+)', self._visitor.text)[0]) / 1000

    async def frames_a_second(self, seconds: float) -> float:
        end, frames = time.perf_counter() + seconds, 0
        while (began := time.perf_counter()) < end:
            await asyncio.sleep(began + await self.frame() - time.perf_counter())
            frames += 1
        return frames / seconds


def in_chromium(app: Server) -> bool:
    with chromium() as browser:
        visitor = Visitor(browser, app.url).open(THREE + "&speed=1000")
        tab, tools = visitor.page, visitor.context.new_cdp_session(visitor.page)
        heaps = []
        for _ in range(2):
            tab.wait_for_timeout(1000 * SECONDS)
            tools.send("HeapProfiler.collectGarbage")
            heaps.append(tools.send("Runtime.getHeapUsage")["usedSize"])
        met = check("the browser's heap after a second 20,000 steps, over before", heaps[1] / heaps[0], at_most=1.05)
        visitor.type("Speed, steps a second", 50)
        rate, most = tab.evaluate(COUNT_FRAMES, 10), tab.evaluate(paint.COUNT_FRAMES)
        met &= check(
            f"{rate:.0f} frames a second, with three estimators, over the browser's", rate / most, at_least=0.33
        )
        for label, role in (("Mute input", "button"), ("Mass m (kg)", "slider")):
            waits = [visitor.control(label, role).evaluate(TIME_AN_ACTION) for _ in range(20)]
            wait = sorted(waits)[17]
            met &= check(
                f"“{label}” to paint, {wait:.0f} ms at the 90th percentile, over a frame",
                wait * rate / 1000,
                at_most=3.5,
            )
    return met


async def over_sockets(app: Server) -> bool:
    server, sizes = psutil.Process(app.process.pid), []
    runner = Runner(await SocketVisitor(app.url).open(THREE + "&speed=1000"))
    lone_rate = await runner.frames_a_second(25)  # which fills its history
    for _ in range(2):
        for _ in range(FRAMES):
            await runner.frame()
        sizes.append(server.memory_info().rss)
    met = check(f"the server's memory after a second {FRAMES:,} frames, over before", sizes[1] / sizes[0], at_most=1.01)

    explorer = await SocketVisitor(app.url).open()
    controls = explorer.model("Forgetting factor λ")
    lambdas = count(0.95, 0.0005)  # always new, so that no reply is remembered

    async def median_reply() -> float:
        replies = []
        for _ in range(SECONDS):
            await asyncio.sleep(0.8)
            replies.append(await explorer.edit(controls, lam=str(next(lambdas))))
        return statistics.median(replies)

    alone = await median_reply()
    crowd = [Runner(await SocketVisitor(app.url).open("?page=live")) for _ in range(CROWD)]
    beside, *rates = await asyncio.gather(median_reply(), *(each.frames_a_second(SECONDS) for each in crowd))
    rate = statistics.median(rates)
    met &= check(
        f"{rate:.1f} frames a second for each of {CROWD}, over a lone visitor's", rate / lone_rate, at_least=0.08
    )
    return met & check("Explore's median reply beside them, over that alone", beside / alone, at_most=1.75)


def main() -> bool:
    with serving(MATRLS, "/") as app, ThreadPoolExecutor(1) as apart:
        met = apart.submit(in_chromium, app).result()  # Playwright leaves a loop running on its thread.
        met &= asyncio.run(asyncio.wait_for(over_sockets(app), 600))
        return met & check("errors in the server's log", app.output().count("Traceback"), at_most=0)


if __name__ == "__main__":
    raise SystemExit(not main())
