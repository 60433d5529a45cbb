"""Links and experiment files, on every page."""

import json
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matrls_app.pages import TITLES, page_class
from matrls_app.pages.explore.experiment import perform
from matrls_app.pages.explore.settings import ExploreSettings
from matrls_app.settings import formats

FIXTURES = Path(__file__).parents[1] / "fixtures"
PAGES = [key for key in TITLES if key != "lessons"]
ODD = ["", "nan", "inf", "-1", "1e999", "1e18", "0", "0.5", "<b>", "~", ":::", "1," * 50, "x~" * 99, "１", "\0"]


def opened(query, page="explore"):
    chosen = page_class(page).settings_class()
    return chosen, formats.apply(chosen, dict(parse_qsl(query.lstrip("?"), keep_blank_values=True)))


@pytest.mark.parametrize("entry", json.loads((FIXTURES / "links-v1.json").read_text()), ids=lambda e: e["link"][:50])
def test_version_1_links_keep_their_meaning(entry):
    """A link leaves the defaults and presets unsaid, so this also freezes those."""
    chosen, notices = opened(entry["link"], dict(parse_qsl(entry["link"][1:]))["page"])
    assert notices == []
    assert formats.stated(chosen, everything=True).items() >= entry["settings"].items()
    if "final_theta" in entry:
        assert perform(chosen).runs[0].trace.theta[-1] == pytest.approx(entry["final_theta"], rel=1e-6)


def test_a_version_1_experiment_file_opens_whole():
    page, stated = formats.from_file((FIXTURES / "experiment-v1.json").read_text())
    chosen = page_class(page).settings_class()
    assert formats.apply(chosen, stated) == []
    assert formats.stated(chosen, everything=True).items() >= stated.items()
    assert (chosen.lam, chosen.estimators[1]["eps"], chosen.jumps[0]["to"]) == (0.95, 0.3, (-1, 1.5))


@pytest.mark.parametrize("page", PAGES)
def test_every_preset_survives_a_link_and_a_file(page):
    kind = page_class(page).settings_class
    for preset in kind.presets or [None]:
        first = kind()
        if preset:
            first.set("preset", preset)
        linked, notices = opened(formats.to_query(page, first), page)
        filed = kind()
        assert notices == formats.apply(filed, formats.from_file(formats.to_file(page, first))[1]) == []
        assert first.values() == linked.values() == filed.values()
        assert first.problems() == {}


@pytest.mark.parametrize("bad", ["lam=2", "lam=nan", "length=1e9", "jumps=5000:jump:1:5,1,1", "damping=-1", "plant=x"])
def test_a_bad_value_falls_back_and_the_others_survive(bad):
    chosen, notices = opened(f"seed=7&{bad}&eps=0.2")
    assert chosen.values() == ExploreSettings(seed=7, eps=0.2).values()
    assert len(notices) == 1
    assert notices[0].startswith(chosen.kind(bad.split("=")[0]).label)


def test_unknown_keys_and_versions_are_noticed():
    chosen, notices = opened("v=9&lambda=0.5&lam=0.9")
    assert chosen.lam == 0.9
    assert ["version “9”" in notices[0], "lambda" in notices[1]] == [True, True]


@pytest.mark.parametrize("page", PAGES)
@settings(max_examples=60, deadline=None, derandomize=True)
@given(data=st.data())
def test_any_link_gives_possible_settings_that_a_link_can_state(page, data):
    chosen = page_class(page).settings_class()
    texts = st.sampled_from(ODD) | st.text(max_size=8) | st.integers(0, 3000).map(str)
    formats.apply(chosen, data.draw(st.dictionaries(st.sampled_from(chosen.names()), texts, max_size=6)))
    assert chosen.problems() == {}
    again, notices = opened(formats.to_query(page, chosen), page)
    assert (again.values(), notices) == (chosen.values(), [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not an experiment file"),
        ("[" * 100_000, "not an experiment file"),
        ('{"format": "matrls-experiment", "version": 2}', "version 2"),
        ('{"format": "matrls-experiment", "version": 1}', "no settings"),
    ],
    ids=["cut", "nested", "later", "empty"],
)
def test_bad_experiment_files_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        formats.from_file(text)
