"""The Precision page, as a visitor uses it."""

import numpy as np
from playwright.sync_api import expect

from matrls_app.pages.precision.settings import QUESTIONS
from tests.browser.driver import PATIENCE


def says(visitor, text):
    expect(visitor.page.locator(".text", has_text=text).first).to_be_attached(timeout=PATIENCE)


def ask(visitor, question):
    return visitor.ask(QUESTIONS[question].title).finish()


def test_all_parts_appear_and_follow_their_controls(visit):
    visitor = visit("?page=precision").finish()
    says(visitor, "stops being positive definite at step")
    assert 8 < np.median(visitor.lines("Correct digits")[0]) < 10
    for question, text in {
        "conditioning": "for each tenfold κ",
        "silence": "UD at step",
        "price": "2.5n² + 7.5n",
    }.items():
        says(ask(visitor, question), text)

    ask(visitor, "digits").type("Excitation α", 0.01).choose("Precision", "float32").finish()
    says(visitor, "of float32's 7")
    assert 4 < np.median(visitor.lines("Correct digits")[0]) < 6
    visitor.tick("Information", False).finish()
    assert len(visitor.lines("Correct digits")) == len(ask(visitor, "price").lines("Measured time")) == 3

    _, givens, ud = ask(visitor, "memory").lines("Tracking")
    assert np.abs(np.subtract(givens, ud)).max() > 0.3
    _, givens, ud = visitor.choose("Give both forms", "memory").finish().lines("Tracking")
    assert np.abs(np.subtract(givens, ud)).max() < 1e-6

    before = ask(visitor, "noise").lines("With noise")
    assert visitor.type("Output noise σ", 0.001).finish().lines("With noise σ = 0.001") != before

    before = ask(visitor, "smoothing").lines("Smoothed, all rows")
    assert visitor.type("Smoothing pole", 0.2).finish().lines("Smoothed, all rows") != before
    assert all(part in visitor.page.url for part in ("alpha=0.01", "match=memory", "smooth_pole=0.2"))
    assert (
        ask(visitor, "digits")
        .export("Givens against UD, as CSV")
        .decode("utf-8-sig")
        .startswith("step,condition,givens,ud,covariance")
    )


def test_a_link_opens_on_a_phone_and_bad_input_changes_nothing(visit):
    visitor = visit("?page=precision&problem=polynomial&lam=1&p0=inf", width=390, height=844, dark=True).finish()
    says(visitor, "UD and Covariance cannot start without a prior")
    for question in QUESTIONS:
        assert ask(visitor, question).page.evaluate("document.documentElement.scrollWidth") <= 390
    ask(visitor, "silence").page.get_by_text("Controls", exact=True).click()
    before = visitor.text()
    visitor.type("Silent steps", "1e9")
    expect(visitor.page.get_by_text("is not a whole number from 10 to 50,000")).to_be_visible()
    assert visitor.text() == before
