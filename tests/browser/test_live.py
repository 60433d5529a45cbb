"""Live in Chromium."""

import re

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from playwright.sync_api import expect

import matrls_core as mr
from tests.app.test_live_page import exactly
from tests.browser.driver import PATIENCE

KEEP_FRAMES = "document.addEventListener('matrls-frame', (event) => (window.shown = event.detail))"


def start(visit, query="", **options):
    visitor = visit(f"?page=live{query}", **options)
    visitor.page.evaluate(KEEP_FRAMES)
    return run_on(visitor, 1)


def run_on(visitor, steps):
    now = visitor.page.wait_for_function("window.shown?.frame.end").json_value()
    visitor.page.wait_for_function(f"shown.frame.end >= {now + steps}", timeout=PATIENCE)
    return visitor


def says(visitor, pattern):
    expect(visitor.page.locator(".lead")).to_contain_text(re.compile(pattern), timeout=PATIENCE)


def saved(visitor):
    with visitor.page.expect_download() as download:
        visitor.press("Save CSV")
    return download.value.path().read_bytes()


def test_two_presses_show_wind_up_and_a_burst_and_the_numbers_are_the_librarys(visit, tmp_path):
    visitor = run_on(start(visit, "&speed=150"), 100).press("Mute input")
    says(visitor, r"grown [\d.]+×10.+-fold under CRF and stayed flat under VDF")
    says(visitor.press("Mute input"), r"CRF’s estimate has had a burst .* and VDF has been at most")
    run_on(run_on(visitor, 50).type("Mass m (kg)", 2), 50).type("Forgetting factor λ", 0.8)
    content = saved(run_on(visitor, 50).press("Pause"))
    record = exactly(content)

    marks = {text: step for step, _, text in visitor.page.evaluate("shown.frame.marks")}
    assert marks["mass 2"] == record["mass"].eq(2).idxmax() and marks["λ 0.8"] == record["lam"].eq(0.8).idxmax()
    rows = np.array(visitor.page.evaluate("shown.rows.map((row) => Array.from(row))"))
    assert_array_equal(rows[:, 6:10], record.filter(like="CRF theta")[-len(rows) :])

    Phi = np.column_stack(
        [sign * record[name].shift(lag, fill_value=0) for name, sign in (("y", -1), ("u", 1)) for lag in (1, 2)]
    )
    steady = marks["λ 0.8"]
    for name, rule in (("CRF", mr.ConstantRate(0.95)), ("VDF", mr.VariableDirection(0.95, 0.5))):
        theta, live = mr.RLS(4, forgetting=rule, p0=1).run(Phi, record["y"]).theta, record.filter(like=f"{name} theta")
        assert_array_equal(live[:steady], theta[:steady])
        assert (live[steady:] != theta[steady:]).any(axis=None)
    rates = mr.VariableRate(1 / record["lam"].to_numpy())
    assert_allclose(record.filter(like="CRF theta"), mr.RLS(4, forgetting=rates, p0=1).run(Phi, record["y"]).theta)

    (file := tmp_path / "live.csv").write_bytes(content)
    data = visit("?page=data").finish()
    data.page.get_by_label("Your file").set_input_files(file)
    expect(data.page.get_by_text(re.compile("of “?live.csv.*fit to “y”"))).to_be_visible(timeout=PATIENCE)
    assert [data.page.get_by_role("checkbox", name=name, exact=True).first.is_checked() for name in "uy"] == [
        True,
        False,
    ]


def test_the_pad_and_the_keys_drive_the_input_on_a_phone(visit):
    visitor = start(visit, "&signal=silence", width=390, height=844)
    pad, latest = visitor.control("Push the mass", "slider"), "shown.rows.at(-1)[0]"
    expect(pad).to_be_in_viewport()
    box = pad.bounding_box()
    visitor.page.mouse.move(box["x"] + 0.73 * box["width"], box["y"] + 10)
    visitor.page.mouse.down()
    visitor.page.wait_for_function(f"Math.abs({latest} - 1) < 0.02")
    visitor.page.mouse.up()
    visitor.page.keyboard.down("ArrowLeft")
    visitor.page.wait_for_function(f"{latest} == -2")
    visitor.page.keyboard.up("ArrowLeft")
    visitor.page.wait_for_function(f"{latest} == 0")
    assert visitor.page.evaluate("shown.frame.marks[0][2]") == "by hand"
    assert visitor.export("Figures as PNG").startswith(b"\x89PNG")


def test_a_breakdown_is_shown_and_restarted_and_no_frame_is_asked_for_unless_one_is_drawn(visit):
    sent = []
    visitor = start(visit, "&estimators=crf:ud~vdf:givens&precision=float32&lam=0.5&speed=200", sent=sent)
    says(visitor.press("Mute input"), r"CRF broke down at step \d+")
    says(visitor.press("Mute input").press("Restart CRF"), r"CRF(’s| has| is)")
    assert "broke down" not in run_on(visitor, 30).text()
    visitor.press("Pause").press("Reset")
    visitor.page.wait_for_function("shown.frame.end == 0 && shown.rows.length == 0")
    run_on(visitor.press("Resume"), 10)

    visitor.page.evaluate("window.requestAnimationFrame = () => 0")  # as in a hidden tab
    visitor.page.wait_for_timeout(300)
    sent.clear()
    visitor.page.wait_for_timeout(500)
    assert sent == []
