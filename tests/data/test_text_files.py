"""Saved and typed variants of one clean table give its numbers."""

import numpy as np
import pytest

from matrls_data import read_table
from tests.public_data import public_data

NAN = np.nan
VALUES = np.array(
    [
        [0, 1.5, 1234.5],
        [0.5, -2.25, 2345.75],
        [1, 3, 12000.125],
        [1.5, 0.004, 999.5],
        [2, 5.5, 1500],
        [2.5, 1, 7.5],
    ]
)
NAMES = ["t", "u", "y"]


def lines(form="{},{},{}", spell="{:.10g}".format):
    return [form.format(*map(spell, row)) for row in VALUES]


def text(*parts):
    return "".join(f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part))


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, **options)


def noted(table, *phrases):
    return all(phrase in " ".join(table.notes) for phrase in phrases)


def comma(value):
    return f"{value:.10g}".replace(".", ",")


def grouped(group, mark):
    return lambda value: f"{value:,.10g}".translate(str.maketrans({",": group, ".": mark}))


ROWS = lines()
CLEAN = text("t,u,y", ROWS)
SAME = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "bare cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "markdown": text("| t | u | y |", "|---|---|---|", lines("| {} | {} | {} |")),
    "spaces": CLEAN.replace(",", "   "),
    "aligned with tabs": text("t\tu\t\ty", lines("{}\t{}\t\t{}")[:3], lines("{}\t\t{}\t{}")[3:]),
    "padded": CLEAN.replace(",", " , "),
    "quoted": text('"t","u","y"', lines('"{}","{}","{}"')),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header only": text("t;u;y", lines("{};{};{};")),
    "declared separator": text("sep=;", "t;u;y", lines("{};{};{}")),
    "decimal commas": text("t;u;y", lines("{};{};{}", comma)),
    "decimal commas and tabs": text("t\tu\ty", lines("{}\t{}\t{}", comma)),
    "decimal commas and spaces": text("t u y", lines("{} {} {}", comma)),
    "decimal commas in quotes": text("t,u,y", lines('"{}","{}","{}"', comma)),
    "thousands commas": text("t,u,y", lines('{},{},"{}"', grouped(",", "."))),
    "thousands commas and tabs": text("t\tu\ty", lines("{}\t{}\t{}", grouped(",", "."))),
    "thousands points": text("t;u;y", lines("{};{};{}", grouped(".", ","))),
    "thousands spaces": text("t;u;y", lines("{};{};{}", grouped(" ", ","))),
    "thousands hard spaces": text("t u y", lines("{} {} {}", grouped("\u00a0", ","))),
    "thousands apostrophes": text("t;u;y", lines("{};{};{}", grouped("'", "."))),
    "exponents": text("t,u,y", lines(spell="{:+.9E}".format)),
    "fortran": text("t u y", lines("{} {} {}", lambda v: f"{v:.9E}".replace("E", "D"))),
    "typographic minus": CLEAN.replace("-", "−"),
    "units in the cells": text("t,u,y", lines("{} s,{}V,{} rpm")),
    "title": text("Run 3, 1 March 2024", "", CLEAN),
    "padded title": text("Run 3,,", ",,", CLEAN),
    "many settings": text([f"Setting {i},{i}" for i in range(40)], CLEAN),
    "settings as wide as the table": text([f"Scale {i},{i},2" for i in range(20)], CLEAN),
    "settings as a small table": text("Rate,Gain,Channels", "1000,2,3", "", CLEAN),
    "settings with colons": text([f"Setting {i}: {i}" for i in range(20)], CLEAN),
    "settings of each channel": text(["Gain: 1", "Offset: 0"] * 4, CLEAN),
    "comments": text("# one, two, three", "t,u,y", "# a, b, c", ROWS[:2], "# 1, 2, 3", ROWS[2:]),
    "header in a comment": text("# made today", "# t u y", lines("{} {} {}")),
    "header in a MATLAB comment": text("% t,u,y", ROWS),
    "units": text("t,u,y", "s,V,deg/s", ROWS),
    "some units": text("t,u,y", "[s],,", ROWS),
    "units and spaces": text("t u y", "(s) (V) (-)", lines("{} {} {}")),
    "group names": text("Rig,Motor,Motor", CLEAN),
    "rule under the header": text("t u y", "--- --- ---", lines("{} {} {}")),
    "settings to the right": text("t,u,y,,Rate,100", ROWS[0] + ",,Gain,2", ROWS[1] + ",,Mode,AC", ROWS[2:]),
    "settings right beside": text("t,u,y,Start,Step", ROWS[0] + ",0.5,0.1", ROWS[1:]),
    "settings to the left": text(
        "Model,X1,,t,u,y",
        [f"{left},,{row}" for left, row in zip(["Length,6", "Step,0.5", *[","] * 4], ROWS, strict=True)],
    ),
    "blank rows": text("t,u,y", "", ROWS[:2], "  ", ",,", ROWS[2:], "", ",,"),
    "text column": text("t,state,u,y", lines("{},step 1 of 2,{},{}")),
    "text column first": text("tag,t,u,y", lines("DATA,{},{},{}")),
    "text column and tabs": text("t\tstate\tu\ty", lines("{}\tstep 1, fine\t{}\t{}")),
    "text column and spaces": text("t state u y", lines("{} ok {} {}")),
    "remarks on some rows": text("t,u,y,remark", ROWS[:2], ROWS[2] + ",heater on", ROWS[3:]),
    "line break in a remark": text("t,u,y,remark", ROWS[:2], ROWS[2] + ',"one\n1,2,3\ntwo"', ROWS[3:]),
    "quote that never closes": text("t,u,y", ROWS[:2], '"oops', ROWS[2:]),
    "footer": text(CLEAN, "Mean,1.4,3000", "End of file"),
    "repeated header": text("t,u,y", ROWS[:2], "t,u,y", ROWS[2:]),
    "serial banner": text("ets Jun  8 2016 00:22:57", "rst:0x1 (POWERON),boot:0x13", "t,u,y", "Logging...", ROWS),
    "serial messages": text("t,u,y", ROWS[:1], "WARN: battery 3.1 V", ROWS[1:4], "retry, 2, of, 3", ROWS[4:]),
    "serial messages and spaces": text("t u y", lines("{} {} {}")[:2], "motor is on", lines("{} {} {}")[2:]),
    "serial noise": b"\xff\x00\xfe\x8f\x1b[0m\n" + CLEAN.encode(),
    "cut off at both ends": text("t,u,y", "5,12", ROWS) + "3,4",
    "printed lists": text("t,u,y", lines("[{}, {}, {}]")),
    "labels": text("Booting v1.2", lines("t: {}, u: {}, y: {}")),
    "labels and spaces": text(lines("t:{} u:{} y:{}")),
    "labels and equals signs": text(lines("t={}s u={} V y={} rpm")),
    "labels and decimal commas": text(lines("t: {}; u: {}; y: {}", comma)),
    "labels on lines of their own": text(lines("t: {}\nu: {}\ny: {}")),
    "labels, messages and cuts": text(
        "5, y: 3",
        lines("t: {}, u: {}, y: {}")[:3],
        "battery: 80",
        lines("t: {}, u: {}, y: {}")[3:],
        "t: 3, u: 1",
    ),
    "json lines": text(lines('{{"t": {}, "u": {}, "y": {}}}')),
}


