"""The Matrix page."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, fields

import numpy as np
import pandas as pd
from panel.viewable import Viewable

from matrls_core.stepwise import Steps
from matrls_core.studies.apart import TIME_LIMIT, measure_apart
from matrls_core.studies.matrix_timing import MEMORY_LIMIT, Sweep, Timing

from ...exports import to_csv
from ...settings import Section
from ...ui import Text, button, column, grid, row
from ..base import Download, Page
from . import words
from .charts import ComparisonCharts, TheoremCharts, TimingCharts
from .experiment import Experiment, perform, script
from .settings import MatrixSettings


class MatrixPage(Page[MatrixSettings, Experiment]):
    key = "matrix"
    settings_class = MatrixSettings

    def build(self) -> Viewable:
        self.charts, self.theorem, self.timing = ComparisonCharts(), TheoremCharts(), TimingCharts()
        self.sentence = Text(style="lead", styles={"min-height": "3em"})
        self.theorem_text, self.timing_text, self.slopes = Text(), Text(style="lead"), Text()
        self.refusal = Text(style="warning")
        self.measure_button = button("Measure", self.measure)
        self.sweep: Sweep | None = None
        self.timings: Sequence[Timing] = ()
        self._measuring = self.task(_measure, self._show_timings, "Measuring")
        pairs = ("sweep_p", "sweep_n"), ("sweep_first", "sweep_last"), ("sweep_samples", "sweep_patience")
        limits = f" A measurement may use {MEMORY_LIMIT / 1e6:.0f} MB and {TIME_LIMIT / 60:.0f} minutes."
        return column(
            self.sentence,
            self.charts.timeline.player,
            self.charts,
            Text(words.MODEL, "note"),
            Text("What each costs", "heading"),
            Text(words.FAIRNESS + limits, "note"),
            grid(*(self.controls(Section("", pair)) for pair in pairs), narrowest=250, gap=16),
            self.refusal,
            row(self.timing_text, self.measure_button),
            self._measuring.progress,
            self.timing,
            self.slopes,
            Text("Theorem 1: how fast the prior is forgotten", "heading"),
            self.theorem_text,
            self.theorem,
            gap=4,
        )

    def compute(self, settings: MatrixSettings) -> Experiment:
        return perform(settings)

    def show(self, result: Experiment) -> None:
        study, decay = result
        self.charts.show(study)
        self.sentence.say(words.comparison(study, self.shown))
        self.theorem.show(decay)
        self.theorem_text.say(words.theorem(decay))
        sweep = self._checked_sweep(self.shown)
        if sweep is not None and self.sweep is None:
            self._show_timings((sweep, ()))

    def measure(self) -> None:
        """Start the timing sweep. Earlier points stay, with their own sizes named, until the first new one comes."""
        sweep = self._checked_sweep(self.settings)
        if sweep is not None:
            self._measuring.start(sweep)

    def _checked_sweep(self, settings: MatrixSettings) -> Sweep | None:
        try:
            sweep, refusal = settings.sweep(), ""
        except ValueError as error:
            sweep, refusal = None, f"These sizes cannot be measured: {error}."
        self.refusal.say(refusal)
        self.measure_button.disabled = sweep is None
        return sweep

    def _show_timings(self, measured: tuple[Sweep, Sequence[Timing]]) -> None:
        sweep, self.timings = measured
        self.sweep = sweep if self.timings else None
        self.timing.show(*measured)
        self.timing_text.say(words.timing(*measured))
        self.slopes.say(words.slopes(*measured))

    def downloads(self) -> dict[str, Download]:
        return {
            "estimates.csv": ("The estimates as CSV", self._estimates_csv),
            "timing.csv": ("The timings as CSV", self._timing_csv),
            "matrix.py": ("Copy as Python", lambda: script(self.shown)),
        }

    def _estimates_csv(self) -> bytes:
        study = self.latest.comparison
        series = {"true": np.broadcast_to(study.theta, study.estimates["shared"].shape)} | study.estimates
        cells = list(np.ndindex(study.theta.shape))
        columns = {f"{name}_{i + 1}_{j + 1}": values[:, i, j] for name, values in series.items() for i, j in cells}
        return to_csv(pd.DataFrame(columns).rename_axis("samples"))

    def _timing_csv(self) -> bytes:
        frame = pd.DataFrame(map(asdict, self.timings), columns=[field.name for field in fields(Timing)])
        if self.sweep is not None:
            frame = frame.assign(p=self.sweep.p, n=self.sweep.n, batch_samples=self.sweep.samples)
        return to_csv(frame.set_index("kind"))


def _measure(sweep: Sweep) -> Steps[tuple[Sweep, Sequence[Timing]]]:
    with closing(measure_apart(sweep.__iter__, len(sweep))) as progress:
        for fraction, timings in progress:
            yield fraction, (sweep, timings) if timings else None
