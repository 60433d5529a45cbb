"""In Chromium: slider to paint beside a bare page, and playback."""

import statistics
import sys

import psutil
from playwright.sync_api import Browser

from benchmarks.report import check
from matrls_app.server import idle
from tests.browser.driver import Visitor, chromium, serving

MOVES = 80
BARE_PAGE = "benchmarks/bare_page.py"
# The slider moves between two values, whose results the server would otherwise remember.
_FORGETFUL = "from matrls_app import cli; from matrls_app.server import results; results._MOST = 0; cli.main()"
WITHOUT_SHARING = [sys.executable, "-c", _FORGETFUL, "--no-browser"]
# Moves the slider, and resolves with the milliseconds until the frame after the last plot was painted. The painting
# itself stops the clock: a timer that looked for new data could be kept waiting by it, and would add two frames.
TIME_ONE_MOVE = """async ([slider, step]) => {
  const plots = [...Bokeh.index.query((view) => view.model.type == "Figure")];
  const plot = plots.find((view) => view.model.title.text.startsWith("CRF")).model;
  const source = plot.renderers.find((renderer) => renderer.glyph.type == "MultiLine").data_source;
  const before = source.data.ys[0];
  let end = Infinity;
  const painted = () => source.data.ys[0] !== before && requestAnimationFrame(() => (end = performance.now()));
  for (const view of plots) view.repainted.connect(painted);
  const start = performance.now();
  if (slider) {
    slider.value = slider.stops[step];
    slider.dispatchEvent(new Event("input"));
  } else Bokeh.documents[0].get_model_by_name("slider").value = step;
  while (performance.now() < end + 700) {
    if (performance.now() > start + 30000) throw new Error("The plots were not painted again.");
    await new Promise((done) => setTimeout(done, 100));
  }
  for (const view of plots) view.repainted.disconnect(painted);
  return end - start;
}"""
COUNT_FRAMES = """() => new Promise((done) => {
  let frames = 0;
  const end = performance.now() + 3000;
  const tick = () => (performance.now() < end ? (frames++, requestAnimationFrame(tick)) : done(frames / 3));
  tick();
})"""


def slider_to_paint(browser: Browser) -> bool:
    with serving(WITHOUT_SHARING, "/") as app, serving(script=BARE_PAGE) as bare:
        explore, plain = (Visitor(browser, server.url).open() for server in (app, bare))
        slider, stops = explore.control("Forgetting factor λ", "slider"), []
        for lam in (0.99, 0.98):
            explore.type("Forgetting factor λ", lam)
            stops.append(slider.input_value())
        slider.evaluate("(slider, stops) => { slider.stops = stops }", stops)
        times: dict[Visitor, list[float]] = {explore: [], plain: []}
        for move in range(MOVES):
            for visitor, handle in ((explore, slider.element_handle()), (plain, None)):
                times[visitor].append(visitor.page.evaluate(TIME_ONE_MOVE, [handle, move % 2]))
        ours, floor = (statistics.median(values) for values in times.values())
        print(f"slider to paint, median ms: Explore {ours:.0f}, bare page {floor:.0f}")
        ratios = [a / b for a, b in zip(times[explore], times[plain], strict=True)]  # Each pair met the same noise.
        met = check("slider to paint, times the bare page", statistics.median(ratios), at_most=1.65)
        server = psutil.Process(app.process.pid)
        explore.page.wait_for_timeout(1000 * (idle.LONG + 7))  # The server imports the other pages once it is idle.
        at_rest = explore.page.evaluate(COUNT_FRAMES)
        explore.press("Play")
        before = sum(server.cpu_times()[:2])
        playing = explore.page.evaluate(COUNT_FRAMES)
        met &= check(
            f"playback's {playing:.0f} frames a second, over a page's at rest", playing / at_rest, at_least=0.55
        )
        return met & check("playback, share of a server core", (sum(server.cpu_times()[:2]) - before) / 3, at_most=0.02)


def main() -> bool:
    with chromium() as browser:
        return slider_to_paint(browser)


if __name__ == "__main__":
    raise SystemExit(not main())
