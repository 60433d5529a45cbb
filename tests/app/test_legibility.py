"""What a reader at the back of a room needs: distinct colours, lines that show, and digits that mean something."""

import colorsys
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from matrls_app.charts import Chart, Line
from matrls_app.ui import as_known
from matrls_core.plot.palette import METHODS, PARAMETERS


def test_no_parameter_has_nearly_a_methods_hue():
    def hue(colour):
        return 360 * colorsys.rgb_to_hsv(*bytes.fromhex(colour[1:]))[0]

    assert min(abs((hue(a) - hue(b) + 180) % 360 - 180) for a, b in product(METHODS, PARAMETERS)) > 35


def test_lines_that_coincide_take_turns_and_others_stay_solid():
    y, chart = np.linspace(1, 100, 500), Chart("", y_log=True)
    chart.show([Line(values, colour, colour) for values, colour in zip((y, 2 * y, y, 1.001 * y), METHODS, strict=True)])
    assert chart._lines.data["dash"] == ["solid", "solid", "14 7", "7 14"]


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [
        (1.606168187, 0.059, "1.606"),
        (-1.2, 0.0996, "−1.20"),
        (-0.0001, 0.039, "0.000"),
        (123456.7, 2500, "123,500"),
        (4.5678e-9, 1.2e-10, "4.6×10⁻⁹"),
        (1 / 3, 1e-15, "0.333333"),
        (1 / 3, np.nan, "0.333333"),
    ],
)
def test_an_estimate_has_the_digits_of_its_margin(value, margin, text):
    assert as_known(value, margin) == text


def test_the_picture_of_forgetting_shows_that_vdf_spares_the_unexcited_axis(reopen):
    page = reopen("explore", preset="line", eps=0.3)
    crf, vdf = page.charts.estimates.forgetting[:2]
    stuck = slice(45, 60)  # steps 315 to 420, while the input is constant
    assert_allclose(crf.shares, 0.03)
    assert_allclose(vdf.shares[:, stuck], [[0] * 15, [0.03] * 15])
    assert "3%" in vdf.figure.title.text
    page.charts.timeline.axis.update(start=20, end=60)
    vdf.redraw()
    assert_allclose(vdf.shares.T, 1 - 1 / page.result.runs[1].trace.forgetting_by_direction[19:61])
