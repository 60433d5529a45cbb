"""The "Suggest settings" button, and what it finds."""

from functools import partial

import numpy as np
import panel as pn
from panel.viewable import Viewable

from matrls_core.plot.palette import INK, METHODS
from matrls_data import Suggestion, suggest

from ...arrays import Array
from ...charts import Chart, Line, Lost
from ...charts.scaling import extent
from ...ui import Text, button, column, grid, number
from ..base import Page
from .fit import Fit, Progress, signals_key
from .stepwise import stepwise

NAMES = {"lam": "λ", "na": "na", "nb": "nb", "delay": "delay"}


def _search(fit: Fit, progress: Progress) -> Suggestion:
    return suggest(fit.problem, orders=fit.settings.model == "arx", progress=progress)


class Search(pn.viewable.Viewer):
    """Place `start` and the view. Nothing changes until the visitor accepts what was found."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self.found: Suggestion | None = None
        self.charts: dict[str, Chart] = {}
        self.start = button("Suggest settings", self.run)
        self.sentence = Text()
        self._fit: Fit | None = None
        self._edit = page.edit
        self._task = page.task(partial(stepwise, _search), self._show, "Searching")
        self._curves = grid(narrowest=200)
        self._result = column(self.sentence, self._curves, button("Use these settings", self.accept), visible=False)
        self.view = column(self._task.progress, self._result, gap=0)

    def __panel__(self) -> Viewable:
        return self.view

    def follow(self, fit: Fit) -> None:
        """A suggestion stands until the signals, or what the search takes as given, change."""
        if self._fit is not None and _premises(fit) != _premises(self._fit):
            self._task.clear()
            self.found, self._result.visible = None, False
        self._fit = fit

    def run(self) -> None:
        if self._fit is not None:
            self._task.start(self._fit)

    def accept(self) -> None:
        if self.found is not None:
            self._edit({name: getattr(self.found, name) for name in self.found.curves})

    def _show(self, found: Suggestion) -> None:
        self.found, self._result.visible = found, True
        names = [name for name in NAMES if name in found.curves and len(found.curves[name][0])]
        chosen = ", ".join(f"{NAMES[name]} = {getattr(found, name):g}" for name in names)
        text = (
            f"Suggested for constant-rate forgetting: {chosen}. On steps {found.scored[0]:,} to {found.scored[-1]:,}, "
            f"each predicted before it was seen, the RMS error is {number(100 * found.error)}% of the output's "
            "standard deviation. The orders are the simplest that predict nearly best, among yours and the "
            "leading candidates for the best model. Each curve varies one setting, and its dot is the suggestion."
        )
        if any(np.isinf(found.curves[name][1]).any() for name in names):
            text += " Hatched settings have no score: they lost their digits to round-off, or had too few samples."
        self.sentence.say(text)
        for name in names:
            if name not in self.charts:
                self.charts[name] = Chart(f"Error against {NAMES[name]}", NAMES[name], "error (%)", height=180)
            _show_curve(self.charts[name], *found.curves[name], getattr(found, name), spaced=name == "lam")
        self._curves[:] = [self.charts[name].view for name in names]


def _premises(fit: Fit) -> tuple[object, ...]:
    settings = fit.settings
    return signals_key(settings), settings.model, settings.offset, settings.held_out


def _show_curve(chart: Chart, values: Array, errors: Array, chosen: float, spaced: bool) -> None:
    """With `spaced`, the values stand at equal distances, since those of λ crowd towards 1."""
    order = np.argsort(values)
    values, percent = values[order], 100 * errors[order]
    x = np.arange(len(values)) if spaced else values
    if spaced:
        ticks = x[::-3].tolist()
        chart.figure.xaxis.ticker = sorted(ticks)
        chart.figure.xaxis.major_label_overrides = {tick: f"{values[tick]:g}" for tick in ticks}
    dot = values == chosen
    # The worst settings must not flatten the curve near the best.
    span = extent([np.minimum(percent, max(3 * percent.min(), 1.1 * np.median(percent)))])
    lines = [Line(percent, INK, "error", x), Line(percent[dot], METHODS[0], x=x[dot], mark="point")]
    chart.show(lines, y_range=span, lost=Lost(np.isinf(percent), x))
