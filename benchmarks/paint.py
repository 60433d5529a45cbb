"""In Chromium: slider to paint beside a bare page, and playback."""

import statistics

import psutil
from playwright.sync_api import Browser

from benchmarks.report import check
from matrls_app.ui.assets import asset
from tests.browser.driver import Visitor, chromium, serving

MOVES = 60
# Moves the slider, and resolves with the milliseconds until the frame after the new data were drawn.
TIME_ONE_MOVE = """async ([slider, step]) => {
  const plots = [...Bokeh.index.query((view) => view.model.type == "Figure")];
  const plot = plots.find((view) => view.model.title.text.startsWith("CRF")).model;
  const source = plot.renderers.find((renderer) => renderer.glyph.type == "MultiLine").data_source;
  const frame = () => new Promise(requestAnimationFrame);
  const before = source.data.ys[0], start = performance.now();
  if (slider) {
    slider.value = slider.stops[step];
    slider.dispatchEvent(new Event("input"));
  } else Bokeh.documents[0].get_model_by_name("slider").value = step;
  while (source.data.ys[0] === before) await new Promise((done) => setTimeout(done, 1));
  await Promise.all(plots.map((view) => view.ready));
  await frame();
  await frame();
  return performance.now() - start;
}"""
COUNT_FRAMES = """() => new Promise((done) => {
  let frames = 0;
  const end = performance.now() + 3000;
  const tick = () => (performance.now() < end ? (frames++, requestAnimationFrame(tick)) : done(frames / 3));
  tick();
})"""


def slider_to_paint(browser: Browser) -> bool:
    with serving() as app, serving(script="benchmarks/bare_page.py") as bare:
        explore, plain = Visitor(browser, app.url).open(), Visitor(browser, bare.url).open()
        plain.page.evaluate(asset("bokeh-tuning.js"))  # as Explore has
        slider, stops = explore.control("Forgetting factor λ", "slider"), []
        for lam in (0.99, 0.98):
            explore.type("Forgetting factor λ", lam)
            stops.append(slider.input_value())
        slider.evaluate("(slider, stops) => { slider.stops = stops }", stops)
        times: dict[Visitor, list[float]] = {explore: [], plain: []}
        for move in range(MOVES):
            for visitor, handle in ((explore, slider.element_handle()), (plain, None)):
                times[visitor].append(visitor.page.evaluate(TIME_ONE_MOVE, [handle, move % 2]))
                visitor.page.wait_for_timeout(500)
        ours, floor = (statistics.median(values) for values in times.values())
        print(f"slider to paint, median ms: Explore {ours:.0f}, bare page {floor:.0f}")
        met = check("slider to paint, times the bare page", ours / floor, at_most=1.3)
        server = psutil.Process(app.process.pid)
        explore.press("Play")
        before = sum(server.cpu_times()[:2])
        met &= check("playback, frames a second", explore.page.evaluate(COUNT_FRAMES), at_least=24)
        return met & check("playback, share of a server core", (sum(server.cpu_times()[:2]) - before) / 3, at_most=0.02)


def main() -> bool:
    with chromium() as browser:
        return slider_to_paint(browser)


if __name__ == "__main__":
    raise SystemExit(not main())
