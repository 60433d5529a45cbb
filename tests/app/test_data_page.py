"""The Your data page, without a browser."""

import base64
import csv
import html
import io
import json
import pickle
import re
import threading
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.signal

import matrls_core as mr
import matrls_data as data
from matrls_app.exports import to_html
from matrls_app.methods import RULES
from matrls_app.pages.data import PAGE, takeaway
from matrls_app.pages.data import page as page_module
from matrls_app.pages.data.stepwise import stepwise
from matrls_app.pages.data.upload import Upload
from matrls_app.settings import formats
from tests.public_data import public_data

ONE = {"estimators": "crf:givens"}
BATCH = {"lam": 1, "p0": "inf"}
X_TO_Y = {"inputs": "1", "model": "regression"}
HOSTILE = ["=1+1", "<b>x</b>", "$$x$$", 'say "a", then\nb\'', "</script><script>alert(1)//\\"]


def signals(length=300, seed=0):
    u, e = np.random.default_rng(seed).normal(size=(2, length))
    return u, scipy.signal.lfilter([0, 1, 0.5], [1, -1.2, 0.5], u) + scipy.signal.lfilter([0.1], [1, -1.2, 0.5], e)


def as_file(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options).encode()


def log(length=300, seed=0, **options):
    u, y = signals(length, seed)
    return as_file({"t": np.arange(length) / 10, "u": u, "other": u[::-1], "y": y}, **options)


def filled(page, content=None, name="log.csv", **edits):
    if content is not None:
        page.receive(name, content)
    page.edit(edits)
    return page


@pytest.fixture(scope="module", autouse=True)
def one_search_of_each_record():
    """Most tests open the example or the same log, whose best model is looked for once."""
    found, search = {}, data.best_model

    def best_model(*signals, **options):
        if "progress" not in options:  # An exported script, which must find the model for itself.
            return search(*signals, **options)
        if (key := pickle.dumps((signals, options | {"progress": None}))) not in found:
            found[key] = search(*signals, **options)
        return found[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data, "best_model", best_model)
        yield


@pytest.fixture(scope="module")
def opened():
    """Building a page's figures takes longer than most tests, so they share a page, emptied each time."""
    page = PAGE(ONE)

    def emptied(*file, **edits):
        page.load(ONE)
        return filled(page, *file, **edits)

    return emptied


def theta(page):
    return page.result.runs[0].result.theta


def said(text):
    return html.unescape(text.html)


def link(page):
    return dict(parse_qsl(page.toolbar.query[1:], keep_blank_values=True))


def executed(page):
    scope = {}
    exec(page.downloads()["run.py"][1](), scope)
    return scope["results"]


def assert_script_reproduces(page):
    results = executed(page)
    assert list(results) == [run.method.name for run in page.result.runs]
    for run in page.result.runs:
        np.testing.assert_array_equal(results[run.method.name].trace.theta, run.result.trace.theta)
        np.testing.assert_array_equal(results[run.method.name].margin, run.result.margin)


def test_it_opens_on_a_log_that_is_labelled_as_simulated():
    page = PAGE()
    assert "simulated log, not a measurement" in said(page.source)
    assert "the simulated log" in said(page.fit_view.sentence)
    np.testing.assert_allclose(theta(page)[:, 0], [-1.2, 0.5, 1.6, 0.5, 0], atol=0.03)
    assert link(page) == {"page": "data", "v": "1"}
    assert_script_reproduces(page)


def test_an_impossible_value_in_a_link_falls_back_and_the_others_survive():
    page = PAGE(ONE | {"delay": "5000", "outputs": "7", "lam": "0.9"})
    assert "Delay was left at its default" in said(page.banner)
    assert link(page) == {"page": "data", "v": "1", "lam": "0.9", "estimators": "crf:givens::"}


