"""The best model in an engineer's words."""

import math
from typing import TYPE_CHECKING

from markupsafe import Markup

from ...ui import as_known, listed, number, table
from .best import Best

if TYPE_CHECKING:
    from matrls_data.best.figures import Figure

_RUNNERS_UP = 8


def usable(best: Best, output: int) -> bool:
    return best.found is not None and best.finding(output).verdict.is_usable


def _figure(figure: "Figure", unit: str = "") -> str:
    value, margin = figure
    margin = max(margin, 5e-5 * abs(value))
    text = f"{as_known(value, margin)} ± {number(margin, 2)}" if margin < 100 * abs(value) or not value else "unknown"
    return f"{text} {unit}".strip() if text != "unknown" else text


def _gain_unit(best: Best, output: str, input: str) -> str:
    above, below = map(best.settings.record.unit, (output, input))
    return f"{above or 'units'} per {below or 'unit'}" if above or below else ""


def lead(best: Best, output: int) -> str:
    settings, unit = best.settings, best.clock.unit
    name, inputs = settings.chosen("outputs")[output], settings.chosen("inputs")
    if best.found is None or not usable(best, output):
        return f"No usable model of “{name}” was found in {settings.record.title}. {best.refusal}".strip()
    gains, dead_times, constants, oscillations, ramps = best.finding(output).figures
    responses = []
    for j, input in enumerate(inputs):
        gain_unit = _gain_unit(best, name, input)
        size = f"a gain of {_figure(gains[j], gain_unit)}"
        if ramps:
            size = f"a ramp of {_figure(ramps[j], gain_unit)} {_per(unit)}"
        responses.append(f"“{input}” with {size} and a dead time of {_figure(dead_times[j], unit)}")
    if ramps:  # The ramp stands for the gain and the slowest time constant.
        constants = constants[1:]
    dynamics = [f"a time constant of {_figure(constant, unit)}" for constant in constants]
    for frequency, damping in oscillations:
        dynamics.append(
            f"a natural frequency of {_figure(frequency, best.clock.rate)} with a damping of {_figure(damping)}"
        )
    ending = (
        f"; it has {listed(dynamics)}"
        if dynamics
        else f"; it has no {'other ' if ramps else ''}lag that the samples show"
    )
    return f"In {settings.record.title}, “{name}” follows {', and '.join(responses)}{ending}."


def verdict(best: Best, output: int) -> Markup:
    if best.found is None:
        return Markup()
    finding, notes = best.finding(output), list(best.found.notes)
    if len(finding.spikes):
        places = listed([f"{k:,}" for k in finding.spikes[:6]] + ["more"] * (len(finding.spikes) > 6))
        notes.append(f"Left out as {'a spike: sample' if len(finding.spikes) == 1 else 'spikes: samples'} {places}.")
    grade, reason, advice = finding.verdict
    return Markup("<b>Verdict: {}.</b> {}").format(grade, " ".join([reason, advice, *notes]))


def _polynomial(coefficients: list[float]) -> str:
    powers = ["", "s", "s²", "s³", "s⁴"][: len(coefficients)][::-1]
    terms = [f"{'' if c == 1 and s else number(c, 4)} {s}".strip() for c, s in zip(coefficients, powers, strict=True)]
    return " + ".join(terms).replace("+ −", "− ")


def formula(best: Best, output: int) -> Markup:
    """The continuous-time model, how the model was found, and what else was tried."""
    if best.found is None:
        return Markup()
    chosen, lines = best.finding(output).chosen, []
    for j, name in enumerate(best.settings.chosen("inputs") if usable(best, output) else []):
        model = best.found.model.continuous(output, j)
        if model is None:
            lines.append(Markup("<p>From “{}”, no continuous-time model gives this sampled one.</p>").format(name))
            continue
        top, bottom = model.numerator.tolist(), model.denominator.tolist()
        delay = f" · exp(−{number(model.dead_time, 4)}·s)" if model.dead_time else ""
        code = f"({[float(f'{c:.8g}') for c in top]}, {[float(f'{c:.8g}') for c in bottom]})"
        lines.append(
            Markup(
                "<p><b>From “{0}”:</b> G(s) = ({1}) / ({2}){3}, with time {4}. Without the dead time, it is "
                "<code>scipy.signal.lti{5}</code> or <code>control.tf{5}</code>.</p>"
            ).format(name, _polynomial(top), _polynomial(bottom), delay, _in(best.clock.unit), code)
        )
    tried = [c for c in best.found.candidates if c.output == output]
    rows = [
        [c.kind, c.na, c.nb, ", ".join(map(str, c.delays)), f"{number(c.fit)}%", number(c.score)]
        for c in tried[:_RUNNERS_UP]
        if math.isfinite(c.score)
    ]
    header = ["Kind", "Poles", "Input lags", "Delay in samples", "Fit where fitted", "Score"]
    return Markup().join(lines) + Markup(
        "<details><summary>The model is {} of order {}, from {}: the best of {} that were tried.</summary>{}"
        '<p class="help">A score is the fit, less a penalty for each parameter. Margins are for 95%, and take the '
        "orders as right.</p></details>"
    ).format(chosen.kind, chosen.na, best.finding(output).method, len(tried), table("The best few", header, rows))


def _per(unit: str) -> str:
    return "per " + unit.replace("in units", "unit").replace("samples", "sample")


def _in(unit: str) -> str:
    return unit if unit.startswith("in ") else f"in {unit}"


def change(best: Best, output: int) -> str:
    if best.found is None or not best.finding(output).chosen.nb:
        return "That cannot be told without a model. The estimators below follow the parameters, sample by sample."
    if best.finding(output).curved:
        return "That cannot be told, since the gain depends on the input's level. The estimators below follow that."
    found = best.finding(output).change
    if found is None:
        return "No change shows: two models, before and after any one place, are not clearly better than this one."
    time = best.found.record.time
    when = (
        "" if time is None or best.clock.unit == "samples" else f" ({number(time[found.sample], 4)} {best.clock.unit})"
    )
    size = f" After it, the response is {number(found.ratio, 2)} times as large." if found.ratio > 0 else ""
    return (
        f"It seems so, near sample {found.sample:,}{when}: two models, before and after, are clearly better than "
        f"one.{size} A new operating point or a lasting disturbance looks the same."
    )
