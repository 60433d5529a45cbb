import pytest

from tests.browser.driver import Visitor, chromium, find_chromium, require, serving

# A test's page is gone before the optimising compilers of JavaScript, or its garbage collector, have earned their keep.
BRIEF_VISITS = "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=64 --initial-old-space-size=512"


@pytest.fixture(scope="session")
def browser():
    require(find_chromium(), "Chromium. Install it (apt-get install chromium), or set CHROMIUM to a browser's path")
    with chromium(BRIEF_VISITS) as instance:
        yield instance


@pytest.fixture(scope="session")
def server():
    with serving() as running:
        yield running


@pytest.fixture(scope="session")
def spare_tabs():
    """Tabs that earlier tests have left. They hold the scripts compiled, which saves a third of a page's opening."""
    return []


@pytest.fixture
def visit(browser, server, spare_tabs):
    """Opens a page: visit("?page=explore", width=390, dark=True). Any browser or server error fails the test.

    A list given as `sent` grows with each message from the browser to the server.
    """
    ordinary, special, seen = [], [], len(server.output())

    def open_page(query="", sent=None, **options):
        if sent is None and not options:
            visitor = spare_tabs.pop() if spare_tabs else Visitor(browser, server.url)
            ordinary.append(visitor)
        else:
            visitor = Visitor(browser, server.url, **options)
            special.append(visitor)
        if sent is not None:
            visitor.page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
        return visitor.open(query)

    yield open_page
    errors = [error for visitor in ordinary + special for error in visitor.errors]
    for visitor in special:
        visitor.context.close()
    for visitor in ordinary:
        visitor.start_afresh()
        spare_tabs.append(visitor)
    assert errors == []
    assert "Traceback" not in server.output()[seen:], server.output()[seen:]
