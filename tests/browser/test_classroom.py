"""What every page offers a class: exports, sharing, presenter mode, and access."""

import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import segno
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from matrls_app.pages import TITLES
from matrls_app.pages.precision.settings import QUESTIONS
from tests.browser.test_lessons import SECOND_POINT

LAMBDA = "Forgetting factor λ"


def test_figures_export_as_png_and_svg(visit):
    visitor = visit("?preset=line")
    svg = ElementTree.fromstring(visitor.export("Figures as SVG"))
    assert {"CRF: constant rate", "spectrum of P", "slope"} <= set(svg.itertext())
    assert len(svg.findall(".//{*}image")) == 2  # Only the pictures of what is forgotten are not vectors.
    pixels = np.array(Image.open(io.BytesIO(visitor.export("Figures as PNG"))).convert("RGB"))
    assert (np.abs(pixels - [0, 96, 160]).max(axis=2) < 10).sum() > 1000  # the slope's blue


@pytest.mark.parametrize(
    ("query", "title"), [("?preset=line&lam=0.9", "VDF"), ("?page=lessons&lesson=2", "CRF")], ids=["explore", "lesson"]
)
def test_an_exported_view_opens_with_no_server_or_network(visit, tmp_path, query, title):
    visitor = visit(query).finish()
    lines = visitor.lines(title)
    (tmp_path / "view.html").write_bytes(visitor.export("This view as one HTML file"))
    assert visitor.type(LAMBDA, 0.8).lines(title) != lines  # The live page still works.
    visitor.page.goto("about:blank")  # It would notice the loss of its server, and try to come back.
    visitor.context.set_offline(True)
    assert visitor.open((tmp_path / "view.html").as_uri()).lines(title) == lines


def test_an_experiment_file_opens_from_any_page(visit, tmp_path):
    visitor = visit("?preset=line").type(LAMBDA, 0.9)
    (path := tmp_path / "experiment.json").write_bytes(visitor.export("Experiment file"))
    assert json.loads(path.read_text())["settings"]["lam"] == "0.9"
    for query in ("?preset=drift", "?page=lessons"):
        other = visit(query).press("Export")
        other.page.get_by_label("Open an experiment file").set_input_files(path)
        other.page.wait_for_url(visitor.page.url)
        assert other.settle().lines("VDF") == visitor.lines("VDF")


def test_share_gives_a_link_and_its_code_and_can_hide_controls(visit):
    visitor = visit("?preset=line&lam=0.9").press("Share").tick(LAMBDA)
    link = visitor.control("Link", "textbox").input_value()
    code = segno.make_qr(link, error="l").svg_data_uri(light="white")
    expect(visitor.page.get_by_alt_text("QR code of the link")).to_have_attribute("src", code)
    student = visit(link)
    assert student.page.get_by_role("textbox", name=LAMBDA, exact=True).count() == 0
    assert student.lines("CRF") == visitor.lines("CRF")
    assert student.type("Direction threshold ε", 0.2).page.url.endswith("&hide=lam")


def test_presenter_mode(visit):
    visitor = visit("?preset=line")
    sizes = """() => {
        const plot = [...Bokeh.index.query(view => view.model.type == "Figure")][0];
        const lines = plot.model.renderers.find(renderer => renderer.glyph.type == "MultiLine");
        return [parseFloat(plot.model.title.text_font_size), lines.data_source.data[lines.glyph.line_width.field][0]];
    }"""
    before = np.array(visitor.page.evaluate(sizes))
    visitor.page.keyboard.press("p")
    assert (visitor.settle().page.evaluate(sizes) > 1.3 * before).all()
    expect(visitor.page.get_by_role("slider", name=LAMBDA)).to_be_hidden()
    for key in ("ArrowRight", "Shift+ArrowRight", "ArrowLeft"):
        visitor.page.keyboard.press(key)
    expect(visitor.control("Step", "slider")).to_have_value("24")
    visitor.page.keyboard.press("Space")
    expect(visitor.page.get_by_role("button", name="Pause")).to_be_visible()
    visitor.page.keyboard.press("p")
    assert visitor.page.evaluate(sizes) == before.tolist()


def serious_violations(tab):
    """A violation has the impact of its rule. The lesser rules would take two thirds of the time."""
    if not tab.evaluate("'axe' in window"):
        tab.evaluate(Axe().axe_script)
    return tab.evaluate("""async () => {
        const lesser = axe._audit.rules.filter(rule => ["minor", "moderate"].includes(rule.impact));
        const rules = Object.fromEntries(lesser.map(rule => [rule.id, { enabled: false }]));
        const { violations } = await axe.run({ rules, resultTypes: ["violations"] });
        return violations.map(({ id, nodes }) => [id, nodes[0].html, nodes[0].failureSummary]);
    }""")


def test_axe_reports_faint_text_and_a_nameless_button(browser):
    with browser.new_page() as tab:
        tab.set_content('<html lang="en"><title>A page</title><p style="color: #ddd">Faint</p><button></button>')
        assert [violation[0] for violation in serious_violations(tab)] == ["button-name", "color-contrast"]


@pytest.mark.parametrize("page", TITLES)
def test_a_page_passes_axe_in_light_and_dark_is_reached_by_keyboard_and_fits_a_phone(visit, page):
    visitor = visit(f"?page={page}").finish()
    tab = visitor.page
    tab.locator("details").evaluate_all("all => all.forEach(details => details.open = true)")
    for _ in range(2):
        assert not serious_violations(tab)
        visitor.press("Switch between light and dark")
    controls = tab.locator("input:visible:enabled, select:visible, button:visible:enabled")
    assert controls.count() > 5
    assert controls.evaluate_all("all => all.filter(control => control.tabIndex < 0).length") == 0
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.wait_for_function("document.documentElement.scrollWidth <= 390")


def test_each_question_on_precision_passes_axe(visit):
    visitor = visit("?page=precision").finish()
    for question in QUESTIONS.values():
        assert not serious_violations(visitor.ask(question.title).finish().page)


def test_on_a_phone_a_finger_scrolls_over_plots_but_drags_the_first_lessons_points(visit):
    visitor = visit("?page=lessons", width=390, height=844, touch=True).finish()
    finger, before = visitor.context.new_cdp_session(visitor.page), visitor.lines("The data")[1]

    def swipe(x, y):
        path = [("touchStart", 0), *(("touchMove", 10 * i) for i in range(1, 10))]
        for kind, distance in path:
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - distance}]})
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return visitor.settle().page.evaluate("scrollY")

    assert swipe(*visitor.page.evaluate(SECOND_POINT)) == 0
    assert visitor.lines("The data")[1] != before
    visitor.open("?preset=line")
    assert swipe(200, 450) > 40
