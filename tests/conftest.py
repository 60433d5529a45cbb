from matrls_core import compiling


def pytest_sessionstart(session):
    """Compile ahead, once, so that the tests and the servers that they start all run machine code."""
    if not hasattr(session.config, "workerinput"):
        compiling.compile_all()
