"""The Precision page's charts. Each is built empty, and `draw` gives it a result."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from numpy.typing import ArrayLike, DTypeLike
from panel.viewable import Viewable

from matrls_core.notation import subscript
from matrls_core.plot.palette import INK, MEASURED, METHODS, STEP, TRUTH, parameter_colour
from matrls_core.precision import Comparison
from matrls_core.precision.accuracy import full_digits
from matrls_core.scores import before_breakdown
from matrls_core.stretches import stretches
from matrls_core.studies import cost
from matrls_core.studies.round_off import Silence, Sweep

from ...arrays import Array
from ...charts import LOST_KEY, Chart, Line, Lost, Timeline
from ...charts.scaling import extent
from ...methods import FORMS
from ...ui import Text, column, grid, key, listed, number
from .experiment import SIZES, Conventions, NoiseCost, Smoothed

COLOURS = dict(zip(FORMS, METHODS, strict=True))
VARIANTS = {"unsmoothed": "Unsmoothed", "rotating": "Smoothed, one row a step", "all": "Smoothed, all rows"}
DIGITS = "correct digits"
_TALL = 400  # a chart that has its view to itself


def _form_lines(curves: Mapping[str, ArrayLike], x: ArrayLike | None = None, points: bool = False) -> list[Line]:
    return [Line(y, COLOURS[form], FORMS[form], x, width=2.2, points=points) for form, y in curves.items()]


def _digits_range(dtype: DTypeLike) -> tuple[float, float]:
    return -0.03 * full_digits(dtype), 1.04 * full_digits(dtype)


class DigitsCharts(pn.viewable.Viewer):
    """Correct digits through time, over the condition number.

    A cross marks a breakdown, and a dot the step at which a form starts to flag its own estimate as unreliable.
    """

    def __init__(self) -> None:
        super().__init__()
        self.timeline = Timeline()
        self.digits = self.timeline.chart("Correct digits of θ̂", DIGITS, labelled=False, height=270)
        self.condition = self.timeline.chart("Condition number of the weighted data", "κ", height=160, y_log=True)
        for chart in (self.digits, self.condition):
            chart.figure.update(min_border_left=58, min_border_right=16)
        self._stops = _crosses(self.digits)
        self.legend = Text()
        self.view = column(self.legend, self.digits, self.condition, gap=2)

    def __panel__(self) -> Viewable:
        return self.view

    def draw(self, result: Comparison) -> None:
        runs, condition = result.forms, result.exact.condition
        lost = [run.indefinite[0] for run in runs.values() if run.indefinite]
        stops = {form: (run.trace.breakdown.step, 0.0) for form, run in runs.items() if run.trace.breakdown}
        self.timeline.show(0, len(condition) - 1, marks=lost)
        lines = _form_lines({f: run.digits[: stops[f][0] + 1] if f in stops else run.digits for f, run in runs.items()})
        dots = _flag_dots(result)
        title = f"Correct digits of θ̂ in {result.dtype}"
        self.digits.show([*lines, *dots], y_range=_digits_range(result.dtype), title=title)
        _mark(self._stops, stops)
        limit = 10 ** (result.full_digits / 2)
        guide = Line([limit, limit], MEASURED, "ε·κ² = 1", [0, len(condition) - 1], "dotted", 2)
        self.condition.show([Line(condition, INK, "κ"), guide])
        entries = [(line.label, line.colour, line.mark) for line in (*lines, guide)]
        if lost:
            entries.append(("P stops being positive definite", MEASURED, "dashed"))
        if dots:
            entries.append(("flags itself as unreliable", MEASURED, "point"))
        if stops:
            entries.append(("× breakdown", "transparent", "point"))
        self.legend.say(key(entries))


def _flag_dots(result: Comparison) -> list[Line]:
    dots = []
    for form, run in result.forms.items():
        starts = [first for first, _ in stretches(before_breakdown(run.trace))]
        if starts:
            dots.append(Line(run.digits[starts], COLOURS[form], x=starts, mark="point"))
    return dots


def _lost(flags: Mapping[str, Array], x: Array | None = None) -> Lost:
    """Where any of the forms that share a chart is unreliable, labelled with their names."""
    names = listed(FORMS[form] for form, steps in flags.items() if steps.any())
    return Lost(np.any(list(flags.values()), axis=0), x, f"{LOST_KEY[0]}: {names}")


def _guides(dtype: np.dtype, condition: Array) -> list[Line]:
    return [
        Line(full_digits(dtype) - power * np.log10(condition), INK, label, condition, mark, 1.2, 0.8)
        for power, label, mark in ((1, "error ε·κ", "dashed"), (2, "error ε·κ²", "dotted"))
    ]


def _crosses(chart: Chart) -> ColumnDataSource:
    source = ColumnDataSource({"x": [], "y": [], "colour": []})
    chart.figure.scatter("x", "y", source=source, color="colour", marker="x", size=13, line_width=3)
    return source


def _mark(source: ColumnDataSource, places: Mapping[str, tuple[float, float]]) -> None:
    x, y = ([place[axis] for place in places.values()] for axis in (0, 1))
    source.data = {"x": x, "y": y, "colour": [COLOURS[form] for form in places]}


class AlphaChart(Chart):
    def __init__(self) -> None:
        title = "Digits against conditioning"
        super().__init__(title, "median condition number κ", f"median {DIGITS}", height=_TALL, x_log=True, legend=True)

    def draw(self, sweep: Sweep) -> None:
        guides = _guides(sweep.dtype, sweep.condition)
        self.show([*guides, *_form_lines(sweep.digits, sweep.condition, True)], y_range=_digits_range(sweep.dtype))


class NoiseCharts(pn.viewable.Viewer):
    """Each step's digits against its κ, from where κ starts to grow, without noise and with it."""

    def __init__(self) -> None:
        super().__init__()
        self.clean, self.noisy = (
            Chart("Without noise", "condition number κ", DIGITS, height=_TALL, x_log=True, legend=True)
            for _ in range(2)
        )
        self.view = grid(self.clean, self.noisy, narrowest=280)

    def __panel__(self) -> Viewable:
        return self.view

    def draw(self, result: NoiseCost) -> None:
        growing = slice(int(result.clean.exact.condition.argmin()), None)
        condition = result.clean.exact.condition[growing]
        for chart, run, title in (
            (self.clean, result.clean, "Without noise"),
            (self.noisy, result.noisy, f"With noise σ = {number(result.noise)}"),
        ):
            lines = _form_lines({form: each.digits[growing] for form, each in run.forms.items()}, condition)
            chart.show([*_guides(run.dtype, condition), *lines], y_range=_digits_range(run.dtype), title=title)


