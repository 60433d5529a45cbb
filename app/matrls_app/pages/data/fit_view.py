"""The part of the page that shows the recursive estimators."""

from ...ui import Text, column, grid, row
from ..base import Page
from . import words
from .charts import FitCharts
from .fit import Fit
from .search import Search
from .settings import DRAWN


class FitView:
    def __init__(self, page: Page) -> None:
        self.charts = charts = FitCharts(len(page.settings.estimators))
        self.search = Search(page)
        self.sentence, self.warnings = Text(), Text(style="warning")
        self.reading_aid, self.test_aid = Text(style="note"), Text(style="note")
        self.scores, self.parameters = Text(), Text()
        self.view = column(
            self.sentence,
            self.warnings,
            row(charts.timeline.player, self.search.start),
            self.search,
            charts.estimates,
            page.controls(DRAWN),
            self.reading_aid,
            charts.spectra,
            grid(charts.inputs, charts.outputs, charts.excitation, narrowest=280),
            Text("Prediction against measurement", "heading"),
            self.test_aid,
            grid(charts.one_step, charts.free_run),
            grid(charts.correlation, charts.poles, charts.ellipse, narrowest=280),
            self.scores,
            self.parameters,
            gap=4,
        )

    def show(self, fit: Fit) -> None:
        self.search.follow(fit)
        self.charts.show(fit)
        self.sentence.say(words.sentence(fit))
        self.warnings.say(words.warnings(fit))
        self.reading_aid.say(words.reading_aid(fit))
        self.test_aid.say(words.test_aid(fit))
        self.scores.say(words.scores(fit))
        self.parameters.say(words.parameters(fit))
