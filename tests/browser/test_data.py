"""The Your data page, in a browser."""

import io
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from matrls_data.reading.table import MAX_BYTES
from tests.app.test_data_page import HOSTILE, as_file, log, signals
from tests.browser.driver import PATIENCE, Visitor, serving
from tests.public_data import public_data

ONE = "?page=data&estimators=crf:givens"
# How many samples lie between the first and the last that the chart of the outputs has been sent.
SPAN = """[...Bokeh.documents[0].all_models].find(model => model.type == "Figure" && /^Outputs/.test(model.title.text))
    .renderers.find(renderer => renderer.glyph.type == "MultiLine").data_source.data.xs.map(x => x.at(-1) - x[0])[0]"""


def send(visitor, name, content):
    visitor.page.get_by_label("Your file").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def upload(visitor, name, content):
    send(visitor, name, content)
    expect(visitor.page.locator(".text.lead")).to_contain_text(name, timeout=PATIENCE)
    return visitor.finish()


def test_dc_motor_gives_the_published_parameters(visit):
    visitor = visit(ONE)
    assert "simulated log, not a measurement" in visitor.text()
    upload(visitor, "dcmotor_prbs.csv", public_data("records/dcmotor_prbs.csv").read_bytes())
    visitor.type("Forgetting factor λ", 1).type("Initial covariance P₀", "inf").choose("Offset", "intercept")
    assert "−0.379" in visitor.text() and "−0.3787" not in visitor.text()
    published = [-0.3787391466, -0.5514596426, 34.5877471349, 77.4398276371, -33.5748696385]
    np.testing.assert_allclose([line[-1] for line in visitor.lines("CRF")], published, rtol=1e-6)
    assert "simulated" not in visitor.text()


def test_in_a_crowd_the_lower_part_comes_later_and_works(browser, visit):
    crowded = "from matrls_app import cli; from matrls_app.server import line; line.is_long = lambda: True; cli.main()"
    with serving([sys.executable, "-c", crowded, "--no-browser"], "/") as server:
        late = Visitor(browser, server.url).open(ONE)
        late.page.get_by_text("Last estimate θ̂").wait_for(timeout=PATIENCE)
        late, usual = (visitor.finish().type("Output lags na", 1) for visitor in (late, visit(ONE)))
        assert late.lines("CRF") == usual.lines("CRF") and late.text() == usual.text()
        assert len(late.choose("Parameters drawn", "a").lines("CRF")) == 1
        assert late.errors == [] and "Traceback" not in server.output()
        late.context.close()


def test_from_upload_to_export_and_back(visit, tmp_path, monkeypatch):
    content = b"Rig 2\r\n" + log(1000, sep=";", decimal=",")
    visitor = upload(visit(ONE), "rig.csv", content).type("Output lags na", 1)
    assert "The decimal mark is a comma." in visitor.text()
    visitor.press("Suggest settings").page.get_by_text("Suggested for").wait_for(timeout=PATIENCE)
    assert "na = 2, nb = 2, delay = 1" in visitor.text()
    visitor.press("Use these settings")
    expect(visitor.control("Output lags na", "textbox")).to_have_value("2")
    drawn = [line[-1] for line in visitor.settle().lines("CRF")]
    np.testing.assert_allclose(drawn, [-1.2, 0.5, 1, 0.5, 0], atol=0.05)

    frame = pd.read_csv(io.BytesIO(visitor.export("The traces as CSV")))
    np.testing.assert_allclose(frame.filter(like="theta").iloc[-1], drawn, rtol=1e-6)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rig.csv").write_bytes(content)
    exec(visitor.export("Copy as Python"), scope := {})
    np.testing.assert_allclose(scope["results"]["CRF"].theta[:, 0], drawn, rtol=1e-6)

    colleague = visit(visitor.page.url)
    assert "Upload the same file" in colleague.text()
    assert upload(colleague, "rig.csv", content).lines("CRF") == visitor.lines("CRF")


