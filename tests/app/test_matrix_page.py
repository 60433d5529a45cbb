"""The Matrix page, without a browser."""

import io
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from numpy.testing import assert_allclose

from matrls_app.pages.matrix import PAGE
from matrls_app.pages.matrix.settings import MOST_SIZES
from matrls_app.server import apart
from matrls_app.server.apart import measure_apart
from matrls_app.settings import Bounded
from tests.app.jobs import one_then_stall

SMALL = {
    "question": "cost",
    "sweep_p": "2",
    "sweep_n": "4",
    "sweep_last": "3",
    "sweep_samples": "5",
    "sweep_patience": "0.01",
}
SETTINGS = PAGE.settings_class()
EXTREMES = [
    (name, bound)
    for name in SETTINGS.names()
    if isinstance(SETTINGS.kind(name), Bounded)
    for bound in SETTINGS.kind(name).bounds
]


def download(page, name):
    return pd.read_csv(io.BytesIO(page.downloads()[name][1]()))


def measuring_processes():
    return [child for child in psutil.Process().children() if "helper_main.py" in " ".join(child.cmdline())]


@pytest.mark.parametrize(
    ("preset", "words", "vec_differs", "columns_differ"),
    [
        ("identical", "agree at every step", False, False),
        ("reweighted", "reweighting moves a P for each column", False, True),
        ("coupled", "coupling moves vec-permutation", True, False),
    ],
)
def test_the_heat_maps_differ_visibly_just_where_the_sentence_says(reopen, preset, words, vec_differs, columns_differ):
    page = reopen("matrix", {"preset": preset})
    vec, columns, shared = (chart.frames.source.data["values"][0][-40:] for chart in page.charts.maps.values())
    assert words in page.sentence.html
    for gap, differs in ((vec - columns, vec_differs), (columns - shared, columns_differ)):
        assert abs(gap).max() > 0.5 if differs else abs(gap).max() < 1e-6


def test_discounting_the_bursts_is_weighted_least_squares_and_helps_under_any_prior(reopen):
    page = reopen("matrix", preset="bursts", m="3", p0="1e4")
    study = page.result
    draws = np.random.default_rng(0)
    theta, (regressors, errors) = draws.normal(size=(8, 3)), draws.spawn(2)
    Phi, noise = regressors.normal(size=(60, 8)), 0.3 * errors.normal(size=(60, 3))
    for j in range(3):
        size = np.tile(np.repeat(np.where(np.arange(3) == j, 10, 1), 5), 4)
        y = Phi @ theta[:, j] + size * noise[:, j]
        best = np.linalg.lstsq(Phi / size[:, None], y / size)[0]
        assert_allclose(study.estimates["columns"][-1, :, j], best, atol=1e-4)
    assert study.error("columns")[-1] < study.error("shared")[-1] / 2
    assert "discounting the bursts" in page.sentence.html


def test_a_weight_on_a_whole_column_is_a_change_of_its_prior(reopen):
    weighted = reopen("matrix", reweighting="100").result.estimates["columns"]
    firmer = reopen("matrix", p0="0.01").result.estimates["shared"]
    assert_allclose(weighted[..., -1], firmer[..., -1], atol=1e-12)


def test_the_zeros_are_those_of_the_kronecker_product(reopen):
    zeros = reopen("matrix", m="4", p="2").charts.zeros.figure
    cells = zeros.renderers[0].data_source.data
    assert_allclose([cells["row"] - 1, cells["column"] - 1], np.nonzero(np.kron(np.eye(4), np.ones((2, 8)))))
    assert "75% zeros" in zeros.title.text


def test_every_extreme_gives_a_result():
    page = PAGE()
    for name, bound in EXTREMES:
        for question in ("agreement", "theorem"):
            page.load({name: str(bound), "question": question})
            assert page.banner.html == "" and getattr(page.shown, name) == bound
        assert "—" not in page.sentence.html + page.theorem_text.html


def test_the_script_and_the_csv_repeat_the_page(reopen):
    page, names = reopen("matrix", preset="coupled", n="3", seed="4"), {}
    exec(page.downloads()["matrix.py"][1](), names)
    assert_allclose(download(page, "estimates.csv")["vec_3_2"], names["study"].estimates["vec"][:, 2, 1])


