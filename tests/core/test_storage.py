"""Saved estimators. That every rule resumes exactly is in test_equivalences.

Each frozen file is an `RLS(3, ...)` that was saved after `run(*record(0, 30))`.
"""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from matrls_core.storage import _checksum

FROZEN = Path(__file__).parents[1] / "fixtures" / "estimators-v1"


def record(first, last):
    """Samples from a formula, so that no random generator's release can change them."""
    k = np.arange(first, last)
    Phi = np.column_stack([np.sin(k), np.cos(0.3 * k), np.ones(len(k))])
    return Phi, Phi @ [1, -2, 0.5] + 3 * (k > 20) * Phi[:, 0] + 0.1 * np.sin(k**2)


@pytest.fixture
def saved(tmp_path):
    est = mr.RLS(3, forgetting=mr.ConstantRate(0.9))
    est.run(*record(0, 10))
    est.save(tmp_path / "est.json")
    return est, tmp_path / "est.json"


@pytest.mark.parametrize("name", sorted(path.stem for path in FROZEN.glob("*.json")))
def test_version_1_files_continue_as_an_unbroken_run_would(name):
    est = mr.load(FROZEN / f"{name}.json")
    unbroken = est.copy()
    unbroken.reset()
    expected = unbroken.run(*record(0, 60)).theta[30:]
    assert_allclose(est.run(*record(30, 60)).theta, expected, atol=1e-4 if expected.dtype == np.float32 else 1e-10)
    assert np.ptp(expected) > 1


def test_the_frozen_files_cover_every_rule_and_form():
    text = "".join(path.read_text() for path in FROZEN.glob("*.json"))
    names = {*mr.forgetting.__all__, "Smoothing", "givens", "ud", "covariance", "information", "float32", "inf"}
    assert [name for name in names - {"Rule"} if f'"{name}"' not in text] == []


def test_a_failed_save_leaves_the_old_file_and_no_litter(saved, monkeypatch):
    est, path = saved
    before = path.read_bytes()
    est.run(*record(10, 20))

    def full_disk(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        est.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def resealed(document):
    return json.dumps(document | {"sha256": _checksum({part: document[part] for part in ("settings", "state")})})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: json.dumps(d)[:-20], "cut short"),
        (lambda d: "[1, 2]", "not a saved estimator"),
        (lambda d: json.dumps(d | {"version": 2}), "version 2.*upgrade"),
        (lambda d: json.dumps(d).replace("0.9", "0.8", 1), "checksum"),
        (lambda d: resealed(d | {"settings": d["settings"] | {"shape": [4]}}), "cannot be loaded"),
        (lambda d: resealed(d | {"state": d["state"] | {"memory": {}}}), "shapes"),
        (lambda d: resealed(d | {"state": d["state"] | {"count": -1}}), "count"),
        (lambda d: resealed(json.loads(json.dumps(d).replace("ConstantRate", "eval"))), "cannot be loaded"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(saved, spoil, message):
    path = saved[1]
    path.write_text(spoil(json.loads(path.read_text())))
    with pytest.raises(ValueError, match=message):
        mr.load(path)


def test_a_rule_with_a_function_asks_for_it_again(tmp_path):
    def rate(k):
        return 1 + k / 100

    est = mr.RLS(3, forgetting=mr.VariableRate(rate))
    est.run(*record(0, 10))
    est.save(tmp_path / "est.json")
    with pytest.raises(ValueError, match="function="):
        mr.load(tmp_path / "est.json")
    resumed = mr.load(tmp_path / "est.json", function=rate)
    assert_array_equal(resumed.run(*record(10, 20)).theta, est.run(*record(10, 20)).theta)