class ConventionChart(Chart):
    def __init__(self) -> None:
        super().__init__("Tracking θ = sin 0.1k", STEP, "θ̂", height=_TALL, legend=True)

    def draw(self, result: Conventions) -> None:
        run = result.chosen
        lines = [Line(run.truth[:, 0], TRUTH, "truth", run.steps, "dotted")]
        for (form, theta), lam in zip(run.estimates.items(), result.lams, strict=True):
            label = f"{FORMS[form]}, {lam:.4g} on squared errors"
            lines.append(Line(theta[:, 0], COLOURS[form], label, run.steps, width=2.6))
        self.show(lines, lost=_lost(run.unreliable, run.steps))


class SilenceChart(pn.viewable.Viewer):
    """P spans hundreds of decades here, more than a log axis can, so its logarithm is drawn."""

    def __init__(self) -> None:
        super().__init__()
        self.timeline = Timeline()
        self.chart = self.timeline.chart("Largest eigenvalue of P", "log₁₀", height=_TALL, legend=True)
        self._stops = _crosses(self.chart)

    def __panel__(self) -> Viewable:
        return self.chart.view

    def draw(self, result: Silence) -> None:
        curves = {form: result.decades(form) for form in result.traces}
        last, stops = len(next(iter(curves.values()))) - 1, {}
        for form, trace in result.traces.items():
            if trace.breakdown:
                stops[form] = trace.breakdown.step, min(curves[form][trace.breakdown.step - 1], result.ceiling)
        self.timeline.show(0, last, [(result.start, result.stop)])
        ceiling = Line([result.ceiling] * 2, INK, f"largest {result.dtype}", [0, last], "dotted")
        lost = _lost({form: before_breakdown(trace) for form, trace in result.traces.items()})
        self.chart.show([ceiling, *_form_lines(curves)], lost=lost)
        _mark(self._stops, stops)


