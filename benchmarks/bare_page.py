"""Explore's plots on a page that computes nothing: a slider swaps columns that were made beforehand.

Served by `benchmarks.paint`. It has the same figures, lines and points as Explore, and sends only the columns
that differ, but has no settings, worker threads, text, link or scoreboard. It sends its messages as matrls does.
"""

from typing import Any

import panel as pn
from bokeh.models import ColumnDataSource, Range1d, Slider

from matrls_app import patches
from matrls_app.pages.explore.charts import ExperimentCharts
from matrls_app.pages.explore.experiment import perform
from matrls_app.pages.explore.settings import ExploreSettings
from matrls_app.ui import column, grid

LAMBDAS = (0.99, 0.98)


def _differ(first: list[Any], second: list[Any]) -> bool:
    return len(first) != len(second) or any(a is not b for a, b in zip(first, second, strict=True))


def build() -> Any:
    charts = ExperimentCharts()
    view = column(charts.estimates, grid(charts.signals, charts.error, charts.ellipse, narrowest=280), width=1030)
    view.sizing_mode = "fixed"
    states: list[dict[Any, Any]] = []
    experiment = None
    for lam in LAMBDAS:
        experiment = perform(ExploreSettings(lam=lam), experiment)
        charts.show(experiment, (2, 3))
        models = {model for pane in view.select(pn.pane.Bokeh) for model in pane.object.references()}
        state = {
            model: {name: list(cells) for name, cells in model.data.items()}
            for model in models
            if isinstance(model, ColumnDataSource)
        }
        states.append(state | {m: {"start": m.start, "end": m.end} for m in models if isinstance(m, Range1d)})

    def swap(attribute: str, old: int, new: int) -> None:
        with pn.io.hold():
            for model, values in states[new].items():
                if isinstance(model, Range1d):
                    model.update(**values)
                elif changed := {name: v for name, v in values.items() if _differ(v, states[old][model][name])}:
                    model.data.update({name: list(cells) for name, cells in changed.items()})

    slider = Slider(start=0, end=1, value=1, step=1, name="slider")
    slider.on_change("value", swap)
    return pn.Column(slider, pn.Spacer(height=70), view)


if __name__.startswith("bokeh_app"):
    patches.install_one("sending")
    build().servable()
