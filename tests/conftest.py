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
