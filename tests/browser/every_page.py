"""One short use of each page, for any kind of server."""

import re

from numpy.testing import assert_allclose
from playwright.sync_api import expect

import matrls_core as mr
from matrls_core.scenarios import persistency_loss
from tests.browser.driver import PATIENCE


def says(visitor, pattern):
    expect(visitor.page.get_by_text(re.compile(pattern)).first).to_be_visible(timeout=PATIENCE)


def explore(visitor):
    says(visitor.open(), "stayed flat under VDF")
    data = persistency_loss().simulate()
    theta = mr.RLS(4, forgetting=mr.ConstantRate(0.97), p0=1).run(data.Phi, data.y).theta
    assert_allclose(visitor.type("Forgetting factor λ", 0.97).lines("CRF")[:4], theta.T, rtol=1e-5, atol=1e-6)


def live(visitor):
    says(visitor.open("?page=live&speed=150").press("Mute input"), "-fold under CRF")


def lessons(visitor):
    says(visitor.open("?page=lessons").type("Samples used", 5), "After 5 of")


def precision(visitor):
    says(visitor.open("?page=precision").finish().choose("Precision", "float32"), "of float32's 7")
    assert 0 < max(visitor.finish().lines("Correct digits")[0]) < 9


def matrix(visitor):
    before = visitor.open("?page=matrix").finish().lines("Error")
    assert before and visitor.type("Seed", 5).finish().lines("Error") != before


def control(visitor):
    says(visitor.open("?page=control&preset=command&timing_order=3"), "error from the command")
    assert visitor.settle().lines("Input")


def data(visitor):
    says(visitor.open("?page=data&estimators=crf:givens"), "Verdict")
    before = visitor.finish().lines("CRF")
    assert len(visitor.type("Output lags na", 1).finish().lines("CRF")) < len(before)


USES = {use.__name__: use for use in (explore, live, lessons, precision, matrix, control, data)}