def test_dc_motor_shows_the_published_figures(opened):
    page = opened(public_data("records/dcmotor_prbs.csv").read_bytes(), **BATCH)
    shown = [text.replace("−", "-") for text in re.findall(r"</th><td>([^<]+)", page.fit_view.parameters.html)]
    for text, value in zip(shown, (-0.3787391466, -0.5514596426, 34.58774713, 77.43982764, -33.57486964), strict=True):
        assert float(text) == round(value, len(text.partition(".")[2])) and 3 <= len(text.strip("-")) <= 6
    assert "<td>86.7%</td><td>80.1%</td></tr>" in page.fit_view.scores.html


def test_two_heaters_and_two_temperatures_are_one_model(opened):
    page = opened(public_data("records/tclab_mimo_random_steps_a.txt").read_bytes(), output="5", **BATCH)
    assert "<td>91.3%</td></tr>" in page.fit_view.scores.html
    assert "<td>93.5%</td></tr>" in page.fit_view.scores.html
    drawn = [line.y[-1] for line in page.fit_view.charts.estimates.columns[0]["theta"].lines]
    assert drawn == theta(page)[:8, 1].tolist()
    assert "Temperature 2" in said(page.fit_view.sentence)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("records/tclab_mimo_steps_1s.txt", "599 rows of 7 columns"),
        ("lab-files/scope_rigol_preamble.csv", "8,192 rows of 3 columns"),
        ("lab-files/scope_rigol_units_row.csv", "1,400 rows of 3 columns"),
        ("lab-files/labview_decimal_comma.lvm", "10 rows of 2 columns"),
    ],
)
def test_real_files_are_fitted_as_they_come_with_all_the_readers_notes(opened, name, size):
    path = public_data(name)
    page = opened(path.read_bytes(), path.name)
    assert size in said(page.source)
    assert all(note in said(page.source) for note in mr.read_table(path).notes)
    assert path.name in said(page.fit_view.sentence)
    assert page.banner.html == ""


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_runs_and_its_script_gives_the_same_numbers(opened, rule):
    page = opened(estimators=f"{rule}:givens")
    assert page.banner.html == ""
    assert page.result.runs[0].result.trace.breakdown is None
    assert_script_reproduces(page)


def test_the_script_reads_the_file_as_the_page_did(opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "it's a log.csv").write_bytes(log(sep=";", decimal=","))
    edits = {"separator": "semicolon", "decimal": "comma", "header_row": 1, "first_row": 11, "last_row": 250}
    page = opened(path.read_bytes(), path.name, inputs="2,3", na=1, delay=0, offset="mean", **edits)
    assert len(page.result.problem.Y) == 240
    assert_script_reproduces(page)
    page.edit({"inputs": "", "time": "", "na": 3, "first_row": "", "scale": False})
    assert theta(page).shape == (3, 1)
    assert_script_reproduces(page)


def test_the_csv_holds_the_trace_and_says_when_it_is_thinned(opened, monkeypatch):
    page, (u, y) = opened(log(), **BATCH), signals()
    frame = pd.read_csv(io.BytesIO(takeaway.as_csv(page.result)), index_col="step")
    assert frame.index.tolist() == list(range(2, 300))
    np.testing.assert_allclose(frame["y"], y[2:])
    batch = np.linalg.lstsq(*mr.arx_regressors(u[:100], y[:100], 2, 2, intercept=True))[0]
    np.testing.assert_allclose(frame.filter(like="theta").loc[99], batch, atol=1e-12)
    assert "CSV" not in said(page.fit_view.reading_aid)
    monkeypatch.setattr(takeaway, "MOST_CELLS", 1000)
    page.refresh()
    thinned = pd.read_csv(io.BytesIO(takeaway.as_csv(page.result)), index_col="step")
    assert thinned.size <= 1000
    assert thinned.index[-1] == 299
    assert thinned.equals(frame.loc[thinned.index])
    assert f"holds {len(thinned)} evenly spaced samples" in said(page.fit_view.reading_aid)


