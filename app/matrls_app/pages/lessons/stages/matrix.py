"""Lessons on the Matrix page's three formulations."""

from collections.abc import Sequence

from matrls_core.matrix.studies import FORMULATIONS, Comparison, compare_formulations
from matrls_core.stepwise import Steps

from ....ui import column, grid
from ...matrix.charts import ComparisonCharts
from ...matrix.settings import MatrixSettings
from . import Facts, Stage


class MatrixStage(Stage[MatrixSettings, Comparison]):
    page = "matrix"
    settings_class = MatrixSettings
    figures = ("heat_maps", "error", "gap", "zeros")

    def __init__(self, figures: Sequence[str]) -> None:
        self._charts = charts = ComparisonCharts()
        others = grid(*(getattr(charts, name) for name in figures if name != "heat_maps"), narrowest=280)
        heat_maps = [charts.heat_maps] if "heat_maps" in figures else []
        self.view = column(charts.timeline.player, *heat_maps, others, gap=4)

    @staticmethod
    def run(settings: MatrixSettings) -> Steps[Comparison]:
        yield 1.0, compare_formulations(**settings.comparison())

    @staticmethod
    def facts(result: Comparison, settings: MatrixSettings) -> Facts:
        return {
            "gap": {name: result.gap(name, "shared").max() for name in FORMULATIONS},
            "final_gap": {name: result.gap(name, "shared")[-1] for name in FORMULATIONS},
            "final_error": {name: result.error(name)[-1] for name in FORMULATIONS},
            "vec_to_columns": result.gap("vec", "columns").max(),
            "zeros": (result.regressor == 0).mean(),
        }

    def show(self, result: Comparison, settings: MatrixSettings) -> None:
        self._charts.show(result)


STAGE = MatrixStage
