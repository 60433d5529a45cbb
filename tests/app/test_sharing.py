"""What visitors share, and the shortcuts by which their pages are built."""

import subprocess
import sys
import time

import numpy as np
import panel as pn
import pytest
from bokeh.plotting import figure

from matrls_app.charts import Chart, Line
from matrls_app.pages.data import PAGE
from matrls_app.server import line, results
from matrls_app.server.pause import Pause
from tests.app.test_data_page import ONE, log


@pytest.fixture(autouse=True)
def empty(monkeypatch):
    monkeypatch.setattr(results, "_kept", {})


def work(runs):
    runs.append(1)
    yield 0.5, None
    yield 1.0, np.ones(3)


def test_equal_work_is_done_once_even_while_it_is_under_way():
    runs = []
    first, second = (results.shared("key", lambda: work(runs)) for _ in range(2))
    next(first)
    assert next(second) == (0.5, Pause(0.1))
    ((_, result),) = first
    assert next(second)[1] is result and len(runs) == 1


def test_work_that_is_cancelled_passes_to_the_next_visitor():
    runs = []
    first, second = (results.shared("key", lambda: work(runs)) for _ in range(2))
    next(first), next(second)
    first.close()
    assert list(second)[-1][1].tolist() == [1, 1, 1] and len(runs) == 2


def test_the_store_is_bounded_in_count_and_in_bytes():
    for key in range(100):
        results.keep(key, {"rows": [np.empty(10**6 if key >= 90 else 1)]})
        assert len(results._kept) <= 48
    assert [key for key in range(100) if results.known(key)] == list(range(92, 100))
    results.keep("huge", np.empty(10**7))
    assert results.known("huge") is None


def test_nothing_of_an_upload_is_shared():
    page = PAGE(ONE)
    assert page.identity(page.settings) is not None
    for content in (b"%PDF-", log()):
        page.receive("mine.csv", content)
        assert page.identity(page.settings) is page.sharing("best")(page.settings) is None


def test_spare_turns_wait_for_the_line_and_come_one_at_a_time(monkeypatch):
    monkeypatch.setattr(line, "_waiting", {"someone": None})
    first, second = line.spare_turn(), line.spare_turn()
    assert isinstance(next(first)[1], Pause)
    monkeypatch.setattr(line, "_waiting", {})
    monkeypatch.setattr(line, "_last_built", time.monotonic() + 60)
    assert isinstance(next(first)[1], Pause)
    monkeypatch.setattr(line, "_last_built", 0.0)
    assert next(first) == (1, True) and isinstance(next(second)[1], Pause)
    line.end_spare_turn()
    assert next(second) == (1, True)


def test_copies_of_a_figure_are_their_own_and_report_their_changes():
    first, second, changes = Chart("a"), Chart("b"), []
    assert not first.figure.references() & second.figure.references()
    first.figure.on_change("tags", lambda name, old, new: changes.append(list(new)))
    first.figure.tags.append("x")
    first.show([Line([1, 2], "red")])
    assert (changes, second.figure.tags, second._lines.data["ys"], second.figure.title.text) == ([["x"]], [], [], "b")


SEND = """
import json, re, sys
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from matrls_app.pages import page_class
from matrls_app.server import shortcuts

def sent(root):
    models = sorted(model.id for model in root.references())
    return models, json.dumps(Serializer(deferred=False).encode(root))

roots = [page_class(key)().view.get_root(Document()) for key in ("explore", "matrix")]
before = [*map(sent, roots)]
shortcuts.install()
assert [*map(sent, roots)] == before and len(before[0][0]) > 400
"""


def test_the_shortcuts_change_nothing_that_is_sent():
    done = subprocess.run([sys.executable, "-c", SEND], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


def test_panel_still_gives_other_peoples_figures_its_own_pane():
    assert type(pn.panel(figure())) is pn.pane.Bokeh
