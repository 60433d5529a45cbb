import gc

import pytest

from matrls_app.server.life import without_collections
from matrls_core import compiling


def pytest_sessionstart(session):
    """Compile ahead, once, so that the tests and the servers that they start all run machine code."""
    if not hasattr(session.config, "workerinput"):
        compiling.compile_all()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Searching the tests and their imports for garbage would be a quarter of the time that collecting them takes."""
    gc.set_threshold(20_000)
    with without_collections():
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """All browser tests but one a page are slow. Files go to the workers longest first, so that no core idles."""
    for item in items:
        if item.path.parent.name == "browser" and item.path.name != "test_pages.py":
            item.add_marker(pytest.mark.slow)
    slow = ("test_lesson_seeds", "test_data_page", "test_best_model", "browser/", "test_notebooks", "app/", "compiler/")
    items.sort(key=lambda item: [part not in item.path.as_posix().rpartition("/tests/")[2] for part in slow])
