"""What the other browser tests take on trust."""

from tests.browser.driver import Visitor

STORED = "async () => [localStorage.length, sessionStorage.length, (await indexedDB.databases()).length]"


def test_only_one_address_can_be_reached_and_a_request_to_another_is_noted(browser, server):
    visitor, by_name = Visitor(browser, server.url), server.url.replace("127.0.0.1", "localhost")
    with visitor.page.expect_event("requestfailed") as failed:
        visitor.page.set_content(f'<img src="{by_name}">')
    assert failed.value.failure == "net::ERR_NAME_NOT_RESOLVED"
    assert f"outside request: {by_name}" in visitor.errors
    visitor.context.close()


def test_a_tab_that_starts_afresh_has_stored_nothing(visit):
    visitor = visit("?page=lessons").press("Switch between light and dark")
    visitor.page.evaluate("new Promise(done => indexedDB.open('matrls').onsuccess = done)")
    assert all(visitor.page.evaluate(STORED))
    visitor.start_afresh()
    assert visitor.page.evaluate(STORED) == [0, 0, 0]
