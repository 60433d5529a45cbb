"""Live's memory over a whole hour at its top speed, on both sides. It runs only when it is named."""

import psutil

from benchmarks.live import THREE
from benchmarks.report import check
from tests.browser.driver import MATRLS, Visitor, chromium, serving

MINUTES, SETTLED = 60, 10
PLACES = ("the page's heap", "the browser's processes", "the server")
COUNT_STEPS = """document.addEventListener("matrls-frame", ({ detail }) => (window.steps = detail.frame.end))"""


def main() -> bool:
    with serving(MATRLS, "/") as app, chromium() as browser:
        visitor = Visitor(browser, app.url).open(THREE + "&speed=1000")
        tab, tools = visitor.page, visitor.context.new_cdp_session(visitor.page)
        tab.evaluate(COUNT_STEPS)
        processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        megabytes = {}
        for minute in range(1, MINUTES + 1):
            tab.wait_for_timeout(59_000)
            visitor.press("Mute input")
            tab.wait_for_timeout(500)
            visitor.press("Mute input")
            tools.send("HeapProfiler.collectGarbage")
            sizes = (
                tools.send("Runtime.getHeapUsage")["usedSize"],
                sum(psutil.Process(process["id"]).memory_info().rss for process in processes),
                psutil.Process(app.process.pid).memory_info().rss,
            )
            megabytes[minute] = [round(size / 1e6, 1) for size in sizes]
            print(f"minute {minute}: {tab.evaluate('steps'):,} steps, MB {megabytes[minute]}", flush=True)
        met = check("errors on either side", len(visitor.errors) + app.output().count("Traceback"), at_most=0)
    for place, early, late in zip(PLACES, megabytes[SETTLED], megabytes[MINUTES], strict=True):
        met &= check(f"{place} after {MINUTES} minutes, over that after {SETTLED}", late / early, at_most=1.1)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