def test_names_stay_text_on_the_page_and_in_every_export(opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal(size=(len(HOSTILE), 60))
    (path := tmp_path / "a&lt;b.csv").write_bytes(as_file(dict(zip(HOSTILE, values, strict=True))))
    page = opened(path.read_bytes(), path.name, time="", inputs="1,2,4,5", outputs="3", model="regression")
    names = [name.replace("\n", " ") for name in HOSTILE]
    assert page.settings.record.table.names == names
    assert all(name in said(page.source) for name in [*names, path.name])
    assert "$$" not in page.fit_view.charts.one_step.figure.title.text
    document = to_html("", page.view, page.shown)
    assert "&lt;b&gt;x&lt;/b&gt;" in document
    assert "<b>x</b>" not in document
    assert "<script>alert" not in document
    header, *rows = csv.reader(io.StringIO(takeaway.as_csv(page.result).decode("utf-8-sig")))
    assert header[1:6] == ["'=1+1", names[1], names[3], names[4], names[2]]
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in header)
    assert {len(row) for row in rows} == {len(header)}
    assert_script_reproduces(page)


@pytest.mark.parametrize(
    ("columns", "edits", "estimate", "warning"),
    [
        ({"x": [1, 2, 3], "y": [12, 14, 16]}, BATCH, 44 / 7, "has an offset, but the model has no intercept"),
        (
            {"x": [1e-4] * 100, "y": [2e-4] * 100},
            {"lam": 1, "p0": 1000} | X_TO_Y,
            2 / 1001,
            "The prior outweighs the data",
        ),
        ({"t": [0, 1, 2, 5, 4, 6], "x": [1, 2, 4, 3, 5, 1], "y": [2, 4, 8, 6, 10, 2]}, BATCH, 2, "Time runs backward"),
    ],
)
def test_plain_warnings(opened, columns, edits, estimate, warning):
    page = opened(as_file(columns), offset="none", scale=False, **edits)
    assert theta(page).item() == pytest.approx(estimate)
    assert warning in said(page.fit_view.warnings)


@pytest.mark.filterwarnings("ignore::matrls_core.BreakdownWarning")
def test_a_breakdown_is_marked_at_its_sample_and_the_other_estimator_still_shows(opened):
    u = np.r_[np.ones(5), np.zeros(3000)]
    edits = {"estimators": "crf:covariance~none:givens", "lam": 0.5, "model": "arx", "na": 0, "nb": 1, "delay": 3}
    page = opened(as_file({"u": u, "y": 2 * np.roll(u, 3)}), offset="none", scale=False, **edits)
    step = page.result.runs[0].result.trace.breakdown.step + 3
    assert f"CRF: The run broke down at sample {step:,}" in said(page.fit_view.warnings)
    assert page.fit_view.charts.estimates._stops[0].location == step
    assert page.result.runs[1].result.theta.item() == pytest.approx(2)


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"outputs": ""}, "at least one output"),
        ({"inputs": "9"}, "no column “9”"),
        ({"first_row": 400}, "cannot come after the last, 300"),
        ({"na": 100}, "103 regressors"),
        ({"delay": 500}, "need at least 502"),
        ({"na": 0, "inputs": "", "offset": "none"}, "0 regressors"),
        ({"header_row": 900}, "Line 900 is blank or past the end"),
        ({"separator": "tab"}, "No rows of numbers"),
    ],
)
def test_a_refused_setting_leaves_the_table_the_plots_and_the_link(opened, edits, cause):
    page = opened(log())
    before = page.result.runs[0], page.source.html, link(page)
    page.edit(edits)
    messages = [said(page.banner), page.reading.progress.state["text"], said(page.notice)]
    assert cause in " ".join(messages)
    assert (page.result.runs[0], page.source.html, link(page)) == before


def test_a_refused_file_leaves_the_last_good_one_and_an_override_can_save_it(opened):
    page = opened(log())
    before = theta(page)
    page.receive("odd.csv", log(seed=1, sep="\\"))
    assert "“odd.csv” was not read" in page.reading.progress.state["text"]
    page.edit({"lam": 0.9})
    assert "log.csv" in said(page.fit_view.sentence)
    assert not np.array_equal(theta(page), before)
    page.receive("halves.csv", b"1,5\n2,5\n3,25\n4,75\n" * 5)
    assert page.settings.record.table.values.shape == (20, 2)
    page.edit({"decimal": "comma"})
    assert page.result.problem.Y[:4, 0].tolist() == [1.5, 2.5, 3.25, 4.75]
    page.receive("next.csv", log())
    assert page.settings.decimal == ""
    assert page.reading.progress.state["text"] == ""


