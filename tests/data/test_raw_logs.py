"""Logs as they come: their columns' roles, their sample time, their odd layouts, and their borders."""

import io
import itertools
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xlwt
from scipy.signal import lfilter

from matrls_core import ConstantRate, read_table
from matrls_data import ARXProblem, cautions, guess_roles, identify, pooled, suggest
from tests.data.workbooks import needs_calamine
from tests.public_data import public_data

RNG = np.random.default_rng(0)
U = np.repeat(RNG.normal(size=100), 3).round(3)
Y = (lfilter([0, 0.3], [1, -0.85], U) + 0.01 * RNG.normal(size=300)).round(3)
K = np.arange(300)


def table_of(columns, **options):
    return read_table(pd.DataFrame(columns).to_csv(index=False, **options).encode())


def mat(variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return read_table(file.getvalue())


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::3])
@pytest.mark.parametrize("drive", [U, np.random.default_rng(1).normal(size=300)], ids=["steps", "noise"])
def test_roles_follow_the_values_in_any_order(order, drive):
    columns = [("p", 7 + 0.031 * K), ("q", (K + 200) % 256), ("a", drive), ("b", lfilter([0, 1], [1, -0.8], drive))]
    roles = guess_roles(table_of(dict(columns[i] for i in order) | {"gain": 4 + 0 * K}))
    assert (roles.time, roles.inputs, roles.outputs, roles.doubt) == ("p", ["a"], ["b"], "")


def test_names_are_only_a_hint_and_weak_evidence_is_said():
    roles = guess_roles(table_of({"t": K, "motor_cmd": U, "gyro_x": Y, "acc_x": Y[::-1]}))
    assert (roles.inputs, roles.outputs) == (["motor_cmd"], ["gyro_x"])
    assert "set point" in guess_roles(table_of({"t": K, "SP": U, "PV": Y, "OP": U - Y})).doubt
    assert "Is that right?" in guess_roles(table_of(np.random.default_rng(2).normal(size=(200, 2)), header=False)).doubt


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("Time (ms),u\n0,1\n4,2\n8,1\n", 0.004),
        ("t_us,u\n0,1\n50,2\n100,1\n", 5e-5),
        ("u;Zeit\nV;min\n1;0\n2;0,5\n1;1\n", 30),
        ("CH1,CH2,Start,Increment\nV,V,-0.1,2.5e-3\n1,2\n3,4\n5,7\n", 0.0025),
        ("Sample rate: 2 kHz\nu,y\n1,2\n3,4\n2,7\n", 0.0005),
        ("Date,u\n45300.5,1\n45300.5000231481,2\n45300.5000462963,0\n", 2),
        ("time,u\n45300.5,1\n45300.5006944444,2\n45300.5013888889,0\n", 60),
        ("time,u\n45300.5,1\n45300.6,2\n45300.7,0\n", 0.1),
        ("stamp_time,u\n1700000000000,1\n1700000000020,2\n1700000000040,0\n", 0.02),
        ("index,u,y\n0,1,2\n1,3,4\n2,2,7\n", None),
    ],
)
def test_sample_time(text, seconds):
    assert read_table(text.encode()).sample_time == (seconds and pytest.approx(seconds))


def test_matlab_files_give_their_sample_time_and_their_channels_names():
    assert mat({"u": U, "y": Y, "Fs": 250}).sample_time == 0.004
    signals = np.array([(U, "valve"), (Y, "level")], [("values", object), ("label", object)])
    table = mat({"log": {"time": K / 10, "signals": signals}})
    assert table.names == ["log.time", "valve", "level"]
    np.testing.assert_array_equal(table["log.signals(2).values"], Y)