@pytest.mark.slow
def test_a_sweep_fills_the_charts_the_table_and_the_csv():
    page = PAGE(SMALL)
    quick = download(page, "timing.csv")
    assert "quick measurement" in page.timing.sentence.html and len(quick) == 18
    other = PAGE(SMALL)
    assert download(other, "timing.csv").equals(quick)  # Visitors share it.
    page.timing.measure()
    table = download(page, "timing.csv")
    assert len(table) == 18 and set(table["n"]) == {4}
    for kind, chart in page.timing.charts.times.items():
        drawn = {line.label: line.y for line in chart.lines}
        assert_allclose(drawn["One P"], table.query(f"kind == '{kind}' and formulation == 'shared'")["seconds"])
        assert len(chart.bands) == 3
    assert "pn²m³" in page.timing.slopes.html and "quick" not in page.timing.sentence.html
    assert download(PAGE(SMALL), "timing.csv").equals(table)
    assert not measuring_processes()


@pytest.mark.parametrize(
    ("query", "reason"), [({"sweep_n": "1000"}, "limit is 500 MB"), ({"sweep_first": "30"}, "above the largest")]
)
def test_impossible_sizes_are_refused_before_they_start(reopen, query, reason):
    page = reopen("matrix", query, question="cost")
    assert reason in page.timing.refusal.html and page.timing.button.disabled
    page.load(SMALL)
    assert page.timing.refusal.html == "" and not page.timing.button.disabled


def test_a_wide_range_is_thinned_but_keeps_its_ends(reopen):
    columns = reopen("matrix", sweep_n="2", sweep_p="1", sweep_last="900").settings.sweep().columns
    assert (columns[0], columns[-1]) == (1, 900) and len(columns) <= MOST_SIZES


def test_one_measurement_runs_at_a_time_at_low_priority_and_dies_when_closed():
    running = measure_apart(one_then_stall, 2)
    assert next(fraction for fraction, items in running if items) == 0.5
    (child,) = measuring_processes()
    assert child.nice() > psutil.Process().nice() or child.nice() == getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 19)
    with pytest.raises(ValueError, match="Another measurement"):
        next(measure_apart(partial(range, 1), 1))
    running.close()
    assert not child.is_running()
    assert [step for step in measure_apart(partial(range, 2), 2) if step[1]] == [(0.5, (0,)), (1, (0, 1))]


def test_a_measurement_meets_its_limit_even_on_a_server_that_is_always_busy(monkeypatch):
    monkeypatch.setattr(time, "process_time", time.monotonic)
    with pytest.raises(ValueError, match=r"limit of 0\.1 s"):
        list(measure_apart(partial(time.sleep, 20), 1, 0.1))


@pytest.mark.parametrize(("load", "seconds"), [(0, 2), (100, 12)])
def test_a_measurement_rests_five_times_as_long_as_it_works_while_the_server_is_busy(monkeypatch, load, seconds):
    passed = []
    monkeypatch.setattr(apart, "time", SimpleNamespace(monotonic=lambda: sum(passed), sleep=passed.append))
    monkeypatch.setattr(psutil.Process, "cpu_percent", lambda _: load)

    def job():
        for item in "ab":
            passed.append(1)
            yield item

    assert list(apart._giving_way(job, os.getpid())) == ["a", "b"]
    assert sum(passed) == seconds


def test_a_measurement_does_not_outlive_a_killed_server():
    code = (
        "from matrls_app.server.apart import measure_apart\n"
        "from tests.app.jobs import one_then_stall\n"
        "for _, items in measure_apart(one_then_stall, 2):\n"
        "    if items: print(flush=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[2], stdout=subprocess.PIPE
    ) as server:
        server.stdout.readline()
        children = psutil.Process(server.pid).children()
        server.kill()
    _, left = psutil.wait_procs(children, timeout=5)
    assert children and all(child.status() == psutil.STATUS_ZOMBIE for child in left)


@pytest.mark.parametrize(
    ("job", "limit", "message"),
    [
        (partial(time.sleep, 600), 0.2, "limit of 0.2 s"),
        (partial(int, "x"), 60, "invalid literal"),
        (partial(os._exit, 1), 60, "ended early"),
    ],
)
def test_a_measurement_that_cannot_finish_says_why(job, limit, message):
    with pytest.raises(ValueError, match=message):
        list(measure_apart(job, 1, limit))
    assert not measuring_processes()
