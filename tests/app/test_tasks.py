"""Work off the event loop, and the charts' handling of long and wild lines."""

import threading

import numpy as np

from matrls_app.charts import Chart, Line
from matrls_app.server.tasks import BackgroundTask


def test_only_the_newest_request_is_computed_after_a_busy_spell_and_shown(loop):
    begun, go, computed, shown = threading.Event(), threading.Event(), [], []

    def compute(value):
        begun.set()
        go.wait(30)
        computed.append(value)
        return value

    task = loop.serve(BackgroundTask(compute, shown.append))
    task.start(0)
    begun.wait(30)
    for value in range(1, 50):
        task.start(value)
    go.set()
    loop.turn()
    assert (computed, shown) == ([0, 49], [49])


def test_cancel_closes_the_generator(loop):
    closed = threading.Event()

    def endless():
        try:
            while True:
                yield 0.5, None
        finally:
            closed.set()

    task = loop.serve(BackgroundTask(endless, print, "Working"))
    task.start()
    loop.turn()
    assert task.progress.state["fraction"] == 0.5
    task.cancel()
    assert closed.wait(30)
    assert task.progress.state["phase"] == "cancelled"


def test_a_refusal_becomes_a_message():
    task = BackgroundTask(int, print, "Working")
    task.start("x")
    assert task.progress.state["phase"] == "failed"
    assert "'x'" in task.progress.state["text"]


def test_a_long_line_keeps_its_extremes_and_regains_detail_on_zoom():
    y, chart = np.random.default_rng(0).standard_normal(100_000).astype(np.float32), Chart("")
    chart.show([Line(y, "black")])
    drawn = chart._lines.data["ys"][0]
    assert (len(drawn) <= 2002, drawn.min(), drawn.max()) == (True, y.min(), y.max())
    chart.figure.x_range.update(start=500, end=900)
    chart.redraw()
    assert chart._lines.data["ys"][0].tolist() == y[499:901].tolist()
    chart.show([Line(-y, "black")])
    assert (chart.figure.x_range.start, chart.figure.x_range.end) == (500, 900)


def test_values_that_a_log_axis_cannot_show_are_marked():
    chart = Chart("", y_log=True)
    chart.show([Line([1, 0, 10, 1e300, np.inf, np.nan], "black")])
    assert 0 < chart.figure.y_range.start < 1 < chart.figure.y_range.end < 1e37
    assert set(chart._points.data["marker"]) == {"triangle", "inverted_triangle"}
