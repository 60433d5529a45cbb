"""Explore in Chromium, with outside requests blocked. Any console or server error fails a test."""

from numpy.testing import assert_allclose
from playwright.sync_api import expect

import matrls_core as mr
from matrls_core.scenarios import persistency_loss
from tests.browser.driver import PATIENCE

LAMBDA = "Forgetting factor λ"
PLOTS = "[...Bokeh.index.query(view => view.model.type == 'Figure')]"
HOLD_MESSAGES = """() => {
    const send = WebSocket.prototype.send, held = [];
    WebSocket.prototype.send = function (data) { held.push(() => send.call(this, data)); };
    return { release() { WebSocket.prototype.send = send; held.forEach((go) => go()); } };
}"""


def constant_rate(lam):
    data = persistency_loss().simulate()
    return mr.RLS(4, forgetting=mr.ConstantRate(lam), p0=1).run(data.Phi, data.y).theta.T


def test_moving_lambda_changes_the_plots_and_a_zoom_survives(visit):
    visitor = visit()
    assert_allclose(visitor.lines("CRF")[:4], constant_rate(0.99), atol=1e-6)
    bottoms = visitor.page.evaluate(f"{PLOTS}.map(view => view.el.getBoundingClientRect().bottom)")
    assert sum(bottom <= 768 for bottom in bottoms) == 9
    expect(visitor.page.get_by_role("group", name="Time a step")).to_be_in_viewport(ratio=1, timeout=PATIENCE)
    box = visitor.page.evaluate(f"{PLOTS}[0].el.getBoundingClientRect().toJSON()")
    visitor.drag((box["x"] + 100, box["y"] + 50), (box["x"] + 200, box["y"] + 150))
    zoom = f"{PLOTS}.slice(0, 2).map(view => view.model.x_range.start)"
    first, second = visitor.page.evaluate(zoom)
    visitor.control(LAMBDA, "slider").press("PageDown")
    lam = float(visitor.settle().control(LAMBDA, "textbox").input_value())
    assert lam < 0.99
    assert_allclose(visitor.lines("CRF")[:4], constant_rate(lam), atol=1e-6)
    assert visitor.page.evaluate(zoom) == [first, second] == [first, first] != [0, 0]


def test_a_drag_sends_few_edits_and_ends_on_the_last(visit):
    messages = []
    visitor = visit(sent=messages)
    visitor.control(LAMBDA, "slider").evaluate(
        "slider => { for (let i = 0; i < 60; i++) { slider.value = i; slider.dispatchEvent(new Event('input')) } }"
    )
    lam = float(visitor.settle().control(LAMBDA, "textbox").input_value())
    assert sum('"edits"' in str(message) for message in messages) == 2
    assert_allclose(visitor.lines("CRF")[0][100:], constant_rate(lam)[0][100:], atol=1e-5)


def test_a_notice_shows_while_a_reply_is_late(visit):
    visitor = visit("?preset=line").finish()
    notice, held = visitor.page.locator("#busy"), visitor.page.evaluate_handle(HOLD_MESSAGES)
    expect(notice).to_be_hidden()
    visitor.control(LAMBDA, "slider").press("PageDown")
    expect(notice).to_have_text("Computing", use_inner_text=True)
    expect(notice).to_be_visible()
    held.evaluate("(held) => held.release()")
    expect(notice).to_be_hidden()


def test_a_copied_link_gives_the_same_numbers(visit):
    visitor = visit().press("Add jump").type("Damping of jump 2", 3).type("Seed", 3)
    visitor.press("Add estimator").choose("Rule of estimator 4", "sift")
    other = visit(visitor.page.url)
    for title in ("CRF", "VRDF", "SIFt", "Parameter error"):
        assert other.lines(title) == visitor.lines(title)


def test_bad_values_are_explained_and_the_plots_stay(visit):
    visitor = visit("?lam=<img src=x>&seed=4")
    assert "Forgetting factor λ was left at its default. “<img src=x>”" in visitor.text()
    assert visitor.control("Seed", "textbox").input_value() == "4"
    before = visitor.lines("CRF")
    visitor.type("Length", 1100)
    expect(visitor.page.get_by_text("Change 2 starts at step 1201, past the last step")).to_be_visible()
    assert visitor.lines("CRF") == before
    assert "broke down at step" in visitor.choose("Scenario", "silence").text()


def test_playback_moves_the_ellipse_without_the_server(visit):
    messages = []
    visitor = visit("?preset=line", sent=messages)
    visitor.page.wait_for_timeout(1000)  # Nothing marks the last of the messages that opening a page sends.
    assert messages
    messages.clear()
    step = visitor.control("Step", "slider")
    width = f"(range => range.end - range.start)({PLOTS}.at(-1).model.x_range)"
    visitor.press("Rewind").press("Step").press("Step")
    assert step.input_value() == "2"
    step.fill("140")
    rich = visitor.settle().page.evaluate(width)
    step.fill("440")
    assert visitor.settle().page.evaluate(width) > 10 * rich
    visitor.control("Play", "button").click()
    expect(step).not_to_have_value("440")
    assert int(visitor.press("Pause").control("Step", "slider").input_value()) > 440
    assert messages == []


def test_seeds_pinning_and_the_map(visit):
    visitor = visit("?preset=line")
    count = len(visitor.lines("CRF"))
    expect(visitor.press("Pin this run").page.get_by_role("button", name="Unpin")).to_be_visible()
    assert len(visitor.lines("CRF")) == count + 2
    assert "medians over 100 seeds" in visitor.press("Unpin").tick("Many seeds").finish().text()
    assert "The lowest value" in visitor.tick("Many seeds", False).tick("Map of the λ–ε plane").finish().text()
    visitor.page.evaluate(f"{PLOTS}.at(-1).el.scrollIntoView({{ block: 'center', behavior: 'instant' }})")
    visitor.settle()
    box = visitor.page.evaluate(f"{PLOTS}.at(-1).el.getBoundingClientRect().toJSON()")
    visitor.page.mouse.click(box["x"] + 0.2 * box["width"], box["y"] + 0.2 * box["height"])
    expect(visitor.control(LAMBDA, "textbox")).not_to_have_value("0.97")
    assert float(visitor.control(LAMBDA, "textbox").input_value()) < 0.9
    assert float(visitor.control("Direction threshold ε", "textbox").input_value()) > 1
