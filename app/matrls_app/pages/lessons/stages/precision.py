"""Lessons on the Precision page's count of correct digits."""

from collections.abc import Sequence

import numpy as np

from matrls_core.precision import Comparison
from matrls_core.stepwise import Steps
from matrls_core.studies.round_off import relative_residual

from ...precision.charts import DigitsCharts
from ...precision.experiment import count_digits
from ...precision.settings import PROBLEMS, PrecisionSettings
from . import Facts, Stage


class PrecisionStage(Stage[PrecisionSettings, Comparison]):
    page = "precision"
    settings_class = PrecisionSettings
    figures = ("digits",)
    slow = True

    def __init__(self, figures: Sequence[str]) -> None:
        self.view = DigitsCharts()

    @staticmethod
    def run(settings: PrecisionSettings) -> Steps[Comparison]:
        return count_digits(settings)

    @staticmethod
    def facts(result: Comparison, settings: PrecisionSettings) -> Facts:
        runs, theta = result.forms, result.exact.theta
        residual = relative_residual(*PROBLEMS[settings.problem].data(settings), theta, settings.lam)
        return {
            "digits": {form: run.median for form, run in runs.items()},
            "final_digits": {form: run.digits[-1] for form, run in runs.items()},
            "failed": [form for form, run in runs.items() if run.indefinite or run.trace.breakdown],
            "condition": result.condition,
            "full_digits": result.full_digits,
            "residual": np.nanmedian(residual),
            "largest_theta": np.nanmax(np.abs(theta)),
        }

    def show(self, result: Comparison, settings: PrecisionSettings) -> None:
        self.view.draw(result)


STAGE = PrecisionStage
