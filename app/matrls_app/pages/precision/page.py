"""The Precision page, which shows one question at a time."""

from panel.viewable import Viewable

from matrls_core.precision import Comparison

from ...exports import to_csv
from ...settings import Section
from ...ui import Text, button, column
from ..base import Download, Page
from . import charts, experiment, words
from .part import Part
from .settings import QUESTIONS, PrecisionSettings


class PrecisionPage(Page[PrecisionSettings, str]):
    """The page's own result is just the question that is asked. Its `Part` does the work."""

    key = "precision"
    settings_class = PrecisionSettings

    def build(self) -> Viewable:
        self.digits: Part[Comparison] = Part(
            self,
            "Solving exactly",
            experiment.count_digits,
            charts.DigitsCharts(),
            lambda result: words.digits(result, self.shown.forms),
            [Text(words.METHOD, "note")],
        )
        self.parts: dict[str, Part] = {"digits": self.digits}
        self.heading = Text(style="heading")
        choice = column(self.controls(Section("", ("question",))), max_width=300)
        self._place = column(choice, self.heading, self.digits.view, gap=4)
        self._turn_to(self.settings.question)
        return self._place

    def _turn_to(self, question: str) -> None:
        """A part is built when it is first asked for, since its figures are most of the time a page takes to open."""
        if question not in self.parts:
            self.parts[question] = self._new_part(question)
            self._place.append(self.parts[question].view)
        self.heading.say(QUESTIONS[question].heading)
        for key, part in self.parts.items():
            part.view.visible = key == question

    def _new_part(self, question: str) -> Part:
        below: list[Viewable] = [Text(words.NOTES[question], "note")]
        match question:
            case "conditioning":
                return Part(self, "Sweeping α", experiment.sweep_alpha, charts.AlphaChart(), words.alpha_sweep, below)
            case "noise":
                return Part(self, "Adding noise", experiment.add_noise, charts.NoiseCharts(), words.noise, below)
            case "memory":
                chart = charts.ConventionChart()
                return Part(self, "Tracking", experiment.conventions, chart, words.conventions, below)
            case "silence":
                return Part(self, "Running", experiment.silence, charts.SilenceChart(), words.silence, below)
            case "prior":
                return Part(self, "Sweeping P₀", experiment.sweep_prior, charts.PriorChart(), words.prior_sweep, below)
            case "polynomials":
                return Part(self, "Fitting", experiment.sweep_degree, charts.DegreeChart(), words.degree_sweep, below)
            case "smoothing":
                views = charts.SmoothingCharts()
                return Part(
                    self, "Tracking", experiment.smoothed, views, words.smoothing, below, table=words.smoothing_table
                )
            case _:
                below.append(button("Measure again", self.measure_again))
                costs, compiled = charts.CostCharts(), experiment.can_time_steps
                return Part(self, "Measuring", experiment.time_steps, costs, words.price, below, compiled=compiled)

    def compute(self, settings: PrecisionSettings) -> str:
        return settings.question

    def show(self, question: str) -> None:
        self._turn_to(question)
        self.parts[question].follow(self.shown, QUESTIONS[question].uses)
        if self.shown.startable():  # The exports hold the digits, whatever is in view.
            self.digits.follow(self.shown, QUESTIONS["digits"].uses)

    def measure_again(self) -> None:
        self.parts["price"].task.restart()

    def downloads(self) -> dict[str, Download]:
        return {"digits.csv": ("The digits as CSV", self._csv), "precision.py": ("Copy as Python", self._python)}

    def _csv(self) -> bytes:
        import pandas as pd

        result = self.digits.result
        if result is None:
            raise ValueError("The exact solution is not ready yet.")
        columns = {"condition": result.exact.condition} | {form: run.digits for form, run in result.forms.items()}
        columns |= {f"{form}_unreliable": run.trace.unreliable for form, run in result.forms.items()}
        return to_csv(pd.DataFrame(columns).rename_axis("step"))

    def _python(self) -> str:
        return experiment.as_python(self.shown)
