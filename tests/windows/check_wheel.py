"""`make test-windows`: the wheel on Windows Python, under Wine. No other run collects this file."""

import numpy as np
import pytest

import matrls_core as mr
from matrls_app.pages import TITLES
from tests.browser.driver import chromium, serving, visiting
from tests.browser.every_page import USES, says
from tests.windows import wine

LIBRARY = ["core", "compiler", "matrix", "control", "precision", "data"]
LIBRARY += ["test_api.py", "test_pickles.py", "test_timings.py", "test_units.py", "test_zero_weights.py"]
LONG_RUN = """
import numpy as np
import matrls_core as mr
from matrls_core import compiling

Phi = np.random.default_rng(0).integers(-9, 10, (200_000, 5)) / 8
estimator = mr.RLS(4)
print(*estimator.run(Phi[:, :4], Phi[:, 4]).theta[-1].tolist(), compiling.are_compiled([estimator]), mr.__file__)
"""
TIMINGS = """
from functools import partial
from matrls_core.precision import finish
from matrls_app.server.apart import measure_apart
from matrls_core.studies.control_timing import time_truss_in_stages
from matrls_core.studies.cost import step_times
from matrls_core.studies.matrix_timing import Sweep

sweep = Sweep(2, 4, columns=[1, 2], samples=20, patience=0.01)
points = finish(measure_apart(sweep.__iter__, len(sweep)))
(pair,) = finish(measure_apart(partial(time_truss_in_stages, 2, 3, (20,)), 1))
print(*finish(step_times([4], forms=["ud"]))["ud"], *(point.seconds for point in points), *pair[0].total)
"""
# Windows Python's output must be a pipe, and a test's server writes to a file.
THROUGH_A_PIPE = ["sh", "-c", '"$@" </dev/null 2>&1 | cat', "sh"]


@pytest.fixture(scope="module", autouse=True)
def windows():
    wine.set_up()
    yield
    wine.stop_all()


def test_a_long_run_with_nothing_compiled_gives_the_same_bits_as_here(tmp_path):
    *theta, is_compiled, source = wine.python("-c", LONG_RUN, env={"NUMBA_CACHE_DIR": f"Z:{tmp_path}"}).split()
    Phi = np.random.default_rng(0).integers(-9, 10, (200_000, 5)) / 8
    assert list(map(float, theta)) == mr.RLS(4).run(Phi[:, :4], Phi[:, 4]).theta[-1].tolist()
    assert is_compiled == "True" and "site-packages" in source


def test_the_librarys_tests():
    output = wine.python("-m", "pytest", "-q", "--tb=short", *(f"tests/{part}" for part in LIBRARY), timeout=3600)
    print(output)
    assert " passed" in output.splitlines()[-1]


def test_timings_are_taken_in_place_and_in_a_helper():
    seconds = np.array(wine.python("-c", TIMINGS).split(), float)
    assert len(seconds) > 20 and ((seconds > 0) & (seconds < 1)).all()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With nothing compiled, as after an install."""
    matrls = [*wine.COMMAND, "-c", "from matrls_app.cli import main; main()", "--no-browser"]
    env = wine.ENVIRONMENT | {"NUMBA_CACHE_DIR": f"Z:{tmp_path_factory.mktemp('cache')}"}
    with serving([*THROUGH_A_PIPE, *matrls], "/", cwd=wine.WORK, env=env) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    with chromium() as instance:
        yield instance


@pytest.mark.parametrize("page", TITLES)
def test_a_page(browser, server, page):
    if page == "lessons" and "False" in wine.python("-c", "try: import nh3\nexcept ImportError: print(False)"):
        pytest.skip("This Wine lacks bcryptprimitives.dll, which nh3 needs")
    with visiting(browser, server) as visitor:
        USES[page](visitor)
        if page in ("explore", "control"):
            says(visitor, r"\d\s[µm]s")
        assert "This page is slow" not in visitor.text()
        visitor.page.screenshot(path=wine.HOME / f"{page}.png")