def test_the_encoding_can_be_chosen(opened):
    page = opened(log().decode().replace("other", "ток").encode("cp1251"), encoding="cp1251")
    assert page.settings.record.table.names[2] == "ток"


def test_sheets_and_variables_can_be_chosen_and_travel_in_links(opened):
    (u, y), book, matlab = signals(), io.BytesIO(), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"u": u, "y": y}).to_excel(writer, sheet_name="long", index=False)
        pd.DataFrame({"u": u[:50], "y": y[:50]}).to_excel(writer, sheet_name="a, b~c", index=False)
    scipy.io.savemat(matlab, {"u": u, "y": y, "u2": u[:50], "y2": y[:50]})
    for name, file, edits in (("a.xlsx", book, {"sheet": "a, b~c"}), ("a.mat", matlab, {"variables": ["u2", "y2"]})):
        page = opened(file.getvalue(), name)
        assert len(page.result.problem.Y) == 300
        assert not set(edits) & page.settings.unused()
        page.edit(edits)
        for reader in (page, filled(PAGE(link(page)), file.getvalue(), name)):
            np.testing.assert_allclose(reader.result.problem.Y[:, 0], y[:50])


@pytest.fixture(scope="module")
def experiment():
    edits = {"separator": "comma", "time": "", "inputs": "2,3", "na": 3, "last_row": 200, "lam": 0.97, "drawn": "b"}
    return filled(PAGE(ONE), log(), **edits)


@pytest.mark.parametrize("first", [None, log(seed=1), b"%PDF-"], ids=["at once", "after another", "after a refusal"])
def test_a_link_and_the_same_file_restore_the_experiment(experiment, first):
    page = PAGE(link(experiment))
    assert "Upload the same file" in said(page.notice)
    assert "the simulated log" in said(page.fit_view.sentence)
    assert link(page) == link(experiment)
    if first:
        page.receive("wrong.csv", first)
        assert "not the file" in said(page.banner) or "was not read" in page.reading.progress.state["text"]
    page.receive("renamed.csv", log())
    assert page.notice.html == page.banner.html == ""
    assert link(page) == link(experiment)
    np.testing.assert_array_equal(theta(page), theta(experiment))


@pytest.mark.parametrize("in_hand", [None, log(), log(seed=1)], ids=["no file", "the same file", "another file"])
def test_an_experiment_file_and_the_same_file_restore_the_experiment(opened, experiment, in_hand):
    saved = formats.to_file("data", experiment.shown)
    assert len(saved) < 1500
    page = opened(in_hand)
    page.load(json.loads(saved)["settings"])
    assert bool(page.notice.html) == (in_hand != log())
    if page.notice.html:
        page.receive("log.csv", log())
    assert link(page) == link(experiment)
    np.testing.assert_array_equal(theta(page), theta(experiment))


def test_the_next_log_of_a_rig_keeps_the_roles(opened):
    page = opened(log(), inputs="2,3", last_row=200)
    page.receive("next.csv", log(seed=1))
    assert page.result.problem.inputs == ["u", "other"]
    assert len(page.result.problem.Y) == 300


def test_a_suggestion_finds_the_orders_and_changes_nothing_until_accepted(opened):
    page = opened(log(1000), na=1, nb=1, delay=2)
    page.fit_view.search.run()
    assert "na = 2, nb = 2, delay = 1" in said(page.fit_view.search.sentence)
    curve = page.fit_view.search.charts["delay"].lines[0]
    assert curve.x[curve.y.argmin()] == 1
    assert page.shown.na == 1
    page.fit_view.search.accept()
    np.testing.assert_allclose(theta(page)[:4, 0], [-1.2, 0.5, 1, 0.5], atol=0.02)
    assert page.fit_view.search.found is not None
    page.edit({"inputs": "3"})
    assert page.fit_view.search.found is None


