"""The Precision page, which shows one question at a time."""

from panel.viewable import Viewable

from matrls_core.precision import Comparison

from ...exports import to_csv
from ...ui import Text, button
from ..base import Download, Page
from ..questions import Questions
from . import charts, experiment, words
from .part import Part
from .settings import QUESTIONS, PrecisionSettings


class PrecisionPage(Page[PrecisionSettings, str]):
    """The page's own result is just the question that is asked. Its `Part` does the work."""

    key = "precision"
    settings_class = PrecisionSettings

    def build(self) -> Viewable:
        self.parts: dict[str, Part] = {}
        self._questions = Questions(self, self._view_of)
        return self._questions.view

    def _view_of(self, question: str) -> Viewable:
        self.parts[question] = self._new_part(question)
        return self.parts[question].view

    def _new_part(self, question: str) -> Part:
        below: list[Viewable] = [Text(words.NOTES[question], "note")]
        match question:
            case "digits":
                return Part(
                    self, "Solving exactly", experiment.count_digits, charts.DigitsCharts(), self._digits, below
                )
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
        self._questions.turn_to(question)
        self.parts[question].follow(self.shown, QUESTIONS[question].uses)

    def _digits(self, result: Comparison) -> str:
        return words.digits(result, self.shown.forms)

    def measure_again(self) -> None:
        self.parts["price"].task.restart()

    def downloads(self) -> dict[str, Download]:
        return {
            "digits.csv": ("Givens against UD, as CSV", self._csv),
            "precision.py": ("Copy as Python", self._python),
        }

    def _csv(self) -> bytes:
        import pandas as pd

        result = self.parts["digits"].result if self.shown.question == "digits" else None
        if result is None:
            raise ValueError("This is the table behind “Givens against UD”. Open that, and wait for its result.")
        columns = {"condition": result.exact.condition} | {form: run.digits for form, run in result.forms.items()}
        columns |= {f"{form}_unreliable": run.trace.unreliable for form, run in result.forms.items()}
        return to_csv(pd.DataFrame(columns).rename_axis("step"))

    def _python(self) -> str:
        return experiment.as_python(self.shown)
