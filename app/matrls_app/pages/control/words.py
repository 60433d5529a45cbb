"""The Control page's sentences and tables, computed from its results."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from matrls_core.control import ClosedLoop
from matrls_core.stretches import described
from matrls_core.studies.control_timing import StepTimes

from ...arrays import Array
from ...ui import duration, number, percent, table
from .settings import ControlSettings

METHOD = (
    "The controller starts knowing nothing of the plant. It fits an input-output model by matrix RLS at every step, "
    "plans its inputs over the horizon, and applies the first. A dashed vertical marks the start of control, "
    "and another any change of stiffness. The model is not told of any harmonic force, and may learn it as one more "
    "resonance."
)
TIMING = (
    "Table III of Lai and Bernstein, measured on the computer that serves this page. The truss is controlled twice "
    "with no forgetting: once identified by vec-permutation, once by matrix RLS, by one routine and on one thread. The "
    "paper's figures come from another computer, program and truss, so only the changes can be compared, and loosely. "
    "With four outputs, vec-permutation does 4³ times the arithmetic, but the fixed cost of a call narrows the gap."
)
_FEW_STEPS = 100  # of control, after which the probing has hardly died away
_ROUND_OFF = 1e-12  # A simulated signal this much smaller than its scale has few correct digits, if any.
_NEAR_GUARD = 1e280  # The Givens form holds P near 1e292, and one step can forget by a factor of 1e8.
# Table III as printed: vec-permutation, matrix RLS, change.
_PAPER = {
    "identification": ("5.9 ± 0.5 ms", "0.14 ± 0.03 ms", "−97.6%"),
    "total": ("28 ± 6 ms", "22 ± 6 ms", "−21.4%"),
}


def sentence(run: ClosedLoop, settings: ControlSettings) -> str:
    if run.unreliable[run.settled :].any():
        where = described(np.flatnonzero(run.unreliable))
        return f"The model may have no correct digit {where}, so this run does not show how well the method controls."
    parts = [f"From step {run.settled:,} on, {_result(run, settings.rig.unit)}", _effort(run, settings)]
    if run.task.probe.any() and run.task.steps - len(run.task.probe) < _FEW_STEPS:
        parts.append(f"Control began only at step {len(run.task.probe):,}, so the probing may still show in this.")
    return " ".join(parts)


def _result(run: ClosedLoop, unit: str) -> str:
    without, with_control = run.rms_error()
    decibels = run.attenuation()
    what = "the error from the command" if run.task.command.any() else "the vibration"
    if not without:
        return f"nothing disturbs the plant, and with control it moves by {number(with_control)} {unit} RMS."
    if with_control < _ROUND_OFF * without:
        return f"control lowers {what} from {number(without)} {unit} RMS to the size of round-off."
    if abs(decibels) < 0.1:
        text = f"control changes {what} by less than 0.1 dB: it is {number(with_control)} {unit} RMS."
    else:
        verdict = f"{'lowers' if decibels > 0 else 'raises'} {what} by {number(abs(decibels))} dB"
        text = f"control {verdict}, from {number(without)} to {number(with_control)} {unit} RMS."
    if run.task.command.any():
        typical = np.median(np.abs(run.y - run.task.command)[run.settled :])
        size = "of the size of round-off" if typical < _ROUND_OFF * without else f"{number(typical, 2)} {unit}"
        text += f" The median error is {size}."
    return text


def _effort(run: ClosedLoop, settings: ControlSettings) -> str:
    u_max, start = settings.u_max, len(run.task.probe)
    applied = np.abs(run.u[start:])
    saturated = np.any(applied >= u_max * (1 - 1e-9), axis=1)
    if saturated.any():
        text = f"An input is at its {u_max:,g} N bound in {_share(saturated)} of the controlled steps."
    else:
        text = f"The largest controlled input is {number(applied.max())} N, within its {u_max:,g} N bound."
    if settings.y_max is not None:
        beyond = np.any(np.abs(run.y[start:]) > settings.y_max, axis=1)
        text += f" An output is beyond its soft bound in {_share(beyond)} of the controlled steps."
    return text


def _share(flags: Array) -> str:
    if flags.all():
        return "all"
    if not flags.any():
        return "none"
    return "over 99%" if flags.mean() > 0.99 else percent(float(flags.mean()))


def excitation(run: ClosedLoop) -> str:
    """Compares the last snapshot before control starts with the last of the run."""
    text = "The model learns only in the directions that its regressor φ visits, and a plant held steady visits few."
    before = int(np.searchsorted(run.snapshots, len(run.task.probe))) - 1
    if before < 0:
        return text
    changes = []
    spectra = run.excitation_spectrum[[before, -1]]
    if np.isfinite(spectra).all():
        change = _from_to(*map(_middle_eigenvalue, spectra))
        changes.append(f"the middle eigenvalue of the excitation {change}")
    if not run.unreliable[run.snapshots[[before, -1]]].any():
        change = _from_to(*map(_largest_variance, run.covariance_spectrum[[before, -1], 0]))
        changes.append(f"the largest eigenvalue of P {change}")
    if changes:
        text += f" Between step {run.snapshots[before]:,}, before control, and the end, {', and '.join(changes)}."
    return text


def _from_to(first: str, last: str) -> str:
    return f"is {first} at both" if first == last else f"goes from {first} to {last}"


def _middle_eigenvalue(spectrum: Array) -> str:
    middle = spectrum[len(spectrum) // 2]
    return "a value too small to resolve" if middle == 0 < spectrum[0] else number(middle, 2)


def _largest_variance(value: float) -> str:
    if value < _NEAR_GUARD:
        return number(value, 2)
    return f"over {number(_NEAR_GUARD)} (the Givens form’s guard stops it short of overflow)"


def failures(run: ClosedLoop) -> str:
    """Where the controller failed, and where its model cannot be trusted."""
    parts = []
    if run.failures:
        first = run.failures[0]
        parts.append(f"The controller failed at {len(run.failures):,} of the steps.")
        parts.append(f"First, at step {first.step:,}, {first.reason}.")
    if run.unreliable.any():
        parts.append(
            f"Round-off or overflow may have spoilt the model {described(np.flatnonzero(run.unreliable))} (hatched). "
            "From there on, the signals may differ from those of exact arithmetic. Forget less, or add dither."
        )
    return " ".join(parts)


def threshold(run: ClosedLoop, settings: ControlSettings) -> str:
    """Whether ε keeps the rule from learning or from forgetting."""
    if "eps" in settings.unused():
        return ""
    order, eps = settings.order, settings.eps
    y_squares, u_squares = (np.square(signal).sum(axis=1) for signal in (run.y + run.task.noise, run.u))
    past_outputs = np.convolve(y_squares[:-1], np.ones(order), "valid")
    lengths = np.sqrt(past_outputs + np.convolve(u_squares, np.ones(order + 1), "valid"))  # of each φ, (47)
    if settings.rule == "sift":
        ignored = int(((lengths > 0) & (lengths < math.sqrt(eps))).sum())
        if ignored:
            return (
                f"SIFt ignores {ignored:,} of {len(lengths):,} samples, whose |φ| is below "
                f"√ε = {number(math.sqrt(eps))}. Lower ε to use them."
            )
    elif lengths.max() <= eps:
        return f"Nothing is forgotten, since |φ| is at most {number(lengths.max())}, and so |φv| never exceeds ε."
    return ""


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


def _spread(seconds: Array) -> str:
    return f"{number(1e3 * seconds.mean(), 2)} ± {number(1e3 * seconds.std(ddof=1), 1)} ms"


def _change(before: float, after: float) -> str:
    return f"{after / before - 1:+.1%}".replace("-", "−") if before and math.isfinite(after) else "—"
