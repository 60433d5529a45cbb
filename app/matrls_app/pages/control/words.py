"""The Control page's sentences and tables, computed from its results."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from matrls_core.control import ClosedLoop
from matrls_core.control.timing import StepTimes

from ...ui import duration, number, percent, table
from .settings import ControlSettings

METHOD = (
    "The controller starts knowing nothing of the plant. It fits an input-output model by matrix RLS at every step, "
    "plans its inputs over the horizon, and applies the first. A dashed vertical marks the end of the random probing, "
    "and another any change of stiffness. The model is not told of a harmonic force, and may learn it as one more "
    "resonance."
)
TIMING = (
    "Table III of Lai and Bernstein, measured on the computer that serves this page. The truss is controlled twice "
    "with no forgetting: once identified by vec-permutation, once by matrix RLS, both compiled and on one thread. The "
    "paper's figures come from another computer, program and truss, so only the changes can be compared, and loosely. "
    "With four outputs, vec-permutation does 4³ times the arithmetic, but the fixed cost of a call narrows the gap."
)
# Table III as printed: vec-permutation, matrix RLS, change.
_PAPER = {
    "identification": ("5.9 ± 0.5 ms", "0.14 ± 0.03 ms", "−97.6%"),
    "total": ("28 ± 6 ms", "22 ± 6 ms", "−21.4%"),
}


def sentence(run: ClosedLoop, settings: ControlSettings) -> str:
    rig, u_max = settings.rig, settings.u_max
    task, (without, with_control), decibels = run.task, run.rms_error(), run.attenuation()
    what = "the error from the command" if task.command.any() else "the vibration"
    if not without:
        result = f"nothing disturbs the plant, and with control it moves by {number(with_control)} {rig.unit} RMS."
    else:
        verdict = f"{'lowers' if decibels >= 0 else 'raises'} {what} by {number(abs(decibels))} dB"
        result = f"control {verdict}, from {number(without)} to {number(with_control)} {rig.unit} RMS."
    if task.command.any():
        typical = np.median(np.abs(run.y - task.command)[run.settled :])
        result += f" The median error is {number(typical, 2)} {rig.unit}."
    applied = np.abs(run.u[len(task.probe) :])
    saturated = float((applied >= u_max * (1 - 1e-9)).any(axis=1).mean())
    effort = (
        f"An input is at its {u_max:,g} N bound in {percent(saturated)} of the controlled steps."
        if saturated
        else f"The largest controlled input is {number(applied.max())} N, within its {u_max:,g} N bound."
    )
    if settings.y_max is not None:
        beyond = (np.abs(run.y[len(task.probe) :]) > settings.y_max).any(axis=1).mean()
        effort += f" An output is beyond its soft bound in {percent(beyond)} of the controlled steps."
    return f"From step {run.settled:,} on, {result} {effort}"


def excitation(run: ClosedLoop) -> str:
    """Compares the last snapshot of the probing with the last of the run."""
    text = "The model learns only in the directions that its regressor φ visits, and a plant held steady visits few."
    before = int(np.searchsorted(run.snapshots, len(run.task.probe))) - 1
    middle = run.excitation_spectrum.shape[1] // 2
    measures = {
        "the middle eigenvalue of the excitation": run.excitation_spectrum[:, middle],
        "the largest eigenvalue of P": run.covariance_spectrum[:, 0],
    }
    changes = [
        f"{name} goes from {number(values[before], 2)} to {number(values[-1], 2)}"
        for name, values in measures.items()
        if before >= 0 and np.isfinite(values[[before, -1]]).all()
    ]
    if changes:
        text += f" Between step {run.snapshots[before]:,}, still probing, and the end, {', and '.join(changes)}."
    return text


def failures(run: ClosedLoop) -> str:
    if not run.failures:
        return ""
    first = run.failures[0]
    return (
        f"The controller failed at {len(run.failures):,} of the steps. First, at step {first.step:,}, {first.reason}."
    )


def timing(times: Sequence[StepTimes], order: int, horizon: int) -> str:
    vec, matrix = times
    ratio = np.median(vec.identification) / np.median(matrix.identification)
    return (
        f"At order {order} and horizon {horizon}, identifying by vec-permutation takes {number(ratio)} times as long "
        f"as by matrix RLS. Their inputs differ by at most {number(np.abs(vec.u - matrix.u).max(), 2)} N."
    )


def table_three(times: Sequence[StepTimes] = ()) -> Markup:
    rows = []
    for name, label in (("identification", "Identification"), ("total", "Whole step")):
        means: Sequence[str] = ("—",) * 3
        medians = means
        if times:
            both = [getattr(method, name) for method in times]
            means = (*map(_spread, both), _change(*(seconds.mean() for seconds in both)))
            middle = [float(np.median(seconds)) for seconds in both]
            medians = (duration(middle[0]), duration(middle[1]), _change(*middle))
        rows += [
            (f"{label}: the paper", *_PAPER[name]),
            (f"{label}: here", *means),
            (f"{label}: here, median", *medians),
        ]
    return table("Time a step, mean ± standard deviation", ("", "Vec-permutation", "Matrix RLS", "Change"), rows)


def _spread(seconds: Any) -> str:
    return f"{number(1e3 * seconds.mean(), 2)} ± {number(1e3 * seconds.std(ddof=1), 1)} ms"


def _change(before: float, after: float) -> str:
    return f"{after / before - 1:+.1%}".replace("-", "−") if before and math.isfinite(after) else "—"
