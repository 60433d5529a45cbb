"""What a visitor leaves behind is collected, but not in the middle of others' work."""

import threading
from types import SimpleNamespace

import pytest

from matrls_app.server import garbage


@pytest.mark.parametrize(("last_edit", "collected_at"), [(-100, 0), (10, 12), (1000, 60)])
def test_one_collection_comes_at_the_first_lull_or_after_a_minute(monkeypatch, last_edit, collected_at):
    slept, collections, all_have_left = [], [], threading.Event()

    def since_an_edit():
        all_have_left.wait()
        return max(sum(slept) - last_edit, 0)

    monkeypatch.setattr(garbage, "time", SimpleNamespace(monotonic=lambda: sum(slept), sleep=slept.append))
    monkeypatch.setattr(garbage, "gc", SimpleNamespace(collect=lambda: collections.append(sum(slept))))
    monkeypatch.setattr(garbage, "seconds_since_an_edit", since_an_edit)
    for _ in range(3):
        garbage.collect_in_a_lull()
    waiting = [thread for thread in threading.enumerate() if thread.name == "matrls-garbage"]
    all_have_left.set()
    for thread in waiting:
        thread.join()
    assert collections == [collected_at]
