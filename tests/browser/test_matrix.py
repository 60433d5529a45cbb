"""The Matrix page in a browser."""

import time

import psutil
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, Visitor, serving

LONG = "?page=matrix&sweep_patience=10&sweep_samples=10000"  # It would take hours.


def picture(visitor, title):
    """A checksum of the pixels inside the frame of the figure whose title starts so."""
    return visitor.settle().page.evaluate(
        """title => {
            const views = [...Bokeh.index.query(view => view.model.type == "Figure")];
            const plot = views.find(view => view.model.title.text.startsWith(title));
            const {x, y, width, height} = plot.frame.bbox;
            const pixels = plot.canvas_view.primary.ctx.getImageData(x + 3, y + 3, width - 6, height - 6).data;
            return pixels.reduce((sum, value) => (31 * sum + value) % 1000000007, 0);
        }""",
        title,
    )


def check_exports(visitor, title, folder):
    """Both pictures are made, and the HTML file draws its figures with no server."""
    assert visitor.export("Figures as PNG").startswith(b"\x89PNG")
    assert title in visitor.export("Figures as SVG").decode()
    (file := folder / "view.html").write_bytes(visitor.export("This view as one HTML file"))
    visitor.page.goto(file.as_uri())
    visitor.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    assert visitor.page.locator(".bk-Figure").count() > 5


def start_measuring(visitor, server):
    """Press Measure, and return the process that it starts."""
    parent = psutil.Process(server.process.pid)
    earlier = set(parent.children())  # A server that has just started also has a process that compiles.
    visitor.press("Measure")
    for _ in range(PATIENCE // 100):
        started = set(parent.children()) - earlier
        if started:
            return started.pop()
        time.sleep(0.1)
    raise AssertionError("No process was started.")


def has_ended(process):
    return not psutil.wait_procs([process], timeout=20)[1]


def test_the_heat_maps_follow_the_playhead_and_the_weighting(visit):
    visitor = visit("?page=matrix")
    assert "agree at every step" in visitor.text()
    truth, vec = picture(visitor, "True θ"), picture(visitor, "Vec-permutation")
    visitor.press("Rewind")
    assert picture(visitor, "True θ") == truth and picture(visitor, "Vec-permutation") != vec
    visitor.page.get_by_role("slider", name="Step").fill("60")
    assert picture(visitor, "Vec-permutation") == vec
    visitor.choose("Weighting", "coupled")
    assert "coupling moves vec-permutation" in visitor.text() and picture(visitor, "Vec-permutation") != vec
    visitor.type("Timing: rows of θ, n", 1000)
    assert "cannot be measured" in visitor.text()
    expect(visitor.control("Measure", "button")).to_be_disabled()


def test_a_sweep_on_a_phone_and_its_exports(visit, tmp_path):
    visitor = visit("?page=matrix&sweep_n=5&sweep_p=2&sweep_last=3&sweep_patience=0.01", width=390).press("Measure")
    expect(visitor.page.get_by_text("n = 5 and m = 3")).to_be_visible(timeout=PATIENCE)
    assert [len(line) for line in visitor.finish().lines("Recursive: time")] == [3] * 6
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 390
    check_exports(visitor, "Recursive: time a step", tmp_path)


def test_points_appear_as_measured_others_go_on_and_cancel_ends_the_process(visit, server):
    visitor, other = visit(LONG), visit("?page=matrix")
    process = start_measuring(visitor, server)
    expect(visitor.page.get_by_text("Vec-permutation, batch")).to_be_visible(timeout=PATIENCE)
    assert "reweighting moves" in other.choose("Weighting", "reweighted").text()
    expect(other.press("Measure").page.get_by_text("Another measurement is running")).to_be_visible()
    assert process.is_running()
    visitor.press("Cancel")
    assert has_ended(process)
    expect(visitor.page.get_by_text("Cancelled.")).to_be_visible()
    assert 0 < len(visitor.lines("Batch")[0]) < 20


def test_leaving_ends_the_process(browser):
    with serving(options=["--check-unused-sessions", "200", "--unused-session-lifetime", "3000"]) as server:
        visitor = Visitor(browser, server.url).open(LONG)
        process = start_measuring(visitor, server)
        visitor.context.close()
        assert has_ended(process)
        assert "Traceback" not in server.output()
