"""A user's own rules on a page in a notebook."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import matrls_app
import matrls_core as mr
from matrls_app.pages.explore.settings import ExploreSettings


def capped(k, covariance):
    return 1.05 if np.trace(covariance) < 1 else 1.0


def test_own_rules_stand_beside_the_built_in_ones_under_any_preset_and_only_on_their_page():
    rules = {"Mine": mr.VariableRate(capped), "<b>a:b": mr.ConstantRate(0.5)}
    page = matrls_app.page("explore", rules=rules, preset="line")
    for preset in ("line", "bobrow1"):
        page.edit({"preset": preset})
        *_, mine, other = runs = page.result.runs
        assert [len(runs), mine.method.name, other.method.name] == [4, "Mine", "<b>a:b"]
        data, p0 = page.result.data, page.shown.p0
        trace = mr.RLS(data.Phi.shape[1], forgetting=rules["Mine"], p0=p0).run(data.Phi, data.y)
        assert_array_equal(mine.trace.theta, trace.theta)
    assert "<b>a:b" not in page.scoreboard.html + page.timing.html + page.sentence.html
    assert "<span>Mine</span>" in page.timing.html
    page.edit({"estimators": "Mine:ud"})
    assert page.result.runs[0].method.title == "Mine: UD"
    with pytest.raises(ValueError, match="not one of"):
        ExploreSettings(estimators="Mine:ud")


def test_a_rule_of_the_wrong_size_is_explained_on_the_page():
    page = matrls_app.page(rules={"Mine": mr.MatrixForgetting(1.01 * np.eye(2))})
    assert "expected (4, 4)" in page.banner.html
    page.edit({"preset": "line"})
    assert page.banner.html == "" and page.result.runs[-1].method.name == "Mine"


@pytest.mark.parametrize(
    ("name", "rules", "message"),
    [
        ("explore", {"Mine": capped}, "must be a rule"),
        ("explore", {"CRF": mr.ConstantRate(1)}, "no built-in rule has"),
        ("explore", [mr.ConstantRate(1)], "must map names"),
        ("matrix", {"Mine": mr.ConstantRate(1)}, "takes no rules"),
    ],
)
def test_what_is_not_a_named_rule_is_refused(name, rules, message):
    with pytest.raises(ValueError, match=message):
        matrls_app.page(name, rules=rules)
