"""Chores wait until no visitor is at work."""

from types import SimpleNamespace

import pytest

import matrls_app
from matrls_app.server import idle


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(idle, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(idle, "_last_work", 0.0)
    return clock


def test_a_chore_is_done_a_while_after_the_last_work(clock, monkeypatch):
    timers, done = [], []
    loop = SimpleNamespace(call_later=lambda delay, *call: timers.append((clock.now + delay, *call)))
    monkeypatch.setattr(idle, "IOLoop", SimpleNamespace(current=lambda: loop))
    idle.call_when_idle(lambda: done.append(clock.now))
    clock.now = 3.0
    idle.note_work()
    while timers:
        clock.now, callback, chore = timers.pop()
        callback(chore)
    assert done == [3 + idle.LONG]


def test_live_is_work_unless_it_is_paused(clock):
    page = matrls_app.page("live")
    for running, lasted in ((True, 0), (False, 10)):
        clock.now += 10
        page.answer({"running": running, "hand": None, "actions": [], "since": 0, "layout": 0})
        assert idle.seconds() == lasted
