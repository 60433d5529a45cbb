"""Any bytes give a table or a clear error, and what is past a limit is refused before it is read."""

import io
import struct
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from matrls_data import read_table
from matrls_data.reading import archives, matlab, table
from tests.data.test_binary_files import VALUES, saved, workbook
from tests.data.test_text_files import SAME
from tests.data.workbooks import needs_calamine

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
TOKENS = [
    *[
        "0",
        "1",
        "25",
        "-3.5",
        "1,5",
        "1.234",
        "1e5",
        "0x1F",
        "A0",
        "nan",
        "inf",
        "x",
        "t:",
        "u=",
        "10:00:01",
        "2024-01-01",
        "01/02/03",
        "V",
        "°C",
        "#",
        "true",
        "->",
        "sep=",
    ],
    *' \t,;|"\r[]()\0',
    *["\n"] * 6,
    "LabVIEW Measurement\n",
    "X_Value",
]
SOUND = [
    workbook(Log=[["t", "u", "y"], *VALUES[:5]]),
    saved(
        scipy.io.savemat,
        {"s": {"y": VALUES[:3], "name": "a"}, "c": np.array([1, "a"], object), "u": [1, 2, 3]},
    ),
    saved(scipy.io.savemat, {"y": VALUES[:3]}, do_compression=True),
    saved(scipy.io.savemat, {"y": VALUES[:3]}, format="4"),
    saved(np.save, VALUES[:3]),
    saved(np.savez, y=VALUES[:3]),
    *(content.encode() for content in SAME.values() if isinstance(content, str)),
]
OVERRIDES = st.fixed_dictionaries(
    {},
    optional={
        "separator": st.sampled_from(["", " ", ",", ";", ":"]),
        "decimal": st.sampled_from(".,"),
        "header_row": st.integers(0, 4),
    },
)


def table_or_clear_error(data, **overrides):
    try:
        result = read_table(data, "file.mat", **overrides)
    except ValueError as error:
        # The reader's own messages are sentences; those that escape from NumPy or Python are not.
        assert type(error) is ValueError
        assert str(error)[0].isupper()
        assert str(error).endswith(".")
        assert len(str(error)) < 10_000
    else:
        assert result.values.size
        assert result.values.shape[1] == len(set(result.names)) == len(result.units)
        assert not np.isinf(result.values).any()


@quick
@given(st.binary(max_size=300))
def test_any_bytes(data):
    table_or_clear_error(data)


@quick
@given(st.lists(st.sampled_from(TOKENS), max_size=60), OVERRIDES)
def test_any_jumble_of_fields(tokens, overrides):
    table_or_clear_error("".join(tokens).encode(), **overrides)


@pytest.mark.parametrize("files", [SOUND[:6], SOUND[6:]], ids=["binary", "text"])
@quick
@given(st.data())
def test_any_damage_to_a_sound_file(files, data):
    content = bytearray(data.draw(st.sampled_from(files)))
    for _ in range(data.draw(st.integers(1, 4))):
        content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    table_or_clear_error(content[: data.draw(st.none() | st.integers(0, len(content)))])


@quick
@given(
    arrays(np.float64, st.tuples(st.integers(1, 8), st.integers(2, 4)), elements=st.floats(-1e30, 1e30)),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    st.booleans(),
)
@example(np.array([[1.125, 2.375]]), (";", ","), False)
def test_any_table_survives_being_written(values, dialect, header):
    separator, decimal = dialect
    rows = [[repr(value).replace(".", decimal) for value in row] for row in values.tolist()]
    rows = [list("wxyz"[: values.shape[1]])] * header + rows
    content = "".join(separator.join(row) + "\n" for row in rows)
    np.testing.assert_array_equal(read_table(content.encode()).values, values)


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    return saved(book.save)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"t,u,y\n", "No rows of numbers"),
        (lambda: bytes(range(256)) * 10, "not text"),
        pytest.param(lambda: b"\xd0\xcf\x11\xe0" + bytes(100), "workbook is damaged", marks=needs_calamine),
        (lambda: b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (lambda: b"1\n" * 1_100_000, "limit is 1,048,576"),
        (lambda: b"\n" * 3_000_000, "limit is 1,048,576"),
        (lambda: (b"1," * 200 + b"1\n") * 5, "201 columns, and the limit is 200"),
        (lambda: b"1," * 500_000, "limit is 12,000"),
        (lambda: (b"1," * 199 + b"1\n") * 100_001, "limit is 20,000,000 cells"),
        (lambda: saved(np.save, np.zeros(2**20 + 1, np.int8)), "limit is 1,048,576"),
        (lambda: saved(np.save, np.zeros(9)).replace(b"(9,), }         ", b"(9999999999,), }"), "damaged"),
        pytest.param(far_cell, "limit is 20,000,000 cells", marks=needs_calamine),
    ],
)
def test_refusals_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(make())


def test_the_widest_table_is_read():
    assert read_table((b"1," * 200 + b"\n") * 5).values.shape == (5, 200)


def test_a_large_file_is_refused_without_being_opened(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(table.MAX_BYTES + 1)
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


def test_archives_are_held_to_their_unpacked_size(monkeypatch):
    for module in (table, archives, matlab):
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 10**6)
    zeros = np.zeros(200_000)
    for data in (
        saved(np.savez_compressed, y=zeros),
        saved(scipy.io.savemat, {"y": zeros}, do_compression=True),
    ):
        with pytest.raises(ValueError, match="unpacks to more than the limit"):
            read_table(data)


def test_an_archive_that_understates_its_size_is_damaged():
    data = saved(np.savez_compressed, y=np.zeros(200_000))
    size = zipfile.ZipFile(io.BytesIO(data)).infolist()[0].file_size
    with pytest.raises(ValueError, match="larger than stated"):
        read_table(data.replace(struct.pack("<I", size), struct.pack("<I", 100)))


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ({"separator": "ab"}, "one sign"),
        ({"decimal": ";"}, "decimal mark"),
        ({"header_row": -1}, "counted from 1"),
        ({"header_row": 99}, "past the end"),
        ({"encoding": "klingon"}, "not a text encoding"),
        ({"encoding": "ascii"}, "not ascii text"),
    ],
)
def test_a_bad_override_names_its_cause(override, cause):
    with pytest.raises(ValueError, match=cause):
        read_table("t,µ\n1,2\n".encode(), **override)


def test_reading_reports_progress_and_can_be_stopped():
    def stop(fraction):
        if fraction > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        read_table(b"1.5,2\n" * 10_000, progress=stop)