def test_an_iddata_object_with_two_experiments():
    def cell(*items):
        cells = np.empty((1, len(items)), object)
        for i, item in enumerate(items):
            cells[0, i] = item
        return cells

    fields = {name: cell(x[:200, None], x[200:, None]) for name, x in {"InputData": U, "OutputData": Y}.items()}
    fields |= {"Ts": cell(5.0, 5.0), "TimeUnit": "milliseconds", "InputName": cell("fan"), "InputUnit": cell("V")}
    content = np.array([[tuple(fields.values())]], [(name, object) for name in fields])
    table = mat({"z": scipy.io.matlab.MatlabObject(content, "iddata")})
    assert (table.names, table.units, table.sample_time) == (["fan", "z.OutputData"], ["V", ""], 0.005)
    np.testing.assert_array_equal(table["fan"], np.r_[U[:200], [np.nan] * 10, U[200:]])


@pytest.mark.parametrize(
    ("opening", "row", "between", "closing"),
    [
        ("[", "{} {} {}", ";\n", "]"),
        ("data = [\n", "{}, {}, {}", ";\n", "\n];"),
        ("array([", "[{}, {}, {}]", ",\n       ", "])"),
        ("[", "[{} {} {}]", "\n ", "]"),
        ("", "({}, {}, {})", ";\n", ";"),
    ],
)
def test_rows_in_brackets(opening, row, between, closing):
    values = np.column_stack([K, U, Y])[:30]
    text = opening + between.join(row.format(*cells) for cells in values) + closing
    np.testing.assert_array_equal(read_table(text.encode()).values, values)


def test_names_of_several_words_over_columns_in_white_space():
    assert read_table(b" Time   Shaft 1 Angle  Drive (V)\n0 1 2\n1 3 4\n").names == [
        "Time",
        "Shaft 1 Angle",
        "Drive (V)",
    ]


@pytest.mark.parametrize("layout", ["{},{:.3f},{:.3f}", "{} {:.3f} {:.3f}", "t: {}, u: {:.3f}, y: {:.3f}"])
def test_a_line_that_is_broken_anywhere_is_one_sample(layout):
    values = np.column_stack([1000 + K, 5 + U, 5 + Y])[:40]
    lines = [layout.format(int(k), u, y) for k, u, y in values]
    for place in range(1, len(lines[20])):
        text = "\n".join([*lines[:20], lines[20][:place], lines[20][place:], *lines[21:], ""])
        np.testing.assert_allclose(read_table(text.encode()).values, values, err_msg=lines[20][:place])


def test_two_lines_that_were_cut_short_are_not_joined():
    lines = [f"{k},{10 + k % 3},{k % 2}" for k in range(30)]
    lines[10:12] = ["10,11", "12,1"]
    assert np.isnan(read_table("\n".join(lines).encode()).values).all(axis=1).sum() == 2


def xls(rows):
    book = xlwt.Workbook()
    book.add_sheet("notes").write(0, 0, "nothing")
    sheet = book.add_sheet("log")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(rows, repeat=1):
    def cell(value):
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{value}</text:p></table:table-cell>'

    row = f'<table:table-row table:number-rows-repeated="{repeat}">{{}}</table:table-row>'
    body = "".join(row.format("".join(map(cell, cells))) for cells in rows)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<office:body><table:table table:name="log">{body}</table:table></office:body>'
        )
    return file.getvalue()


