"""HoloViews views of traces, for notebooks."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Protocol, runtime_checkable

import holoviews as hv
import numpy as np
from holoviews.plotting.plot import GenericElementPlot
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import finite_array
from ..breakdown import Breakdown
from ..notation import subscript
from ..stretches import spans, start_up
from .palette import BREAKDOWN, DIGITS_LOST, DIGITS_LOST_LABEL, INK, METHODS, STEP, parameter_colour
from .thinning import thin

_LIMIT = 1e30  # A log axis breaks near the ends of the floating-point range, so lines end here.
_LEGEND = {"border_line_color": None, "padding": 0, "margin": 2, "glyph_width": 12}


@runtime_checkable
class Trace(Protocol):
    """What is drawn of a `matrls_core.Trace`. That class calls on this module, so it cannot be imported here."""

    @property
    def theta(self) -> Array: ...
    @property
    def error(self) -> Array: ...
    @property
    def unreliable(self) -> Array: ...
    @property
    def breakdown(self) -> Breakdown | None: ...
    @property
    def covariance_spectrum(self) -> Array | None: ...
    @property
    def forgetting_spectrum(self) -> Array | None: ...
    def __len__(self) -> int: ...


def plot_trace(trace: Trace, truth: ArrayLike | None = None) -> hv.Layout:
    """What `Trace.plot` returns."""
    _load_bokeh()
    panels = _column("", trace, truth, METHODS[0], 680)
    errors = _flat(trace.error)
    curves = [
        _curve(e, "prediction error", parameter_colour(i) if len(errors) > 1 else INK) for i, e in enumerate(errors)
    ]
    panels["error"] = _panel(curves, trace, 680, 170)
    return hv.Layout(list(panels.values())).cols(1)


def compare(traces: Mapping[str, Trace] | Sequence[Trace], truth: ArrayLike | None = None) -> hv.Layout:
    """Traces side by side on shared axes: θ̂ (against `truth`, if given), and the spectra that all of them have.

    `traces` maps titles to traces, or is a list. `truth` is one θ, or one for each step. Lines of more than
    2,000 steps are thinned, with their extremes kept. Steps in `Trace.unreliable` are hatched.
    """
    named = dict(traces) if isinstance(traces, Mapping) else {}
    if isinstance(traces, Sequence):
        named = {f"trace {i + 1}": trace for i, trace in enumerate(traces)}
    if not named or not all(isinstance(trace, Trace) for trace in named.values()):
        raise ValueError(f"traces must be a dict or a list of the results of run(), but got {traces!r:.60}")
    _load_bokeh()
    width = max(900 // len(named), 260)
    columns = [
        _column(str(name), trace, truth, colour, width)
        for (name, trace), colour in zip(named.items(), cycle(METHODS), strict=False)
    ]
    rows = [row for row in columns[0] if all(row in column for column in columns)]
    return hv.Layout([column[row] for row in rows for column in columns]).cols(len(columns))


def _load_bokeh() -> None:
    if "bokeh" not in hv.Store.loaded_backends():
        hv.extension("bokeh", inline=True, logo=False)  # Inline scripts need no internet.


def _column(title: str, trace: Trace, truth: ArrayLike | None, colour: str, width: int) -> dict[str, hv.Overlay]:
    if not len(trace):
        raise ValueError("the trace is empty, so there is nothing to plot")
    estimates = _flat(trace.theta)
    names = ["θ" + ",".join(subscript(i + 1) for i in index) for index in np.ndindex(trace.theta.shape[1:])]
    curves = [_curve(y, "estimate", parameter_colour(i), names[i]) for i, y in enumerate(estimates)]
    # Neither the start-up, nor round-off, nor a burst may flatten the rest.
    scale = np.where(trace.unreliable, np.nan, estimates)[:, start_up(len(trace)) :]
    if truth is not None:
        scale = _flat(_true_path(truth, trace))
        curves += [_curve(y, "estimate", parameter_colour(i)).opts(line_dash="dotted") for i, y in enumerate(scale)]
    if trace.unreliable.any():
        title = f"{title}\nhatched: {DIGITS_LOST_LABEL}".strip()
    theta = _panel(curves, trace, width, 290).opts(
        title=title.replace("{", "{{").replace("}", "}}"),
        show_legend=len(names) <= 8,
        legend_position="top",
        legend_opts=_LEGEND,
    )
    known = scale[np.abs(scale) < _LIMIT]
    if known.size:
        room = (0.1 if truth is None else 0.5) * (np.ptp(known) or np.abs(known).max() or 1)
        theta = theta.opts(ylim=(known.min() - room, known.max() + room))
    panels = {"theta": theta}
    if trace.covariance_spectrum is not None:
        values = np.where(trace.covariance_spectrum > 1 / _LIMIT, trace.covariance_spectrum, np.nan)
        curves = [_curve(y, "spectrum of P", colour) for y in values.T]
        panels["P"] = _panel(curves, trace, width, 200).opts(logy=True)
        known = values[values < _LIMIT]
        if known.size:
            panels["P"].opts(ylim=(known.min() / 2, known.max() * 2))
    if trace.forgetting_spectrum is not None:
        curves = [_curve(y, "spectrum of B", colour) for y in trace.forgetting_spectrum.T]
        known = np.append(trace.forgetting_spectrum[trace.forgetting_spectrum < _LIMIT], [1, 1.001])
        room = 0.1 * np.ptp(known)
        panels["B"] = _panel(curves, trace, width, 150).opts(ylim=(known.min() - room, known.max() + room))
    return panels


def _true_path(truth: ArrayLike, trace: Trace) -> Array:
    truth = finite_array("truth", truth)
    if truth.shape not in (trace.theta.shape, trace.theta.shape[1:]):
        raise ValueError(f"truth has shape {truth.shape}; expected {trace.theta.shape[1:]} or {trace.theta.shape}")
    return np.broadcast_to(truth, trace.theta.shape)


def _flat(history: Array) -> Array:
    """One row for each entry's path through time."""
    return history.reshape(len(history), -1).T.astype(float)


def _curve(y: Array, quantity: str, colour: str, label: str = "") -> hv.Curve:
    y = np.where(np.abs(y) < _LIMIT, y, np.nan)
    steps = thin(np.arange(len(y)), y)
    return hv.Curve((steps, y[steps]), STEP, quantity, label=label).opts(color=colour, line_width=1.5)


def _panel(curves: list[hv.Curve], trace: Trace, width: int, height: int) -> hv.Overlay:
    marks = [hv.VLine(trace.breakdown.step).opts(color=BREAKDOWN)] if trace.breakdown else []
    edges = spans(trace.unreliable)
    if edges:  # Their outlines keep a single step visible.
        style = {"color": DIGITS_LOST, "fill_alpha": 0.08, "line_color": DIGITS_LOST, "line_alpha": 0.7}
        marks.append(hv.VSpans(edges).opts(**style, hooks=[_hatch]))
    return hv.Overlay([*curves, *marks]).opts(width=width, height=height, show_grid=True)


def _hatch(plot: GenericElementPlot, _: hv.Element) -> None:
    """HoloViews has no option for this."""
    plot.handles["glyph"].update(hatch_pattern="/", hatch_color=DIGITS_LOST, hatch_alpha=0.35, hatch_scale=14)
