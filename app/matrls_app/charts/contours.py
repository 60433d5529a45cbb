"""The estimates' paths over the contours of the cost."""

from collections.abc import Sequence

import numpy as np

from matrls_core import Trace
from matrls_core.plot.palette import MEASURED, TRUTH

from ..arrays import Array
from ..methods import Method
from .chart import Chart, Line
from .figure import name_axes
from .lost import without_lost

_LEVELS = 4.0 ** -np.arange(5)  # of the excess cost, as shares of that at θ = 0


class ContourChart(Chart):
    """The mean squared error for two of the parameters, with the others at their best values."""

    def __init__(self, height: int) -> None:
        super().__init__("Paths on the cost’s contours", height=height, legend=True)

    def draw(
        self, runs: Sequence[tuple[Method, Trace]], Phi: Array, y: Array, names: Sequence[str], pair: tuple[int, int]
    ) -> None:
        best = np.linalg.lstsq(Phi, y)[0][list(pair)]
        curvature = Phi[:, pair].T @ Phi[:, pair] / len(y)
        values, axes = np.linalg.eigh(curvature)
        turn = np.linspace(0, 2 * np.pi, 400)
        with np.errstate(all="ignore"):
            outline = axes / np.sqrt(values) @ [np.cos(turn), np.sin(turn)] * np.sqrt(best @ curvature @ best)
        lines = []
        for level in _LEVELS:
            across, up = best[:, None] + np.sqrt(level) * outline
            lines.append(Line(up, MEASURED, "equal cost", across.clip(-1e6, 1e6), width=1, alpha=0.7))
        for method, trace in runs:
            across, up = (np.r_[0, without_lost(trace.theta[:, i], trace)] for i in pair)
            lines.append(Line(up, method.colour, method.name, across.clip(-1e6, 1e6), width=2, alpha=0.99))
        lines.append(Line([best[1]], TRUTH, "least cost", [best[0]], "point"))
        reach = 0.9 * float(np.abs(best).max()) or 1.0
        x_range, y_range = ((middle - reach, middle + reach) for middle in best / 2)
        name_axes(self.figure, names[pair[0]], names[pair[1]])
        self.show(lines, x_range=x_range, y_range=y_range)
