"""Each lesson, as a student would go through it."""

import pytest
from playwright.sync_api import expect

from matrls_app.pages import TITLES
from matrls_app.pages.lessons.lesson import course

LESSONS = course()[0]
SECOND_POINT = """() => {
    const plot = [...Bokeh.index.query(view => view.model.type == "Figure")][0];
    const { u, y } = plot.model.renderers.at(-1).data_source.data, box = plot.el.getBoundingClientRect();
    return [box.x + plot.frame.x_scale.compute(u[1]), box.y + plot.frame.y_scale.compute(y[1])];
}"""


@pytest.mark.parametrize("key", LESSONS)
def test_a_walk_through(visit, key):
    visitor, lesson = visit(f"?page=lessons&lesson={key}").finish(), LESSONS[key]
    page, caption = visitor.page, visitor.page.locator(".figure .text.lead")
    assert 1 <= page.locator(".field").count() <= 3
    assert page.locator("math[display=block]").first.bounding_box()["y"] > 700
    expect(page.locator(".answer")).to_be_hidden()
    opening = caption.inner_text()
    assert any(character.isdigit() for character in opening)

    page.locator("input.wrong").first.check()
    expect(page.locator(".answer")).to_contain_text("The run says", use_inner_text=True)
    expect(caption).not_to_have_text(opening, timeout=60_000)
    page.locator("input.right").check()
    expect(page.locator(".if-right")).to_be_visible()
    expect(page.locator(".if-wrong")).to_be_hidden()

    for index in range(2):
        address = visitor.finish().page.url
        page.get_by_text("Worked answer").nth(index).click()
        page.get_by_role("button", name="Show it in the figure").nth(index).click()
        expect(page).not_to_have_url(address, timeout=60_000)
    assert 0 < visitor.finish().page.locator(".figure").bounding_box()["y"] < 100  # It has stayed in view.

    page.get_by_role("link", name="Open this experiment").click()
    expect(page).to_have_title(f"{TITLES[lesson.stage_class.page]} · matrls", timeout=60_000)
    assert "left at its default" not in visitor.settle().text()


def test_a_point_can_be_dragged(visit):
    visitor = visit("?page=lessons").finish()
    before = visitor.lines("The data")[1]
    x, y = visitor.page.evaluate(SECOND_POINT)
    visitor.drag((x, y), (x - 40, y + 150))
    after = visitor.lines("The data")[1]
    assert before[1] > before[0]
    assert after[1] < after[0]
    assert visit(visitor.page.url).lines("The data")[1] == after
