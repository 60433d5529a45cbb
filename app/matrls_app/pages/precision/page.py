"""The Precision page."""

import pandas as pd
from panel.viewable import Viewable

from ...exports import to_csv
from ...settings import Section
from ...ui import Text, button, column, grid
from ..base import Download, Page
from . import charts, experiment, words
from .experiment import Conventions, Smoothed
from .part import Part
from .settings import PrecisionSettings

_ARITHMETIC = ("precision", "forms")
_RUN = ("lam", "p0", *_ARITHMETIC)


class PrecisionPage(Page[PrecisionSettings, tuple[Conventions, Smoothed]]):
    key = "precision"
    settings_class = PrecisionSettings

    def build(self) -> Viewable:
        self.digits = Part(
            self,
            "Solving exactly",
            ("problem", "alpha", "degree", "noise", "seed", *_RUN),
            experiment.count_digits,
            charts.DigitsCharts(),
            lambda result: words.digits(result, self.shown.forms),
            "lead",
        )
        self.digits.sentence.styles = {"min-height": "3em"}
        self.alphas = Part(self, "Sweeping α", _RUN, experiment.sweep_alpha, charts.AlphaChart(), words.alpha_sweep)
        self.noise = Part(
            self,
            "Adding noise",
            ("stuck_noise", "seed", *_ARITHMETIC),
            experiment.add_noise,
            charts.NoiseCharts(),
            words.noise,
        )
        self.silence = Part(
            self,
            "Running the silence",
            ("silence", *_ARITHMETIC),
            experiment.silence,
            charts.SilenceChart(),
            words.silence,
        )
        self.priors = Part(
            self, "Sweeping P₀", _ARITHMETIC, experiment.sweep_prior, charts.PriorChart(), words.prior_sweep
        )
        self.degrees = Part(
            self, "Fitting", ("order", *_ARITHMETIC), experiment.sweep_degree, charts.DegreeChart(), words.degree_sweep
        )
        self.price = Part(
            self,
            "Measuring",
            _ARITHMETIC,
            experiment.time_steps,
            charts.CostCharts(),
            words.price,
            compiled=experiment.can_time_steps,
        )
        self.convention_chart, self.smoothing_charts = charts.ConventionChart(), charts.SmoothingCharts()
        self.convention_text, self.smoothing_text, self.smoothing_table = Text(), Text(), Text()
        return column(
            self.digits.view(),
            Text(words.METHOD, "note"),
            *_opening("What conditioning costs", words.SWEEP),
            self.alphas.view(),
            *_opening("What noise costs", words.NOISE),
            self._inline("stuck_noise", "seed"),
            self.noise.view(),
            *_opening("The paper's first figure: precision, or memory?", words.CONVENTIONS),
            self._inline("match", "paper_lam"),
            self.convention_text,
            self.convention_chart,
            *_opening("Where Givens and UD really part: a silent regressor", words.SILENCE),
            self._inline("silence"),
            self.silence.view(),
            *_opening("Where they part: no prior", words.PRIOR),
            self.priors.view(),
            *_opening("Where they part: polynomial fits", words.DEGREES),
            self._inline("order"),
            self.degrees.view(),
            *_opening("Fast-varying parameters", words.SMOOTHING),
            self._inline("smooth_alpha", "smooth_weight", "smooth_pole"),
            self.smoothing_text,
            self.smoothing_charts,
            self.smoothing_table,
            *_opening("The price", words.COST),
            self.price.view(),
            button("Measure again", self.measure_again),
            gap=4,
        )

    def _inline(self, *names: str) -> Viewable:
        controls = [self.controls(Section("", (name,))) for name in names]
        return grid(*controls, narrowest=220, gap=16, max_width=300 * len(names))

    def compute(self, settings: PrecisionSettings) -> tuple[Conventions, Smoothed]:
        return experiment.conventions(settings), experiment.smoothed(settings)

    def show(self, result: tuple[Conventions, Smoothed]) -> None:
        conventions, smoothed = result
        self.convention_chart.draw(conventions)
        self.convention_text.say(words.conventions(conventions))
        self.smoothing_charts.draw(smoothed)
        self.smoothing_text.say(words.smoothing(smoothed))
        self.smoothing_table.say(words.smoothing_table(smoothed))
        for part in (self.digits, self.alphas, self.noise, self.silence, self.priors, self.degrees, self.price):
            part.follow(self.shown)

    def measure_again(self) -> None:
        self.price.task.stop()
        self.price.follow(self.shown)

    def downloads(self) -> dict[str, Download]:
        return {"digits.csv": ("The digits as CSV", self._csv), "precision.py": ("Copy as Python", self._python)}

    def _csv(self) -> bytes:
        result = self.digits.result
        if result is None:
            raise ValueError("The exact solution is not ready yet.")
        columns = {"condition": result.exact.condition} | {form: run.digits for form, run in result.forms.items()}
        columns |= {f"{form}_unreliable": run.trace.unreliable for form, run in result.forms.items()}
        return to_csv(pd.DataFrame(columns).rename_axis("step"))

    def _python(self) -> str:
        return experiment.as_python(self.shown)


def _opening(heading: str, note: str) -> tuple[Text, Text]:
    return Text(heading, "heading"), Text(note, "note")
