"""The Matrix page in a browser."""

import time
from contextlib import suppress

import psutil
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, Visitor, serving

LONG = "?page=matrix&question=cost&sweep_samples=10000"  # Even a quick measurement takes long.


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
    assert visitor.page.locator(".bk-Figure").count() >= 3


def measuring_process(server):
    """The server's process that has loaded the library's timings. Another one may be compiling."""
    for _ in range(PATIENCE // 100):
        for child in psutil.Process(server.process.pid).children():
            with suppress(psutil.Error):
                loaded = " ".join(part.path for part in child.memory_maps())
                if "scipy/special" in loaded and "numba" not in loaded:
                    return child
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
    assert "Theorem 1" in visitor.ask("How fast the prior fades").text() and "question=theorem" in visitor.page.url
    visitor.ask("What each costs").type("Timing: rows of θ, n", 1000)
    assert "cannot be measured" in visitor.text()
    expect(visitor.control("Measure", "button")).to_be_disabled()


def test_an_unasked_sweep_on_a_phone_and_its_exports(visit, tmp_path):
    visitor = visit("?page=matrix&question=cost&sweep_n=5&sweep_p=2&sweep_last=3", width=390)
    expect(visitor.page.get_by_text("n = 5 and m = 3")).to_be_visible(timeout=PATIENCE)
    assert [len(line) for line in visitor.finish().lines("Recursive: time")] == [3] * 6
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 390
    check_exports(visitor, "Recursive: time a step", tmp_path)


def test_points_appear_as_measured_others_share_them_or_wait_and_cancel_ends_the_process(visit, server):
    visitor, other = visit(LONG), visit(LONG)
    for each in (visitor, other):
        expect(each.page.get_by_text("Vec-permutation, batch")).to_be_visible(timeout=PATIENCE)
    process = measuring_process(server)
    assert visitor.lines("Batch")[1][0] == other.lines("Batch")[1][0]
    other.type("Timing: batch samples N", 3).type("Timing: largest m", 2)
    expect(other.page.get_by_text("Waiting for another measurement")).to_be_visible()
    assert process.is_running()
    visitor.press("Cancel")
    assert has_ended(process)
    expect(visitor.page.get_by_text("Cancelled.")).to_be_visible()
    assert "m = 2" in other.finish().text()


def test_leaving_ends_the_process(browser):
    with serving(options=["--check-unused-sessions", "200", "--unused-session-lifetime", "3000"]) as server:
        visitor = Visitor(browser, server.url).open(LONG)
        process = measuring_process(server)
        visitor.context.close()
        assert has_ended(process)
        assert "Traceback" not in server.output()
