"""Each page works: as it is, without the patches for speed, and with no compiler."""

import pytest

from matrls_app.pages import TITLES
from tests.browser.driver import MATRLS, serving, visiting
from tests.browser.every_page import USES, says
from tests.compiler.broken import BREAKAGES, environment


@pytest.mark.parametrize("page", TITLES)
def test_a_page_opens_and_follows_a_control(browser, server, page):
    with visiting(browser, server) as visitor:
        USES[page](visitor)
        assert "This page is slow" not in visitor.text()


@pytest.fixture(scope="module")
def unpatched():
    with serving(MATRLS, "/", env={"MATRLS_PATCHES": "0"}) as server:
        yield server


@pytest.mark.slow
@pytest.mark.parametrize("page", TITLES)
def test_a_page_works_without_the_patches_for_speed(browser, unpatched, page):
    with visiting(browser, unpatched) as visitor:
        USES[page](visitor)
        assert visitor.page.locator("script[src*='bokeh.min.js']").count() == 1  # Panel's own page


@pytest.fixture(scope="module")
def without_llvmlite(tmp_path_factory):
    with serving(
        MATRLS, "/", env=environment(tmp_path_factory.mktemp("broken"), BREAKAGES["no llvmlite"][0])
    ) as server:
        yield server
        assert server.output().count("runs as plain Python") >= 1


@pytest.mark.slow
@pytest.mark.parametrize("page", TITLES)
def test_with_no_compiler_a_page_works_and_says_why_it_is_slow(browser, without_llvmlite, page):
    with visiting(browser, without_llvmlite) as visitor:
        USES[page](visitor)
        says(visitor, "This page is slow, because .*llvmlite is not installed")
        if page in ("explore", "control"):
            says(visitor, "Nothing was timed")
            assert "µs" not in visitor.text()


@pytest.mark.slow
def test_a_compiler_that_fails_only_once_it_is_tried_is_reported_on_an_open_page(browser, tmp_path):
    script, cause = BREAKAGES["numba blocked"]
    with serving(MATRLS, "/", env=environment(tmp_path, script)) as server, visiting(browser, server) as visitor:
        says(visitor.open("?page=live"), f"This page is slow, because .*{cause}")
