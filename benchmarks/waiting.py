"""How long people wait with nothing compiled, as after an install or an upgrade."""

import signal
import statistics
import subprocess
import sys
import tempfile
import time
from os import environ
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Browser

from benchmarks.report import check
from matrls_core import compiling
from tests.browser.driver import MATRLS, Visitor, chromium, serving

ROUNDS = 3
THREE_METHODS = """
import matrls_core as mr
from matrls_core.scenarios import persistency_loss

data = persistency_loss().simulate()
rules = mr.VariableDirection(0.99, 0.1), mr.SlidingWindow(50), mr.VariableRate(mr.FTestRate(1, 10, 50, 0.01))
for rule, form in zip(rules, ("givens", "ud", "covariance")):
    mr.RLS(4, forgetting=rule, form=form).run(data.Phi[:200], data.y[:200], spectra=True)
"""
LINKS = {
    "the first page": "",
    "three other pairings in float32": "?precision=float32&estimators=window:ud~vrdf_f:information~reset:covariance",
    "Precision": "?page=precision",
    **{f"lesson {number}": f"?page=lessons&lesson={number}" for number in range(1, 13)},
}
# True once some line on the page holds data.
HAS_PLOT = """() => window.Bokeh?.index && [...Bokeh.index.query((view) => view.model.type == "Figure")].some(
  (view) => view.model.renderers.some((renderer) => /Line/.test(renderer.glyph.type) && renderer.data_source.length)
)"""
NEXT_PAINT = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def script_seconds(script: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", script], env=environ | {"NUMBA_CACHE_DIR": cache}, check=True)
        return time.perf_counter() - start


class Opening(NamedTuple):
    """Seconds from starting a server until its page has painted a plot, and until it has all its quick results."""

    first_plot: float
    whole_page: float


def opening(browser: Browser, link: str | None) -> Opening:
    """With no link, it is the trivial page."""
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        if link is None:
            server = serving(script="benchmarks/trivial_page.py")
        else:
            server = serving(MATRLS, "/", env={"NUMBA_CACHE_DIR": cache})
        with server as app:
            visitor = Visitor(browser, app.url)
            visitor.page.goto(app.url + (link or ""))
            visitor.page.wait_for_function(HAS_PLOT, polling=50, timeout=120_000)
            visitor.page.evaluate(NEXT_PAINT)
            first_plot = time.perf_counter() - start
            visitor.settle()
            whole_page = time.perf_counter() - start
            visitor.context.close()
    return Opening(first_plot, whole_page)


def background(browser: Browser, importing: float) -> bool:
    """From a first start until all is compiled, while a visitor moves a slider every two seconds."""
    wanted = len(compiling.every_unit())
    with tempfile.TemporaryDirectory() as cache, serving(MATRLS, "/", env={"NUMBA_CACHE_DIR": cache}) as app:
        start, visitor, replies = time.perf_counter(), Visitor(browser, app.url).open(), list[float]()

        def move() -> float:
            began = time.perf_counter()
            visitor.type("Forgetting factor λ", 0.98 + 1e-5 * len(replies))
            replies.append(time.perf_counter() - began)
            time.sleep(2)
            return replies[-1]

        while len(list(Path(cache).rglob("*.kernel"))) < wanted and time.perf_counter() - start < 600:
            move()
        seconds = time.perf_counter() - start
        met = check(f"compiling all {wanted} units, {seconds:.0f} s, over that import", seconds / importing, at_most=70)
        meanwhile, afterwards = statistics.median(replies), statistics.median([move() for _ in range(7)])
        visitor.context.close()
    return met & check("a reply meanwhile, over one afterwards", meanwhile / afterwards, at_most=1.4)


def stopping(browser: Browser, importing: float) -> bool:
    with tempfile.TemporaryDirectory() as cache, serving(MATRLS, "/", env={"NUMBA_CACHE_DIR": cache}) as app:
        visitor = Visitor(browser, app.url)
        visitor.page.goto(app.url + "?length=20000&seeds=1&map=1")
        time.sleep(3)
        start = time.perf_counter()
        app.process.send_signal(signal.SIGINT)
        app.process.wait()
        seconds = time.perf_counter() - start
        visitor.context.close()
    return check(f"Ctrl+C on a busy server, {seconds:.2f} s, over that import", seconds / importing, at_most=0.05)


def main() -> bool:
    scripts = [(script_seconds(THREE_METHODS), script_seconds("import statsmodels.api")) for _ in range(ROUNDS)]
    methods, importing = np.median(scripts, axis=0)
    met = check(f"three methods, over importing statsmodels in {importing:.1f} s", methods / importing, at_most=0.65)
    with chromium() as browser:
        for label, link in LINKS.items():
            pairs = [(opening(browser, link), opening(browser, None)) for _ in range(ROUNDS)]
            first, whole = np.median([ours for ours, _ in pairs], axis=0)
            first_ratio, whole_ratio = np.median([np.divide(ours, trivial) for ours, trivial in pairs], axis=0)
            print(f"       {label}: first plot {first:.1f} s; whole page {whole:.1f} s, {whole_ratio:.2f} times")
            limit = 2.4 if "float32" in link else 2
            met &= check(f"{label}: first plot, over a trivial page's", first_ratio, at_most=limit)
        return met & background(browser, importing) & stopping(browser, importing)


if __name__ == "__main__":
    raise SystemExit(not main())
