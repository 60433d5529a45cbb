"""All the charts of one fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bokeh.models import BasicTickFormatter, Plot

from matrls_core import Trace
from matrls_core.plot.palette import INK, MEASURED, parameter_colour

from ...arrays import Array
from ...charts import Band, Chart, Line, Timeline
from ...charts.ellipse import EllipseChart
from ...charts.estimates import EstimateCharts, timeline_marks
from ...charts.scaling import extent, extent_near
from .fit import Fit, Run
from .record import Dataset
from .settings import MOST_DRAWN


class FitCharts:
    """`estimates`, `spectra`, `inputs`, `outputs`, `excitation` and `ellipse` follow the timeline. `one_step`,
    `free_run`, `correlation` and `poles` are of one fixed model for each estimator."""

    def __init__(self, columns: int = 0) -> None:
        self.timeline = timeline = Timeline()
        # Two sets, since a long record's P is examined at fewer samples than its θ̂.
        self.estimates = EstimateCharts(timeline, ("theta",), columns)
        self.spectra = EstimateCharts(timeline, ("P", "B"), columns)
        self.spectra.legend.visible = False
        self.inputs = timeline.chart("Inputs", height=180, legend=True)
        self.outputs = timeline.chart("Outputs", height=180, legend=True)
        self.excitation = timeline.chart("Excitation", "least eigenvalue", height=180, y_log=True)
        self.ellipse = EllipseChart(timeline, height=250)
        self.one_step = Chart("One step ahead", timeline.label, legend=True)
        self.free_run = Chart("Free run", timeline.label, legend=True)
        self.correlation = Chart("Autocorrelation of the errors", "lag", height=250, legend=True)
        self.poles = Chart("Poles of the last model", "real", "imaginary", height=250)
        self.poles.view.max_width = 255  # which makes the circle round
        self._in_full = BasicTickFormatter(use_scientific=False)
        self._record: Dataset | None = None

    def show(self, fit: Fit) -> None:
        problem, settings = fit.problem, fit.settings
        self._choose_charts(fit)
        if settings.record is not self._record:
            self._record = settings.record
            for figure in self._figures():  # A zoom does not carry over to other data.
                figure.x_range.reset_start = figure.y_range.reset_start = None
        poor = [(first + problem.first, last + problem.first) for first, last in fit.excitation.poor]
        self.timeline.show(0, len(problem.Y) - 1, poor, [problem.split] if fit.holds_out else [])
        steps, output = np.arange(problem.first, len(problem.Y)), settings.shown_output()
        self._show_estimates(fit, steps, output)
        _show_signals(self.inputs, "Inputs", problem.inputs, problem.U)
        _show_signals(self.outputs, "Outputs", problem.outputs, problem.Y)
        title = f"Excitation over {fit.excitation.window:,} samples"
        level = fit.excitation.level
        self.excitation.show([Line(level, INK, "excitation", steps)], y_range=_top_decades(level), title=title)
        pair = settings.pair()
        if pair is not None:
            self.ellipse.show([(run.method, run.result.snapshots(output)) for run in fit.runs], problem.labels, pair)
        self._show_checks(fit, output)
        self._show_poles(fit)
        for figure in self._figures():
            figure.below[0].formatter = self._in_full

    def _choose_charts(self, fit: Fit) -> None:
        """This must precede all new data: Bokeh repaints at once, and fails on a source that has just shrunk."""
        self.inputs.view.visible = bool(fit.problem.inputs)
        self.free_run.view.visible = self.poles.view.visible = bool(fit.problem.na)
        self.correlation.view.visible = len(_lags(fit)) > 1
        self.ellipse.view.visible = fit.problem.width > 1

    def _figures(self) -> list[Plot]:
        charts = [chart for charts in (*self.estimates.columns, *self.spectra.columns) for chart in charts.values()]
        return [chart.figure for chart in (*charts, *vars(self).values()) if isinstance(chart, Chart)]

    def _show_estimates(self, fit: Fit, steps: Array, output: int) -> None:
        drawn, examined = fit.settings.shown_parameters(), fit.runs[0].result.examined
        estimates, spectra, bands = [], [], []
        for run in fit.runs:
            result, trace = run.result, _on_steps(run)
            theta = trace.theta[:, drawn.start : drawn.stop, output]
            estimates.append((run.method, replace(trace, theta=theta)))
            P, B = result.covariance_spectrum, result.forgetting_by_direction
            flagged = np.diff(np.cumsum(trace.unreliable)[examined], prepend=0) > 0  # there, or since the one before
            spectra.append(
                (run.method, replace(trace, covariance_spectrum=P, forgetting_by_direction=B, unreliable=flagged))
            )
            edges = zip(theta[examined].T, result.margin[:, drawn, output].T, strict=True)
            bands.append([Band(y - m, y + m, parameter_colour(i), x=steps[examined]) for i, (y, m) in enumerate(edges)])
        marks = timeline_marks(fit.excitation.poor)
        if fit.settings.bands:
            marks.insert(0, ("95% band", MEASURED, "area"))
        if fit.holds_out:
            marks.append(("held out from here", MEASURED, "dashed"))
        names = [fit.problem.labels[i] for i in drawn]
        self.estimates.show(estimates, names, x=steps, bands=bands if fit.settings.bands else (), marks=marks)
        self.spectra.show(spectra, names, x=steps[examined])

    def _show_checks(self, fit: Fit, output: int) -> None:
        name, steps = fit.problem.outputs[output], np.arange(fit.tested.start, fit.tested.stop)
        checks = [(run.method, run.check) for run in fit.runs if run.check and not run.check.unreliable]
        measured = Line(fit.problem.Y[steps[0] :, output], MEASURED, f"measured {name}", steps, width=2.4)
        for chart, kind, title in (
            (self.one_step, "one_step", "One step ahead" if fit.problem.na else "Prediction"),
            (self.free_run, "free_run", "Free run"),
        ):
            lines = [Line(getattr(c, kind)[:, output], m.colour, m.name, steps, width=1.2) for m, c in checks]
            span = extent_near(measured.y, [line.y for line in lines])
            chart.show([measured, *lines], y_range=span, title=f"{title}: {name}")
        lags = _lags(fit)
        lines = [Line(c.autocorrelation[:, output], m.colour, m.name, lags, width=1, points=True) for m, c in checks]
        if len(lags) > 1:
            bound = np.full(2, checks[0][1].white_bound)
            self.correlation.show(lines, [Band(-bound, bound, MEASURED, "95% of white noise", lags[[0, -1]])])

    def _show_poles(self, fit: Fit) -> None:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 121))
        lines, reach = [Line(circle.imag, MEASURED, "unit circle", circle.real, width=1)], 1.0
        for run in fit.runs:
            if run.result.unreliable:
                continue
            poles = run.result.model.poles
            lines.append(Line(poles.imag, run.method.colour, run.method.name, poles.real, "point"))
            reach = np.abs(poles).max(initial=reach)
        span = extent([[-reach, reach]])
        self.poles.show(lines, x_range=span, y_range=span)


def _show_signals(chart: Chart, title: str, names: Sequence[str], signals: Array) -> None:
    lines = [
        Line(signals[:, i], parameter_colour(i) if len(names) > 1 else INK, name, width=1)
        for i, name in enumerate(names[:MOST_DRAWN])
    ]
    chart.show(lines, title=f"{title}: the first {MOST_DRAWN}" if len(names) > MOST_DRAWN else title)


def _lags(fit: Fit) -> Array:
    counts = [len(run.check.autocorrelation) for run in fit.runs if run.check and not run.check.unreliable]
    return np.arange(1, 1 + max(counts, default=0))


def _on_steps(run: Run) -> Trace:
    """The run's trace, with its breakdown counted in samples of the record and not in rows of regressors."""
    trace, first = run.result.trace, run.result.problem.first
    if trace.breakdown is None:
        return trace
    return replace(trace, breakdown=replace(trace.breakdown, step=trace.breakdown.step + first))


def _top_decades(level: Array) -> tuple[float, float]:
    """From three to eight decades, so that the ticks are whole ones and a deep dip does not flatten the rest."""
    low, high = extent([level], log=True)
    return min(max(low, 1e-8 * high), 1e-3 * high), high