@pytest.mark.parametrize("case", SAME)
def test_a_variant_gives_the_clean_table(case):
    table = read(SAME[case])
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.names == NAMES


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(f"utf-{kind}", "Température °C") for kind in ("8", "8-sig", "16", "16-le", "16-be", "32", "32-be")],
        ("cp1252", "Température °C"),
        ("cp1252", "Größe µm"),
        ("cp1251", "Температура двигателя"),
        ("cp932", "モーターの温度"),
    ],
)
def test_encodings(encoding, name):
    table = read(text(f"t,u,{name}", ROWS).encode(encoding))
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.names == ["t", "u", name]


@pytest.mark.parametrize(
    "content", [text(ROWS), text("A title", ROWS), text("Rate:,100,2", ROWS), text("34.5,2", ROWS)]
)
def test_without_a_header_no_row_is_lost(content):
    table = read(content)
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.names == ["column 1", "column 2", "column 3"]
    assert noted(table, "No header")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("v,v,v", ["v", "v (2)", "v (3)"]),
        ("v,v,v (2)", ["v", "v (3)", "v (2)"]),
        ("t,T,y", ["t", "T", "y"]),
        (",a,b", ["column 1", "a", "b"]),
        ("time,1,2", ["time", "1", "2"]),
        ("x-axis,1,2\nsecond,Volt,Volt", ["x-axis", "1", "2"]),
        ("s,V,A", ["s", "V", "A"]),
        ("#,a,b", ["#", "a", "b"]),
        ('"time\n(s)","a, b",c', ["time (s)", "a, b", "c"]),
        ("<b>x</b>,$$x$$,=1+1", ["<b>x</b>", "$$x$$", "=1+1"]),
    ],
)
def test_names(header, names):
    table = read(text(header, ROWS))
    assert table.names == names
    np.testing.assert_array_equal(np.column_stack([table[name] for name in names]), VALUES)


