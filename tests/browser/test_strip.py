"""Explore's strip, by mouse, keyboard and touch."""

from urllib.parse import parse_qs, urlsplit

import numpy as np
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from matrls_core.scenarios import Change, MassSpringDamper, Scenario, Segment

STEPS = 1999  # across the strip


def stated(visitor, name):
    """The rows of a setting in the address, each as a list of cells. None if it is at its default."""
    (text,) = parse_qs(urlsplit(visitor.settle().page.url).query).get(name, [None])
    return text and [row.split(":") for row in text.split("~")]


def place(visitor, lane, step):
    box = visitor.page.locator(f".lane.{lane} .track").bounding_box()
    return box["x"] + box["width"] * step / STEPS, box["y"] + box["height"] / 2


def test_the_mouse_drags_adds_and_selects_and_undo_takes_each_back(visit):
    visitor = visit()
    original = visitor.lines("Input and output")
    visitor.drag(place(visitor, "excitation", 1001), place(visitor, "excitation", 600))
    visitor.drag(place(visitor, "jumps", 200), place(visitor, "jumps", 1900))
    border = int(stated(visitor, "excitation")[2][1])
    assert abs(border - 600) <= 3
    assert stated(visitor, "jumps")[0][0] == "1200"  # It stops at its neighbour.

    visitor.page.mouse.click(*place(visitor, "jumps", 500))
    visitor.type("From k of jump 1", 450).type("Mass of jump 1", 2)
    visitor.page.mouse.click(*place(visitor, "excitation", 300))
    visitor.choose("Signal of segment 2", "silence")
    signals = [Segment("multisine", 0, 1, 0.01), Segment("silence", 100), Segment("multisine", border, 1, 0.01)]
    jumps = [Change(450, [2, 2, 1]), Change(1200, [5, 10, 0.01]), Change(1201, [5, 0.1, 10])]
    data = Scenario(MassSpringDamper(), signals, jumps, 2000, 0.025).simulate()
    assert_allclose(visitor.lines("Input and output"), [data.y, data.u], rtol=1e-6, atol=1e-7)

    visitor.page.mouse.click(*place(visitor, "excitation", 400))  # The selected segment splits.
    assert [row[0] for row in stated(visitor, "excitation")] == ["multisine", "silence", "noise", "multisine"]
    for _ in range(7):
        visitor.press("Undo")
    expect(visitor.control("Undo", "button")).to_be_disabled()
    assert visitor.lines("Input and output") == original and stated(visitor, "jumps") is None
    assert int(stated(visitor.press("Redo"), "excitation")[2][1]) == border


def test_the_keyboard_does_the_same_and_bad_values_are_explained(visit):
    visitor = visit("?preset=line")
    handle, keys = visitor.control("Start of jump 1", "slider"), visitor.page.keyboard
    handle.focus()
    for key in ("Shift+ArrowLeft", "ArrowRight", "Enter"):
        keys.press(key)
    assert stated(visitor, "jumps")[0][0] == "476"
    expect(visitor.control("Step", "slider")).to_have_value("699")  # The player did not take those keys.
    visitor.type("Slope of jump 1", "<b>1,5")
    expect(visitor.page.get_by_text("Slope: “<b>1,5” is not a number")).to_be_visible()
    visitor.type("From k of jump 1", 700)
    expect(visitor.page.get_by_text("not a step from 0 to 699")).to_be_visible()
    handle.press("Delete")
    assert "jump at" not in visitor.settle().text()
    keys.press("Control+z")
    assert "jump at 476" in visitor.settle().text()
    expect(visitor.choose("Scenario", "drift").control("Undo", "button")).to_be_disabled()


def test_a_finger_drags_a_border_and_the_strip_lies_on_the_plots_axis(visit):
    visitor = visit(width=390, height=844, touch=True)
    finger = visitor.context.new_cdp_session(visitor.page)
    (x, y), (end, _) = place(visitor, "excitation", 1001), place(visitor, "excitation", 1500)
    for kind, at in [("touchStart", x), *(("touchMove", at) for at in np.linspace(x, end, 6))]:
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": at, "y": y}]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    border = int(stated(visitor, "excitation")[2][1])
    assert abs(border - 1500) < 15

    plot = "[...Bokeh.index.query(view => view.model.type == 'Figure')][0]"
    for start, stop in ((0, STEPS), (1400, 1700)):
        visitor.page.evaluate(f"{plot}.model.x_range.setv({{start: {start}, end: {stop}}})")
        where = f"(plot => plot.el.getBoundingClientRect().x + plot.frame.x_scale.compute({border}))({plot})"
        drawn = visitor.settle().page.evaluate(where)
        box = visitor.control("Start of segment 3", "slider").bounding_box()
        assert abs(box["x"] + box["width"] / 2 - drawn) < 3
