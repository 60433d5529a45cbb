"""A page restores itself after its connection or its server is gone."""

from playwright.sync_api import expect

from tests.app.test_data_page import log
from tests.browser.driver import MATRLS, PATIENCE, Visitor, free_port, serving
from tests.browser.test_data import ONE, upload


def test_a_lesson_and_an_upload_outlive_a_restart(browser):
    port = free_port()
    with serving(MATRLS, "/", port=port) as server:
        student = Visitor(browser, server.url).open("?page=lessons&lesson=forgetting").finish()
        student.page.locator("input.wrong").first.check()
        student.page.get_by_text("Worked answer").first.click()
        student.type("Forgetting factor λ", 0.93).press("Rewind").press("Step").page.mouse.wheel(0, 300)
        engineer = upload(Visitor(browser, server.url).open(ONE), "rig.csv", log()).type("Output lags na", 3)
        lesson, fit, top = student.text(), engineer.lines("CRF"), student.page.evaluate("scrollY")
    for visitor in (student, engineer):
        expect(visitor.page.locator("#lost")).to_be_visible()
    with serving(MATRLS, "/", port=port):
        for visitor in (student, engineer):
            expect(visitor.page.locator("#lost")).to_be_hidden(timeout=15_000)
        student.page.wait_for_function("(top) => top > 0 && scrollY == top", arg=top, timeout=PATIENCE)
        expect(student.page.get_by_text("k = 1", exact=True)).to_be_visible()
        assert student.finish().text() == lesson
        expect(engineer.page.locator(".text.lead")).to_contain_text("rig.csv", timeout=PATIENCE)
        assert engineer.finish().lines("CRF") == fit
        for visitor in (student, engineer):
            visitor.context.close()


def test_a_socket_that_died_without_a_sign_is_noticed(browser, server):
    visitor = Visitor(browser, server.url).open("?page=lessons").type("Samples used", 5)
    visitor.page.evaluate("() => { WebSocket.prototype.send = () => {}; }")
    with visitor.page.expect_navigation(timeout=30_000):
        visitor.control("Samples used", "slider").press("End")
    assert "After 5 of" in visitor.settle().text()
    assert "After 6 of" in visitor.settle().type("Samples used", 6).text()
    visitor.context.close()
