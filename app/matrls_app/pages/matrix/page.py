"""The Matrix page, which shows one question at a time."""

from functools import cached_property

import numpy as np
from panel.viewable import Viewable

from matrls_core.matrix.studies import BiasDecay, Comparison

from ...exports import to_csv
from ...ui import Text, column
from ..base import Download, Page
from ..questions import Questions
from . import words
from .charts import ComparisonCharts, TheoremCharts
from .experiment import compare, script, theorem
from .settings import MatrixSettings
from .timing import TimingView, as_csv

Answer = Comparison | BiasDecay | MatrixSettings  # The timing is slow work, so its answer is only what to measure.


class MatrixPage(Page[MatrixSettings, Answer]):
    key = "matrix"
    settings_class = MatrixSettings

    def build(self) -> Viewable:
        self.sentence, self.theorem_text = Text(style="lead", styles={"min-height": "3em"}), Text(style="lead")
        self._questions = Questions(self, self._view_of)
        return self._questions.view

    @cached_property
    def charts(self) -> ComparisonCharts:
        return ComparisonCharts()

    @cached_property
    def timing(self) -> TimingView:
        return TimingView(self)

    @cached_property
    def theorem(self) -> TheoremCharts:
        return TheoremCharts()

    def _view_of(self, question: str) -> Viewable:
        if question == "agreement":
            return column(self.sentence, self.charts.timeline.player, self.charts, Text(words.MODEL, "note"), gap=4)
        if question == "theorem":
            return column(self.theorem_text, self.theorem)
        return self.timing.view

    def compute(self, settings: MatrixSettings) -> Answer:
        if settings.question == "agreement":
            return compare(settings)
        return theorem(settings) if settings.question == "theorem" else settings

    def show(self, answer: Answer) -> None:
        self._questions.turn_to(self.shown.question)
        if isinstance(answer, Comparison):
            self.charts.show(answer)
            self.sentence.say(words.comparison(answer, self.shown))
        elif isinstance(answer, BiasDecay):
            self.theorem.show(answer)
            self.theorem_text.say(words.theorem(answer))
        else:
            self.timing.follow(answer)

    def downloads(self) -> dict[str, Download]:
        return {
            "estimates.csv": ("The estimates as CSV", self._estimates_csv),
            "timing.csv": ("The timings as CSV", lambda: as_csv(self.timing.measured)),
            "matrix.py": ("Copy as Python", lambda: script(self.shown)),
        }

    def _estimates_csv(self) -> bytes:
        import pandas as pd

        study = compare(self.shown)
        series = {"true": np.broadcast_to(study.theta, study.estimates["shared"].shape)} | study.estimates
        cells = list(np.ndindex(study.theta.shape))
        columns = {f"{name}_{i + 1}_{j + 1}": values[:, i, j] for name, values in series.items() for i, j in cells}
        return to_csv(pd.DataFrame(columns).rename_axis("samples"))