def test_names_with_spaces_in_a_table_of_spaces():
    assert read(text("Time (s)  Heater 1  Speed [rpm]", lines("{} {} {}"))).names == [
        "Time (s)",
        "Heater 1",
        "Speed [rpm]",
    ]


@pytest.mark.parametrize("row", [0, 2, 5])
@pytest.mark.parametrize("column", [0, 1, 2])
@pytest.mark.parametrize("gap", ["", "NaN", "n/a", "#N/A", "#DIV/0!", "-", "null", "inf", "9.9E37", "ca. 3", "1_0"])
def test_a_gap_stays_in_its_place(row, column, gap):
    cells = [line.split(",") for line in ROWS]
    cells[row][column] = gap
    table = read(text("t,u,y", [",".join(line) for line in cells]))
    expected = VALUES.copy()
    expected[row, column] = NAN
    np.testing.assert_array_equal(table.values, expected)
    assert noted(table, "kept as missing", f"“{NAMES[column]}”")


@pytest.mark.parametrize("broken", ["1,3", "1,3,121.5,0.004,999.5", "NaN,NaN,NaN"])
def test_a_broken_line_keeps_later_lags_aligned(broken):
    table = read(text("t,u,y", ROWS[:2], broken, ROWS[3:]))
    np.testing.assert_array_equal(table.values, np.where(np.arange(6)[:, None] == 2, NAN, VALUES))
    assert noted(table, "line 4")


def test_what_is_dropped_is_listed():
    table = read(text("Title", "t,u,y,tag", "", [f"{row},ok" for row in ROWS], "stopped", "3,1"))
    assert noted(table, "“Title”", "line 3", "“tag”", "“stopped”", "“3,1”")


def test_a_last_number_that_may_be_cut_is_pointed_out():
    assert noted(read("1,1.25\n2,2.50\n3,3.75\n4,5.00\n5,6."), "may be cut off")


def test_a_sparse_column_without_trailing_separators_is_kept():
    table = read(text("a,b,c", [f"{i},1,7" if i == 1234 else f"{i},1" for i in range(5000)]))
    assert table["a"].tolist() == list(range(5000))
    assert np.flatnonzero(table["c"] == 7).tolist() == [1234]


def test_a_shorter_column_ends_in_gaps():
    table = read(text("a,b", [f"{i},{i}" if i < 8 else str(i) for i in range(20)]))
    np.testing.assert_array_equal(table.values.T, [range(20), [*range(8), *[NAN] * 12]])