@needs_calamine
@pytest.mark.parametrize("write", [xls, ods])
def test_old_and_open_workbooks(write):
    values = np.column_stack([K / 4, U, Y])
    content = write([["Rig 2"], ["t", "u", "y"], *values.tolist()])
    table = read_table(content)
    assert (table.names, table.sheets[-1], table.sample_time) == (["t", "u", "y"], "log", 0.25)
    np.testing.assert_array_equal(table.values, values)
    with pytest.raises(ValueError, match="damaged"):
        read_table(content[: len(content) // 3])


@needs_calamine
def test_a_small_workbook_that_claims_a_huge_table_is_refused():
    with pytest.raises(ValueError, match="workbook"):
        read_table(ods([[1.0] * 200], repeat=10**6))


@pytest.mark.parametrize(
    ("name", "shape", "inputs", "seconds"),
    [
        ("bracketed.txt", (40, 4), ["Drive Level"], 0.015),
        ("iddata_object.mat", (120, 2), ["z.InputData"], 0.004),
        ("named_channels.mat", (120, 4), ["drive_cmd"], 0.004),
        ("scope_struct.mat", (120, 3), ["drive cmd"], 0.004),
        ("ts_scalar.mat", (120, 2), ["u"], 0.004),
        ("scope_increment.csv", (120, 2), ["CH1"], 2e-5),
        ("ms_units.csv", (120, 3), ["Channel A"], 0.004),
        ("clock_last.csv", (200, 3), ["column 1"], 0.75),
        ("axis_suffix.csv", (200, 4), ["motor_cmd"], 0.01),
    ],
)
def test_the_logs_that_go_wrong(name, shape, inputs, seconds):
    table = read_table(public_data(f"../faults/{name}"))
    assert (table.values.shape, guess_roles(table).inputs, table.sample_time) == (shape, inputs, seconds)


@pytest.mark.parametrize("other", [{"t": K, "v": U}, {"t": 2 * K, "u": U}])
def test_unlike_logs_are_not_pooled(other):
    with pytest.raises(ValueError, match="Log 2 has"):
        pooled([table_of({"t": K, "u": U}), table_of(other)])


@pytest.mark.parametrize("offset", ["intercept", "mean"])
def test_lags_and_a_delay_for_each_input(offset):
    a, b = np.random.default_rng(3).normal(size=(2, 3000)) * [[1], [1000]]
    y = lfilter([0, 0, 1, 0.5], [1, -0.7], a) + lfilter([0] * 9 + [0.002], [1, -0.7], b)
    problem = ARXProblem(np.column_stack([a, b]), y, 1, [2, 1], [2, 9], offset=offset, scale=True)
    result = identify(problem)
    assert problem.labels[:4] == ["−y[k−1]", "u1[k−2]", "u2[k−9]", "u1[k−3]"]
    np.testing.assert_allclose(result.theta[:4, 0], [-0.7, 1, 0.002, 0.5], rtol=1e-3)
    np.testing.assert_allclose(result.model.simulate(problem.U), y, atol=0.02)
    assert (suggest(problem).na, suggest(problem).delay) == (1, (2, 9))
    with pytest.raises(ValueError, match="3 entries for 2"):
        replace(problem, delay=[1, 2, 3])


def test_no_lag_and_no_free_run_crosses_a_restart():
    y = np.concatenate([lfilter([0, 0.5], [1, -0.9], part) for part in U.reshape(5, 60)])
    result = identify(ARXProblem(U, y, 1, 1, time=K % 60))
    np.testing.assert_allclose(result.theta[:, 0], [-0.9, 0.5])
    assert result.held_out.free_run_fit == pytest.approx(100)
    assert "pooled as separate experiments" in next(c.message for c in cautions(result) if c.kind == "backward time")


def held_out(problem, found=None):
    if found is not None:
        problem = replace(problem, na=found.na, nb=found.nb, delay=found.delay)
    return identify(problem, forgetting=ConstantRate(found.lam if found else 1), p0=1e6).held_out.free_run_fit[0]


@pytest.mark.parametrize("delay", [0, 70])
def test_suggest_finds_no_delay_and_a_long_one(delay):
    u, noise = np.random.default_rng(delay).normal(size=(2, 1200))
    problem = ARXProblem(u, lfilter([0] * delay + [1, -0.4], [1, -0.9], u) + 0.01 * noise, 2, 2, scale=True)
    found = suggest(problem)
    assert found.delay == delay and held_out(problem, found) > 98


@pytest.mark.parametrize("seed", range(3))
def test_suggest_does_not_make_a_staircase_through_a_saturation_worse(seed):
    u = np.repeat([0, 1, 2, 3, 4, 1.5, 0], 120 + 20 * seed)
    y = lfilter([0, 0.5], [1, -0.5], u / (u + 0.3))
    y += 0.02 * y * np.random.default_rng(seed).normal(size=len(u))
    problem = ARXProblem(u, y, 2, 2, offset="intercept", scale=True)
    found = suggest(problem)
    assert found.delay <= 1 and held_out(problem, found) > held_out(problem) - 2