class PriorChart(Chart):
    def __init__(self) -> None:
        super().__init__("A large P₀ in place of no prior", "log₁₀ P₀", DIGITS, height=_TALL, legend=True)

    def draw(self, sweep: Sweep) -> None:
        finite = np.isfinite(sweep.values)
        curves = {form: digits[finite] for form, digits in sweep.digits.items()}
        self.show(_form_lines(curves, np.log10(sweep.values[finite]), True), y_range=_digits_range(sweep.dtype))


class DegreeChart(Chart):
    def __init__(self) -> None:
        super().__init__("Polynomial fits: the worst coefficient", "degree", DIGITS, height=_TALL, legend=True)

    def draw(self, sweep: Sweep) -> None:
        self.show(_form_lines(sweep.digits, sweep.values, True), y_range=_digits_range(sweep.dtype))


class SmoothingCharts(pn.viewable.Viewer):
    """A chart for each variant. The smoothed ones share a scale, and the unsmoothed one usually needs its own."""

    def __init__(self) -> None:
        super().__init__()
        self.timeline = Timeline()
        self.charts = {name: self.timeline.chart(title, "θ̂", height=320) for name, title in VARIANTS.items()}
        self.legend = Text()
        self.view = column(self.legend, grid(*self.charts.values(), narrowest=260), gap=2)

    def __panel__(self) -> Viewable:
        return self.view

    def draw(self, result: Smoothed) -> None:
        run = result.varying
        self.timeline.show(run.steps[0], run.steps[-1])
        for name, chart in self.charts.items():
            lines = [Line(run.truth[:, i], TRUTH, "truth", run.steps, "dotted") for i in (0, 2)]
            for i, theta in enumerate(run.estimates[name].T):
                width = 2.4 if i == 2 else 1
                lines.append(Line(theta, parameter_colour(i), f"θ̂{subscript(i + 1)}", run.steps, width=width))
            scaled = ["unsmoothed"] if name == "unsmoothed" else ["rotating", "all"]
            settled = [run.estimates[other][0 if name == "unsmoothed" else 25 :] for other in scaled]
            chart.show(
                lines, y_range=extent([run.truth, *settled], pad=0.15), lost=Lost(run.unreliable[name], run.steps)
            )
        entries = [(f"θ̂{subscript(i + 1)}", parameter_colour(i), "solid") for i in range(3)]
        entries.append(("truth", TRUTH, "dotted"))
        if any(flags.any() for flags in run.unreliable.values()):
            entries.append(LOST_KEY)
        self.legend.say(key(entries))


class CostCharts(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        against_n = partial(Chart, x_label="parameters n", height=320, x_log=True, y_log=True, legend=True)
        self.counted = against_n("Counted work a sample", y_label="multiplications")
        self.measured = against_n("Measured time a sample", y_label="µs")
        for chart in (self.counted, self.measured):
            chart.figure.xaxis.ticker = list(SIZES)
            chart.figure.xaxis.major_label_overrides = {n: str(n) for n in SIZES}
        self.view = grid(self.counted, self.measured, narrowest=280)

    def __panel__(self) -> Viewable:
        return self.view

    def draw(self, seconds: Mapping[str, Array]) -> None:
        counts = {form: [cost.operations(form, n).multiplications for n in SIZES] for form in seconds}
        self.counted.show(_form_lines(counts, SIZES, True))
        self.measured.show(_form_lines({form: 1e6 * np.array(s) for form, s in seconds.items()}, SIZES, True))
