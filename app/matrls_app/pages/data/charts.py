"""All the charts of one fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from matrls_core import Trace
from matrls_core._palette import INK, MEASURED, parameter_colour

from ...charts import Band, Chart, Line, Timeline
from ...charts.ellipse import EllipseChart
from ...charts.estimates import EstimateCharts, timeline_marks
from ...charts.scaling import extent
from .fit import Fit, Run

MOST_SIGNALS = 8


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
        self.poles.figure.update(frame_width=186, frame_height=186)
        self._record: Any = None

    def show(self, fit: Fit) -> None:
        problem, settings = fit.problem, fit.settings
        if settings.record is not self._record:
            self._record = settings.record
            self._forget_zoom()
        poor = [(first + problem.first, last + problem.first) for first, last in fit.excitation.poor]
        self.timeline.show(0, len(problem.Y) - 1, poor, [problem.split] * fit.holds_out)
        steps, output = np.arange(problem.first, len(problem.Y)), settings.shown_output()
        self._show_estimates(fit, steps, output)
        for chart, names, signals in (
            (self.inputs, problem.inputs, problem.U),
            (self.outputs, problem.outputs, problem.Y),
        ):
            chart.view.visible = bool(names)
            title = ("Inputs" if chart is self.inputs else "Outputs") + f": the first {MOST_SIGNALS}" * (
                len(names) > MOST_SIGNALS
            )
            colours = [INK if len(names) == 1 else parameter_colour(i) for i in range(MOST_SIGNALS)]
            chart.show(
                [Line(y, c, name, width=1) for y, c, name in zip(signals.T, colours, names, strict=False)], title=title
            )
        title = f"Excitation over {fit.excitation.window:,} samples"
        level = fit.excitation.level
        self.excitation.show([Line(level, INK, "excitation", steps)], y_range=_top_decades(level), title=title)
        pair = settings.pair()
        self.ellipse.view.visible = pair is not None
        if pair is not None:
            self.ellipse.show([(run.method, run.result.snapshots(output)) for run in fit.runs], problem.labels, pair)
        self._show_checks(fit, output)
        self._show_poles(fit)

    def _forget_zoom(self) -> None:
        charts = [chart for charts in (*self.estimates.columns, *self.spectra.columns) for chart in charts.values()]
        for chart in (*charts, *(chart for chart in vars(self).values() if isinstance(chart, Chart))):
            chart.figure.x_range.reset_start = chart.figure.y_range.reset_start = None

    def _show_estimates(self, fit: Fit, steps: Any, output: int) -> None:
        drawn, examined = fit.settings.shown_parameters(), fit.runs[0].result.examined
        estimates, spectra, bands = [], [], []
        for run in fit.runs:
            result, trace = run.result, _on_steps(run)
            theta = trace.theta[:, drawn.start : drawn.stop, output]
            estimates.append((run.method, replace(trace, theta=theta)))
            sizes = {
                "covariance_spectrum": result.covariance_spectrum,
                "forgetting_spectrum": result.forgetting_spectrum,
            }
            spectra.append((run.method, replace(trace, **sizes)))
            edges = zip(theta[examined].T, result.margin[:, drawn, output].T, strict=True)
            bands.append([Band(y - m, y + m, parameter_colour(i), x=steps[examined]) for i, (y, m) in enumerate(edges)])
        marks = [("95% band", MEASURED, "area")] * fit.settings.bands + timeline_marks(fit.excitation.poor)
        marks += [("held out from here", MEASURED, "dashed")] * fit.holds_out
        names = [fit.problem.labels[i] for i in drawn]
        self.estimates.show(estimates, names, x=steps, bands=bands * fit.settings.bands, marks=marks)
        self.spectra.show(spectra, names, x=steps[examined])

    def _show_checks(self, fit: Fit, output: int) -> None:
        name, steps = fit.problem.outputs[output], np.arange(fit.tested.start, fit.tested.stop)
        checks = [(run.method, run.check) for run in fit.runs if run.check]
        measured = Line(fit.problem.Y[steps[0] :, output], MEASURED, f"measured {name}", steps, width=2.4)
        low, high = extent([measured.y])
        self.free_run.view.visible = dynamic = bool(fit.problem.na)
        for chart, kind, title in (
            (self.one_step, "one_step", "One step ahead" if dynamic else "Prediction"),
            (self.free_run, "free_run", "Free run"),
        ):
            lines = [Line(getattr(c, kind)[:, output], m.colour, m.name, steps, width=1.2) for m, c in checks]
            # A model that runs away must not flatten the measurement.
            least, most = extent([measured.y, *(line.y for line in lines)])
            span = max(least, 2 * low - high), min(most, 2 * high - low)
            chart.show([measured, *lines], y_range=span, title=f"{title}: {name}")
        lags = np.arange(1, max((len(check.autocorrelation) for _, check in checks), default=0) + 1)
        lines = [Line(c.autocorrelation[:, output], m.colour, m.name, lags, width=1, points=True) for m, c in checks]
        self.correlation.view.visible = len(lags) > 1
        if len(lags) > 1:
            bound = np.full(2, checks[0][1].white_bound)
            self.correlation.show(lines, [Band(-bound, bound, MEASURED, "95% of white noise", lags[[0, -1]])])

    def _show_poles(self, fit: Fit) -> None:
        self.poles.view.visible = bool(fit.problem.na)
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 121))
        lines, reach = [Line(circle.imag, MEASURED, "unit circle", circle.real, width=1)], 1.0
        for run in fit.runs:
            poles = run.result.model.poles
            lines.append(Line(poles.imag, run.method.colour, run.method.name, poles.real, "point"))
            reach = np.abs(poles).max(initial=reach)
        span = extent([[-reach, reach]])
        self.poles.show(lines, x_range=span, y_range=span)


def _on_steps(run: Run) -> Trace:
    """The run's trace, with its breakdown counted in samples of the record and not in rows of regressors."""
    trace, first = run.result.trace, run.result.problem.first
    return replace(trace, breakdown=trace.breakdown and replace(trace.breakdown, step=trace.breakdown.step + first))


def _top_decades(level: Any) -> tuple[float, float]:
    """Where there is no excitation the level is round-off, which would take up most of a log axis."""
    low, high = extent([level], log=True)
    return max(low, 1e-8 * high), high
