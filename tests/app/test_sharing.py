"""What visitors share."""

import time

import numpy as np
import pytest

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
    monkeypatch.setattr(line, "_waiting", 1)
    first, second = line.spare_turn(), line.spare_turn()
    assert isinstance(next(first)[1], Pause)
    monkeypatch.setattr(line, "_waiting", 0)
    monkeypatch.setattr(line, "_last_built", time.monotonic() + 60)
    assert isinstance(next(first)[1], Pause)
    monkeypatch.setattr(line, "_last_built", 0.0)
    assert next(first) == (1, True) and isinstance(next(second)[1], Pause)
    line.end_spare_turn()
    assert next(second) == (1, True)
