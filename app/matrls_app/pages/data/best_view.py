"""The part of the page that shows the best model."""

from functools import partial

import numpy as np
from panel.viewable import Viewable

from matrls_core.plot.palette import INK, MEASURED, METHODS, parameter_colour

from ...arrays import Array
from ...charts import Band, Chart, Line
from ...charts.figure import name_axes
from ...charts.scaling import extent, extent_near
from ...settings import Values
from ...ui import Text, button, column, grid, row
from ..base import Page
from . import best_words
from .best import Best, find, search_key
from .settings import MOST_DRAWN, DataSettings
from .stepwise import stepwise

_LONGEST_STEP = 50_000  # samples


class BestView:
    """Place `headline`, `details` and `change`. The search starts again whenever `follow` gets other signals."""

    def __init__(self, page: Page) -> None:
        self.best: Best | None = None
        self.lead, self.verdict, self.formula, self.changed = Text(style="lead"), Text(), Text(), Text()
        self.simulation = Chart("Measured against simulated", height=260, legend=True)
        self.step = Chart("Step response", height=200, legend=True)
        self.gain = Chart("Bode plot: gain", height=200, x_log=True, y_log=True)
        self.phase = Chart("Bode plot: phase", height=200, x_log=True)
        label, share = "Looking for the best model", page.sharing("best")
        self.task = page.task(partial(stepwise, find), self.show, label, share=share)
        self.adopt = button("Follow this structure", self._adopt)
        self._edit, self._output, self._key = page.edit, 0, tuple[object, ...]()
        self.headline: Viewable = column(self.task.progress, self.lead, self.verdict, self.simulation, gap=4)
        self.details: Viewable = column(grid(self.step, self.gain, self.phase, narrowest=260), self.formula, gap=4)
        self.change: Viewable = row(self.changed, self.adopt)

    def follow(self, settings: DataSettings) -> None:
        output, self._output = self._output, settings.shown_output()
        if search_key(settings) != self._key:
            self._key, self.best = search_key(settings), None
            self._clear()
            self.task.start(settings.copy())
        elif self.best is not None and output != self._output:
            self.show(self.best)

    def _clear(self) -> None:
        """A model of other signals must not stand beside the new ones."""
        for text in (self.lead, self.verdict, self.formula, self.changed):
            text.say("")
        for chart in (self.simulation, self.step, self.gain, self.phase):
            chart.show([])
        self.adopt.visible = False

    def show(self, best: Best) -> None:
        self.best, output = best, self._output
        self.lead.say(best_words.lead(best, output))
        self.verdict.say(best_words.verdict(best, output))
        self.formula.say(best_words.formula(best, output))
        self.changed.say(best_words.change(best, output))
        self.simulation.view.visible = best.found is not None
        for view in (self.step.view, self.gain.view, self.phase.view, self.adopt):
            view.visible = best_words.usable(best, output)
        if best.found is not None:
            self._show_simulation(best, output)
        if best_words.usable(best, output):
            self._show_responses(best, output)

    def _show_simulation(self, best: Best, output: int) -> None:
        assert best.found is not None
        record, finding, name = best.found.record, best.finding(output), best.settings.chosen("outputs")[output]
        y, time, label = record.Y[:, output], record.time, f"time, {best.clock.unit}"
        if time is None or best.clock.unit == "samples" or not (np.diff(time) >= 0).all():
            time, label = np.arange(len(y)), "sample"
        low, high = extent_near(np.delete(y, finding.spikes), [finding.simulated])
        lines = [
            Line(y, MEASURED, f"measured {name}", time, width=2.4),
            Line(finding.simulated, METHODS[0], "the model, from the inputs alone", time),
        ]
        if finding.change:
            lines.append(Line([low, high], INK, "the plant changes", np.full(2, time[finding.change.sample]), "dashed"))
        held = best.found.split < len(y)
        bands = (
            [Band(np.full(2, low), np.full(2, high), MEASURED, "held out", time[[best.found.split, -1]])]
            if held
            else []
        )
        name_axes(self.simulation.figure, label, best.settings.record.with_unit(name))
        self.simulation.figure.x_range.reset_start = self.simulation.figure.y_range.reset_start = None
        self.simulation.show(lines, bands, y_range=(low, high), title=f"Measured against simulated: {name}")

    def _show_responses(self, best: Best, output: int) -> None:
        assert best.found is not None
        model, names, unit = best.found.model, best.settings.chosen("inputs")[:MOST_DRAWN], best.clock.unit
        channel = model.channels[output]
        slowest = -1 / np.log(np.clip(np.abs(channel.poles).max(initial=0), 0.3, 1 - 1e-9))
        length = int(min(1.2 * max(channel.delays) + 5 * slowest + 5, len(best.found.record.Y), _LONGEST_STEP))
        frequencies = np.geomspace(0.05 / length, 0.499, 300) / model.dt
        gain, phase = model.bode(frequencies, output)

        def lines(x: Array, curves: Array) -> list[Line]:
            return [Line(curves[j], parameter_colour(j), f"from {name}", x) for j, name in enumerate(names)]

        name_axes(self.step.figure, f"time, {unit}", "change for a unit step")
        self.step.show(lines(model.dt * np.arange(length), model.step_response(length, output)))
        name_axes(self.gain.figure, f"frequency, {best.clock.rate}", "output over input")
        name_axes(self.phase.figure, f"frequency, {best.clock.rate}", "degrees")
        self.gain.show(lines(frequencies, gain))
        self.phase.show(lines(frequencies, phase), y_range=extent([np.maximum(phase, -540)]))

    def _adopt(self) -> None:
        if self.best is None or self.best.found is None:
            return
        _, _, na, nb, delays, *_ = self.best.finding(self._output).chosen
        edits: Values = {"model": "arx", "na": na, "nb": nb, "delay": delays[0], "offset": "intercept", "lags": ""}
        self._edit(edits | {"delays": delays if len(set(delays)) > 1 else "", "resample": True})
