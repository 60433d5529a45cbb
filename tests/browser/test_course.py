"""The exported course, from a disk and with no network, against the server."""

import re

import pytest
from playwright.sync_api import expect

from matrls_app.course.export import export
from tests.browser.driver import Visitor

LESSONS = {"least-squares": "The data", "jumps": "VRF", "round-off": "Correct digits"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("course")
    assert export(path, lambda label, fraction: None, list(LESSONS), most=14) == []
    return path


@pytest.fixture
def reader(browser, folder):
    visitor = Visitor(browser, "")
    visitor.context.set_offline(True)
    visitor.page.goto((folder / "index.html").as_uri())
    yield visitor
    visitor.context.close()
    assert visitor.errors == []


def turn_to(reader, key):
    reader.page.locator(f'a[href$="-{key}.html"]').first.click()
    reader.page.wait_for_url(f"**/*-{key}.html")
    return reader.settle()


def shown(visitor, title):
    return visitor.page.locator(".figure .text.lead").inner_text(), repr(visitor.lines(title))


@pytest.mark.parametrize(("key", "title"), LESSONS.items())
def test_a_lesson_shows_the_servers_numbers(reader, visit, key, title):
    turn_to(reader, key)
    served = visit(f"?page=lessons&lesson={key}").finish()
    opening = shown(reader, title)
    assert opening == shown(served, title)

    slider = reader.page.locator(".field input[type=range]").first
    label = slider.get_attribute("aria-label")
    slider.press("Home" if slider.input_value() != "0" else "End")
    assert shown(reader.settle(), title) != opening
    served.type(label, reader.control(label, "textbox").input_value())
    assert shown(reader, title) == shown(served.finish(), title)

    for visitor in (reader, served):
        visitor.page.locator("input.right").check()
        expect(visitor.page.locator(".if-right")).to_be_visible()
        visitor.page.get_by_text("Worked answer").last.click()
        visitor.page.get_by_role("button", name="Show it in the figure").last.click()
    expect(served.page.locator(".figure .text.lead")).to_have_text(shown(reader.settle(), title)[0], timeout=60_000)
    assert shown(reader, title) == shown(served.finish(), title)


def test_play_typed_values_cases_and_links(reader):
    turn_to(reader, "jumps").press("Rewind").press("Play")
    expect(reader.page.get_by_text(re.compile(r"^k = [1-9]\d?\d?$"))).to_be_visible()
    assert reader.page.evaluate(
        "[...Bokeh.documents[0].all_models].some(m => m.level == 'overlay' && m.visible && m.left)"
    )
    box = reader.type("Error threshold", "0.0123").control("Error threshold", "textbox")
    expect(box).to_have_value("0.01")
    expect(reader.type("Error threshold", "none").control("Error threshold", "textbox")).to_have_value("0.01")
    assert reader.page.locator('a[href^="?"]').count() == 0

    before = shown(turn_to(reader, "least-squares"), "The data")
    assert shown(reader.choose("Moved points", "3:-4:-5"), "The data") != before
    reader.page.set_viewport_size({"width": 390, "height": 800})
    reader.page.wait_for_function("document.documentElement.scrollWidth <= 390")
