"""The Control page in a browser."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE
from tests.browser.test_matrix import check_exports, picture


def shows(visitor, text):
    expect(visitor.page.get_by_text(text)).to_be_visible(timeout=PATIENCE)
    return visitor.finish()


def test_the_truss_is_animated_obeys_its_bound_and_exports(visit, tmp_path):
    visitor = shows(visit("?page=control"), "control lowers the vibration")
    end = picture(visitor, "The truss")
    visitor.page.get_by_role("slider", name="Step").fill("200")
    assert picture(visitor, "The truss") != end
    visitor.page.get_by_role("slider", name="Step").fill("1499")
    assert picture(visitor, "The truss") == end
    shows(visitor.type("Input bound |u| (N)", 2), "at its 2 N bound")
    assert max(abs(u) for line in visitor.lines("Inputs") for u in line) == 2
    check_exports(visitor, "widest sway", tmp_path)


def test_the_mass_follows_a_command_on_a_phone_and_table_3_is_measured_unasked(visit):
    visitor = shows(visit("?page=control&preset=command&timing_order=3", width=390), "error from the command")
    assert "Their inputs differ by at most" in shows(visitor, "At order 3 and horizon 20").text()
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_long_run_can_be_cancelled_and_another_started(visit):
    visitor = visit("?page=control&steps=4000&horizon=50&y_max=0.1")
    shows(visitor.press("Cancel"), "Cancelled.")
    assert "control lowers" not in visitor.text()
    shows(visitor.choose("Scenario", "command"), "error from the command")