@pytest.mark.parametrize("spell", ["0x{:X}", "{:04X}", "{:x}"])
def test_hexadecimal_columns(spell):
    codes = [0x1E05, 0xFF, 0x1234, 0xA0B, 0x10, 0x1F]
    table = read(text("t,u,y,code", [f"{row},{spell.format(code)}" for row, code in zip(ROWS, codes, strict=True)]))
    np.testing.assert_array_equal(table.values, np.column_stack([VALUES, codes]))
    assert noted(table, "hexadecimal")


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["2024-02-28T23:59:59.5Z", "2024-02-29T00:00:00Z", "2024-03-01T00:00:00Z"], [0, 0.5, 86400.5]),
        (["2024-03-31 01:59:59+01:00", "2024-03-31 03:00:00+02:00", "2024-03-31 03:00:01+02:00"], [0, 1, 2]),
        (["31.01.2024 23:59", "01.02.2024 00:00", "01.02.2024 00:01"], [0, 60, 120]),
        (["1/31/2024 11:59:00 PM", "2/1/2024 12:00:00 AM", "2/1/2024 12:00:00 PM"], [0, 60, 43260]),
        (["Wed Jan 31 23:59:59 2024", "Thu Feb  1 00:00:00 2024", "Thu Feb  1 00:00:01 2024"], [0, 1, 2]),
        (["30 Jan 2024", "31 Jan 2024", "1 Feb 2024"], [0, 86400, 172800]),
        (["01/02/2024", "02/02/2024", "03/02/2024"], [0, 86400, 172800]),
        (["02/01/2024", "02/02/2024", "02/03/2024"], [0, 86400, 172800]),
        (["23:59:59.900", "00:00:00.000", "00:00:00.100"], [0, 0.1, 0.2]),
        (["59:59.9", "00:00.0", "00:00.1"], [0, 0.1, 0.2]),
        (["10:00:00", "", "10:00:02"], [0, NAN, 2]),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_clocks_become_seconds(stamps, seconds, separator):
    table = read(text(f"when{separator}y", [f"{stamp}{separator}{i}" for i, stamp in enumerate(stamps)]))
    np.testing.assert_array_equal(table.values.T, [seconds, [0, 1, 2]])
    assert table.clocks == ["when"]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date,time,t,u,y", "2024-03-01,10:00:0#,{},{},{}"),
        ("when t u y", "2024-03-01 10:00:0# {} {} {}"),
        ("09:59:59.000 -> t,u,y", "10:00:0#.000 -> {},{},{}"),
        ("[09:59:59] t u y", "[10:00:0#] {} {} {}"),
        ("09:59:59.000 -> ready", "10:00:0#.000 -> t:{},u:{},y:{}"),
    ],
)
def test_stamps_before_each_line(header, form):
    table = read(text(header, [line.replace("#", str(i)) for i, line in enumerate(lines(form))]))
    np.testing.assert_array_equal(table.values, np.column_stack([range(6), VALUES]))
    assert table.names[1:] == NAMES


@pytest.mark.parametrize(
    ("content", "guess", "override", "other"),
    [
        ("a;b\n1,234;1\n2,345;2\n", [[1.234, 1], [2.345, 2]], {"decimal": "."}, [[1234, 1], [2345, 2]]),
        ("a;b\n1.234;1\n2.345;2\n", [[1.234, 1], [2.345, 2]], {"decimal": ","}, [[1234, 1], [2345, 2]]),
        ("a;b\n999;1\n1.000;2\n", [[999, 1], [1000, 2]], {"decimal": "."}, [[999, 1], [1, 2]]),
        ("1,5\n2,25\n", [[1, 5], [2, 25]], {"decimal": ","}, [[1.5], [2.25]]),
        ("y\n1,5\n2,25\n", [[1.5], [2.25]], {"separator": ","}, [[1, 5], [2, 25]]),
        ("01/02/24,1\n02/02/24,2\n", [[0, 1], [86400, 2]], {"day_first": False}, [[0, 1], [31 * 86400, 2]]),
    ],
)
def test_an_ambiguity_is_named_and_can_be_overridden(content, guess, override, other):
    table = read(content)
    assert table.values.tolist() == guess
    assert noted(table, "ambiguous")
    table = read(content, **override)
    assert table.values.tolist() == other
    assert not noted(table, "ambiguous")


def test_commas_inside_numbers_of_a_comma_separated_file_are_pointed_out():
    assert noted(read("a,b\n1,5,2,5\n1,6,2,7\n"), "4 fields under 2 names")


def test_tabs_outrank_the_spaces_of_a_preamble():
    assert read("Gain: 5\nRate: 2\nrun time\tU\n0\t1\n1\t2\n").names == ["run time", "U"]