def test_a_long_record_is_thinned_with_its_extremes_and_regains_detail_on_zoom(opened):
    u, y = signals(130_000)
    y[77_777] = 500
    np.save(file := io.BytesIO(), np.column_stack([u, y]))
    page = opened(file.getvalue(), "long.npy")
    assert "evenly spaced samples, and θ̂ at all" in said(page.fit_view.reading_aid)
    for chart in (page.fit_view.charts.outputs, page.fit_view.charts.estimates.columns[0]["theta"]):
        assert len(chart._lines.data["xs"][0]) < 2100
    assert page.fit_view.charts.outputs._lines.data["ys"][0].max() == 500
    page.fit_view.charts.timeline.axis.update(start=1000, end=1500)
    page.fit_view.charts.outputs.redraw()
    np.testing.assert_allclose(page.fit_view.charts.outputs._lines.data["ys"][0], y[999:1501], rtol=1e-6)
    page.edit({"na": 50, "nb": 49, "estimators": "crf:givens~none:givens"})
    assert "the limit is 25,000,000" in page.side.state["errors"]["estimators"]


def test_the_slow_way_gives_the_same_page(opened, monkeypatch):
    quick = filled(PAGE(ONE), log(), lam=0.95)
    monkeypatch.setattr(page_module, "QUICK", 0)
    slow = opened(log(), lam=0.95)
    assert (slow.fit_view.parameters.html, link(slow)) == (quick.fit_view.parameters.html, link(quick))
    slow.receive("huge.csv", b"x,y\n1,1e200\n2,2e200\n3,4e200\n")
    assert "values beyond" in slow.fitting.progress.state["text"]
    assert link(slow) == link(quick)


def test_closing_stepwise_work_ends_it():
    done, ended = [], threading.Event()

    def work(progress):
        try:
            for step in range(100):
                progress(step / 100)
                done.append(step)
        finally:
            ended.set()

    steps = stepwise(work)
    assert [next(steps)[0] for _ in range(3)] == [0, 0.01, 0.02]
    steps.close()
    assert ended.wait(30)
    assert done == [0, 1]


@pytest.mark.parametrize(
    ("size", "offsets", "outcome"),
    [
        (12, [0, 6], None),
        (16, [0], "larger than the limit"),
        (15, [0, 6, 12], "larger than"),
        (12, [0, 7], "interrupted"),
    ],
)
def test_the_server_checks_each_piece_of_an_upload(size, offsets, outcome):
    files, replies = [], []
    upload = Upload("File", files.extend, limit=15)
    upload._send_msg = replies.append
    piece = base64.b64encode(b"abcdef").decode()
    for offset in offsets:
        upload._handle_msg({"attempt": 1, "parts": [["a.csv", size]], "size": size, "offset": offset, "piece": piece})
    assert files == ([] if outcome else [("a.csv", b"abcdefabcdef")])
    assert (outcome or "") in replies[-1].get("problem", "")
    assert not upload._received


@pytest.mark.parametrize("seed", range(12))
def test_any_small_table_and_settings_give_plots_or_a_message(opened, seed, caplog):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(rng.choice([1, 2, 5, 30, 90]), rng.integers(1, 5))) * 10.0 ** rng.choice([-40, 0, 0, 40])
    values[rng.random(values.shape) < rng.choice([0, 0.2])] = np.nan
    values[:, 0] *= rng.random() < 0.7
    page = opened(as_file(values, na_rep="NA", header=list("abcd")[: values.shape[1]]))
    choices = {"model": ["arx", "regression"], "na": [0, 1, 4], "delay": [0, 3], "p0": [1, "inf"], "scale": [0, 1]}
    choices |= {"offset": ["none", "mean", "intercept"], "held_out": [0, 0.3, 0.9], "drawn": ["a", "b", "2", "x"]}
    for _ in range(4):
        page.edit({name: str(rng.choice(options)) for name, options in choices.items()})
        refused = page.banner.html or page.side.state["errors"] or page.reading.progress.state["text"]
        assert refused or page.shown.values() == page.settings.values()
        assert takeaway.as_csv(page.result).count(b"\n") == page.result.problem.rows + 1
    assert not caplog.records


def fault(opened, name, **edits):
    return opened(public_data(f"../faults/{name}").read_bytes(), name, **edits)


