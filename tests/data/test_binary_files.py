"""Workbooks, MATLAB files and NumPy files."""

import io
import pickle
import sys
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from matrls_data import read_table
from tests.data.workbooks import needs_calamine

VALUES = np.random.default_rng(0).normal(size=(30, 3)).round(3)
T, U, Y = VALUES.T


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return saved(book.save)


@needs_calamine
def test_the_largest_sheet_is_read_unless_one_is_chosen():
    data = workbook(Info=[["a", "b"], [1, 2]], Log=[[], ["Title"], ["t", "u", "y"], ["s", "V", "rad"], *VALUES], No=[])
    table = read_table(data)
    np.testing.assert_array_equal(table.values, VALUES)
    assert (table.names, table.units, table.sheets) == (
        ["t", "u", "y"],
        ["s", "V", "rad"],
        ["Info", "Log", "No"],
    )
    assert "“Info”" in " ".join(table.notes)
    np.testing.assert_array_equal(read_table(data, header_row=3).values, VALUES)
    assert read_table(data, sheet="Info").values.tolist() == read_table(data, sheet=0).values.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="The sheets are “Info”"):
        read_table(data, sheet="Other")


@needs_calamine
def test_dates_gaps_and_typed_numbers_in_a_sheet():
    stamps = [datetime(2024, 1, 1, 23, 59, 59) + timedelta(seconds=i / 2) for i in range(5)]
    cells = [1.234, "2,5", None, "#DIV/0!", "3,5"]
    table = read_table(workbook(Log=[["when", "y"], *zip(stamps, cells, strict=True)]))
    np.testing.assert_array_equal(table.values.T, [[0, 0.5, 1, 1.5, 2], [1.234, 2.5, np.nan, np.nan, 3.5]])


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"oned_as": "column"}, {"format": "4"}])
def test_matlab_vectors_of_several_lengths(options):
    variables = {"t": T, "u": U, "y": Y, "Ts": 0.1, "spectrum": np.ones(500), "who": "me", "A": np.eye(4)}
    data = saved(scipy.io.savemat, variables, **options)
    table = read_table(data, "log.mat")
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.names == ["t", "u", "y"]
    assert all(name in " ".join(table.notes) for name in ("Ts", "spectrum", "who", "A (4)"))
    assert read_table(data, "log.mat", variable="spectrum").values.shape == (500, 1)
    assert read_table(data, "log.mat", variable=["y", "u"]).names == ["y", "u"]
    with pytest.raises(ValueError, match="differ in length"):
        read_table(data, "log.mat", variable=["y", "spectrum"])


def test_matlab_structures_are_opened_and_objects_are_named():
    scope = {"time": T, "signals": {"values": VALUES[:, 1:], "label": ""}}
    table = read_table(saved(scipy.io.savemat, {"S": scipy.sparse.eye(3), "scope": scope, "z": T * 1j}))
    np.testing.assert_array_equal(table.values, VALUES)
    assert table.names == ["scope.time", "scope.signals.values 1", "scope.signals.values 2"]
    assert all(name in " ".join(table.notes) for name in ("“S”", "“z”"))


@pytest.mark.parametrize(
    "data",
    [
        saved(np.save, VALUES),
        saved(np.save, VALUES.T),
        saved(np.save, np.asfortranarray(VALUES.astype(">f8"))),
        saved(np.save, np.rec.fromarrays(VALUES.T, names="t,u,y")),
        saved(np.savez, t=T, u=U, y=Y, rate=100),
        saved(np.savez_compressed, t=T, signals=VALUES[:, 1:].T),
    ],
    ids=["matrix", "rows", "big-endian", "record", "npz", "compressed"],
)
def test_numpy_files(data):
    np.testing.assert_array_equal(read_table(data).values, VALUES)


def test_the_orientation_can_be_chosen():
    assert read_table(saved(np.save, VALUES.T), transpose=False).values.shape == (3, 30)


def test_numpy_dates_become_seconds():
    table = read_table(saved(np.savez, t=np.array(["2024-01-01", "NaT", "2024-01-03"], "M8[ms]"), y=[1, 2, 3]))
    np.testing.assert_array_equal(table["t"], [0, np.nan, 172800])


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_pickles_are_never_loaded():
    objects = np.array([Tripwire(), Tripwire()])
    for data in (pickle.dumps(objects), saved(np.save, objects), saved(np.savez, x=objects)):
        with pytest.raises(ValueError, match="pickle"):
            read_table(data)
    assert read_table(saved(np.savez, x=objects, y=Y)).names == ["y"]


def test_a_reader_that_does_not_load_is_named_and_the_workbook_is_not_called_damaged(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    for content in (workbook(Log=[["u", "y"], [1, 2]]), bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)):
        with pytest.raises(ValueError, match=r"python-calamine does not load.*CSV"):
            read_table(content)