def test_names_stay_text(visit, tmp_path):
    values = np.random.default_rng(0).normal(size=(len(HOSTILE), 60))
    visitor = upload(visit(ONE), "names.csv", as_file(dict(zip(HOSTILE, values, strict=True))))
    for role, name in (("Output", "$$x$$"), ("Input", "<b>x</b>"), ("Input", "=1+1")):
        visitor.page.get_by_role("group", name=f"{role} columns").get_by_label(name).check()
        visitor.settle()
    visitor.choose("Output drawn", "3")
    assert all(name.replace("\n", " ") in visitor.text() for name in HOSTILE)
    picture = ElementTree.fromstring(visitor.export("Figures as SVG"))
    labels = "".join(picture.itertext()).replace("\u200b", "")
    assert [text for text in ("<b>x</b>[k−1]", "=1+1[k−1]", "Free run: $$x$$") if text not in labels] == []
    assert not [element for element in picture.iter() if element.tag.rpartition("}")[2] in ("b", "script")]

    (path := tmp_path / "view.html").write_bytes(visitor.export("This view as one HTML file"))
    for _ in ("the page", "its export"):
        assert "<b>x</b>" in visitor.text()
        assert visitor.page.locator("b", has_text="x").count() == 0
        visitor.page.goto(path.as_uri())
        visitor.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")


def test_refused_files_leave_the_plots(visit, tmp_path):
    visitor = upload(visit("?page=data"), "good.csv", log())
    before = visitor.lines("CRF")
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    visitor.page.get_by_label("Your file").set_input_files(path)
    # The browser has no limit of its own, so this is the server's answer.
    visitor.page.get_by_text("larger than the limit of 100 MB").wait_for()
    send(visitor, "scan.pdf", b"%PDF-1.7")
    visitor.page.get_by_text("The file is a PDF document").wait_for()
    assert visitor.settle().lines("CRF") == before
    assert "good.csv" in visitor.text()

    # Fewer lines and fewer charts, in one update.
    upload(visitor, "line.csv", b"x,y\n1,12\n2,14\n3,16\n").press("Remove estimator 2")
    np.testing.assert_allclose([line[-1] for line in visitor.lines("CRF")], [2, 10], rtol=1e-4)


def test_visitors_do_not_see_each_others_uploads(visit):
    first, second = visit(ONE), visit(ONE)
    simulated = second.lines("Outputs")
    upload(first, "secret.csv", log().replace(b"other", b"confidential"))
    for other in (second.type("Forgetting factor λ", 0.95), visit(first.page.url)):
        assert other.lines("Outputs") == simulated
        assert "secret" not in other.text() + other.page.url
        assert other.page.get_by_text("confidential").count() == 0
    upload(second, "mine.csv", log(seed=1))
    np.testing.assert_allclose(first.type("Forgetting factor λ", 0.9).lines("Outputs")[0], signals()[1], rtol=1e-6)


def test_a_long_fit_can_be_cancelled_and_its_plots_regain_detail_on_zoom(visit):
    u, y = signals(200_000)
    np.save(file := io.BytesIO(), np.column_stack([u, y]))
    visitor = upload(visit(ONE), "long.npy", file.getvalue())
    before = visitor.lines("CRF")
    assert len(before[0]) < 2100
    visitor.type("Output lags na", 95).page.get_by_role("button", name="Cancel").click()
    visitor.page.get_by_text("Cancelled.").wait_for()
    assert visitor.lines("CRF") == before
    assert "na=95" not in visitor.page.url

    plot = visitor.finish().page.locator(".bk-Figure").nth(4)  # the first of the estimators
    for _ in range(2):
        plot.evaluate("element => element.scrollIntoView({block: 'center'})")
        visitor.settle()
        box, span = plot.bounding_box(), visitor.page.evaluate(SPAN)
        visitor.drag((box["x"] + 300, box["y"] + 40), (box["x"] + 360, box["y"] + 140))
        # Each chart is thinned anew for the zoom, and nothing marks the last of their messages.
        visitor.page.wait_for_function(f"{SPAN} < {span} / 4", polling=200, timeout=PATIENCE)
    detail = visitor.lines("Outputs")[0]
    start = np.flatnonzero(y.astype(np.float32) == detail[0])[0]
    np.testing.assert_allclose(detail, y[start : start + len(detail)], rtol=1e-6)


def test_two_files_give_a_model_and_one_click_swaps_the_columns(visit):
    visitor = visit(ONE)
    files = [{"name": f"run{seed}.csv", "mimeType": "text/plain", "buffer": log(seed=seed)} for seed in (1, 2)]
    visitor.page.get_by_label("Your file").set_input_files(files)
    lead = visitor.page.locator(".text.lead")
    expect(lead).to_contain_text("and 1 other file, “y” follows “u” with a gain of", timeout=PATIENCE)
    assert visitor.page.get_by_role("group", name="Input columns").locator("svg").count() == 4
    assert abs(visitor.finish().lines("Step response")[0][-1] - 5) < 0.2
    visitor.press("Swap input and output")
    expect(lead).to_contain_text("No usable model of “u”", timeout=PATIENCE)