def test_the_header_row_can_be_chosen():
    table = read(text("0,1,2", ROWS), header_row=1)
    assert table.names == ["0", "1", "2"]
    np.testing.assert_array_equal(table.values, VALUES)
    assert read(text("a,b,c", CLEAN), header_row=1).names == ["a", "b", "c"]
    assert read(CLEAN, header_row=0).names[0] == "column 1"


def test_labview_segments_are_joined():
    segment = [
        "Channels\t2\t",
        "Samples\t3\t3",
        "Delta_X\t1\t1",
        "***End_of_Header***",
        "X_Value\tu\ty\tComment",
    ]
    rows = lines("{}\t{}\t{}")
    table = read(text("LabVIEW Measurement\t", "***End_of_Header***", segment, rows[:3], "", segment, rows[3:]))
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize(
    ("name", "shape", "first", "last"),
    [
        ("scope_rigol_preamble.csv", (8192, 3), [0, 1.72, 9.92], [1.6382e-5, -0.04, 4.96]),
        ("scope_rigol_units_row.csv", (1400, 3), [0, 0.024, 0.008], [1399, 0.304, 0.312]),
        ("labview_decimal_comma.lvm", (10, 2), [0.914018, 1.204792], [0.680572, 1.212775]),
    ],
)
def test_real_lab_files(name, shape, first, last):
    table = read_table(public_data(f"lab-files/{name}"))
    assert table.values.shape == shape
    assert table.values[[0, -1]].tolist() == [first, last]
    assert len(set(table.names)) == shape[1]


@pytest.mark.parametrize(
    "name",
    [
        *(f"nist/{name}.dat" for name in ("Filip", "Longley", "Norris", "Wampler1", "Wampler4")),
        "records/dcmotor_prbs.csv",
        "records/tclab_mimo_random_steps_a.txt",
        "records/tclab_mimo_steps_1s.txt",
        "reference/macrodata.csv",
        "reference/results_rls_R.csv",
    ],
)
def test_public_tables_are_read_to_the_last_bit(name):
    path = public_data(name)
    layout = {"skiprows": 60} if name.startswith("nist") else {"skiprows": 1, "delimiter": ","}
    np.testing.assert_array_equal(read_table(path).values, np.loadtxt(path, **layout))


def test_a_unit_tells_east_asian_code_pages_apart():
    table = read(text("t,u,heater °C,mode", lines("{},{},{},拉葵廊晦")).encode("gbk"))
    assert table.names == ["t", "u", "heater °C"]


def test_dates_saved_as_day_numbers_are_kept_and_pointed_out():
    table = read("stamp,rpm\n45364.25,40000\n45364.5,40001\n45364.75,40002\n")
    assert table["stamp"].tolist() == [45364.25, 45364.5, 45364.75]
    assert noted(table, "“stamp”: It may hold a spreadsheet's dates")
    assert not noted(table, "“rpm”")


@pytest.mark.parametrize("name", ['say "a", then\nb', 'a\n"b", c', '"a"\n"b"', 'a,\nb;"\nc'])
@pytest.mark.parametrize("place", range(3))
def test_a_quoted_name_may_hold_quotes_separators_and_line_breaks(name, place):
    names = [*NAMES[:place], name, *NAMES[place + 1 :]]
    table = read(text(",".join('"' + cell.replace('"', '""') + '"' for cell in names), ROWS))
    assert [cell.strip('"') for cell in table.names] == [cell.replace("\n", " ").strip('"') for cell in names]
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize("first", ["2024-03-13 10:00:00", "run"])
def test_a_row_of_totals_is_dropped_whatever_the_first_column_holds(first):
    table = read(text("first,t,u,y", lines(first + ",{},{},{}"), "Total,7.5,8.754,18087.375", "Mean,1.25,1.459,3014.6"))
    np.testing.assert_array_equal(table.values[:, -3:], VALUES)
    assert noted(table, "2 lines of text dropped")


def test_a_text_column_may_say_mean_throughout():
    np.testing.assert_array_equal(read(text("filter,t,u,y", lines("mean,{},{},{}"))).values, VALUES)


def test_a_title_with_a_number_is_not_taken_for_the_missing_rows():
    with pytest.raises(ValueError, match="No whole row of numbers"):
        read("Rig 2\nt\tu\ty\ns\tV\trpm\n")
