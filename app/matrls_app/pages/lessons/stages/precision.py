"""Lessons on the Precision page's count of correct digits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matrls_core.precision import Comparison

from ...precision.charts import DigitsCharts
from ...precision.experiment import count_digits
from ...precision.settings import PrecisionSettings
from . import Stage


class PrecisionStage(Stage):
    page = "precision"
    settings_class = PrecisionSettings
    figures = ("digits",)
    slow = True

    def __init__(self, figures: Sequence[str]) -> None:
        self.view = DigitsCharts()

    @staticmethod
    def run(settings: PrecisionSettings) -> Iterator[tuple[float, Any]]:
        return count_digits(settings)

    @staticmethod
    def facts(result: Comparison, settings: PrecisionSettings) -> Mapping[str, Any]:
        digits = {form: run.median for form, run in result.forms.items()}
        failed = [form for form, run in result.forms.items() if run.indefinite or run.trace.breakdown]
        return {"digits": digits, "failed": failed, "condition": result.condition, "full_digits": result.full_digits}

    def show(self, result: Comparison, settings: PrecisionSettings) -> None:
        self.view.draw(result)


STAGE = PrecisionStage