def test_the_page_leads_with_the_best_model_in_the_files_units(opened, tmp_path, monkeypatch):
    u, noise = np.random.default_rng(0).normal(size=(2, 900))
    y = scipy.signal.lfilter([0] * 6 + [3 * (1 - np.exp(-0.1))], [1, -np.exp(-0.1)], u) + 0.005 * noise
    y[333] = 50
    content = as_file({"speed": y, "drive": u, "Time (ms)": 4 * np.arange(900)}).replace(b"\n", b"\nrpm,V,ms\n", 1)
    page = opened(content, "motor.csv")
    figures = re.search(r"gain of (\S+) ± \S+ rpm per V.* of (\S+) ± \S+ ms.* of (\S+) ± \S+ ms", said(page.best.lead))
    assert [float(text) for text in figures.groups()] == pytest.approx([3, 20, 40], rel=0.01)
    assert "Verdict: good" in said(page.best.verdict) and "spike: sample 333" in said(page.best.verdict)
    assert "No change shows" in said(page.best.changed)
    assert page.best.step.lines[0].y[-1] == pytest.approx(3, rel=0.02)
    numerator, denominator = eval(re.search(r"control\.tf(.*?)</code>", page.best.formula.html)[1])
    assert [*numerator, *denominator] == pytest.approx([3 / 40, 1, 1 / 40], rel=0.01)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "motor.csv").write_bytes(content)
    exec(page.downloads()["run.py"][1](), scope := {})
    assert scope["best"].model.gain == page.best.best.found.model.gain

    page.swap.clicks += 1
    assert (page.shown.chosen("inputs"), page.shown.chosen("outputs")) == (["speed"], ["drive"])
    assert "No usable model" in said(page.best.lead) and "gain" not in said(page.best.lead)
    assert not page.best.step.view.visible and "G(s)" not in said(page.best.formula)


def test_the_simulated_plant_is_said_to_change_where_it_does(opened):
    assert 295 <= int(re.search(r"near sample (\d+)", said(opened().best.changed))[1]) <= 305


def test_the_estimators_can_follow_the_best_structure(opened):
    page = fault(opened, "two_delays.csv", **BATCH)
    page.best.adopt.clicks += 1
    assert page.result.problem.labels == ["−y[k−1]", "u1[k−2]", "u2[k−20]", "intercept"]
    np.testing.assert_allclose(theta(page)[:3, 0], [-0.8, 0.2, 0.4], atol=0.003)
    assert link(page)["delays"] == "2,20"
    page.edit({"delays": "1 2 3"})
    assert "one number for each of the 2 inputs" in page.side.state["errors"]["delays"]


def test_several_files_are_pooled_resampled_and_decimated(opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, files = opened(**BATCH), [("b.csv", log(seed=1)), ("a.csv", log())]
    for name, content in files:
        (tmp_path / name).write_bytes(content)
    page.receive_all(files)
    assert "“a.csv” and 1 other file" in said(page.best.lead) and "2 experiments" in said(page.best.verdict)
    np.testing.assert_allclose(theta(page)[:4, 0], [-1.2, 0.5, 1, 0.5], atol=0.02)
    page.edit({"decimate": 2, "resample": 1})
    assert "the mean of 2" in said(page.best.verdict) and len(page.result.problem.Y) == 310
    assert_script_reproduces(page)
    page.receive_all([*files, ("c.csv", b"p,q\n1,2\n3,4\n")])
    assert "Log 3 has the columns" in page.reading.progress.state["text"]


def test_a_plant_that_integrates_is_given_by_its_ramp_in_the_units_of_the_names():
    u, noise = np.random.default_rng(0).normal(size=(2, 800))
    columns = {"t [s]": 0.01 * np.arange(800), "drive (V)": u, "angle [rad]": 0.03 * np.cumsum(u) + 0.001 * noise}
    lead = said(filled(PAGE(ONE), as_file(columns)).best.lead)
    assert float(re.search(r"a ramp of (\S+) ± \S+ rad per V per s", lead)[1]) == pytest.approx(3, abs=0.02)
