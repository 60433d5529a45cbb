"""What a visitor leaves behind is collected, but not in the middle of others' work."""

import threading
from types import SimpleNamespace

import pytest

from matrls_app.server import garbage, idle


@pytest.mark.parametrize(
    ("departures", "last_edit", "collected_at"), [(3, -100, 2), (3, 10, 12), (19, 1000, 60), (20, 1000, 2)]
)
def test_one_collection_comes_in_idle_time_or_when_it_cannot_wait(monkeypatch, departures, last_edit, collected_at):
    slept, collections, all_have_left = [], [], threading.Event()

    def since_an_edit():
        all_have_left.wait()
        return max(sum(slept) - last_edit, 0)

    monkeypatch.setattr(garbage, "time", SimpleNamespace(monotonic=lambda: sum(slept), sleep=slept.append))
    monkeypatch.setattr(garbage, "gc", SimpleNamespace(collect=lambda: collections.append(sum(slept))))
    monkeypatch.setattr(idle, "seconds", since_an_edit)
    for _ in range(departures):
        garbage.note_departure()
    waiting = [thread for thread in threading.enumerate() if thread.name == "matrls-garbage"]
    all_have_left.set()
    for thread in waiting:
        thread.join()
    assert collections == [collected_at]
