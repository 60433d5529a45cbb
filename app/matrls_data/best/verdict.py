"""Whether a model is fit for use."""

import math
from typing import NamedTuple

from .change import PlantChange
from .figures import Figures

GRADES = GOOD, ROUGH, UNUSABLE = "good", "rough", "not to be used"
_CLOSE, _NOISY, _POOR, _EXACT = 80.0, 50.0, 25.0, 99.995  # fits
_LOOSE = 0.25  # a gain's margin, over the gain


class Verdict(NamedTuple):
    """`grade` is "good", "rough" or "not to be used". `advice` is what to try, or ""."""

    grade: str
    reason: str
    advice: str

    @property
    def is_usable(self) -> bool:
        return self.grade != UNUSABLE


class Evidence(NamedTuple):
    """Attributes
    ----------
    fitted, tested : the free-run fit on the samples that it was fitted to, and on held-out ones; NaN with none.
    flat : whether the held-out samples hardly move. Their error is then measured against the whole record's spread.
    white : whether the free run's errors look like sensor noise.
    driven : whether the inputs explain more than a drift would.
    with_curve : the fit with a curve before the model, if that is far better.
    """

    fitted: float
    tested: float
    flat: bool
    white: bool
    driven: bool
    figures: Figures
    change: PlantChange | None
    with_curve: float | None


def judge(evidence: Evidence) -> Verdict:
    fitted, tested, flat, white, driven, figures, change, with_curve = evidence
    fit = fitted if math.isnan(tested) else tested
    score = _described(evidence)
    check = "Check which columns are the input and the output, and whether an input is missing."
    if not figures.gains:
        return Verdict(UNUSABLE, "With no input there is no response to model.", "Choose an input.")
    if not driven:
        return Verdict(UNUSABLE, "The inputs explain the output no better than its mean, or a drift, does.", check)
    if with_curve is not None:
        reason = (
            f"{score}. The plant is not linear: its gain depends on the input's level, as with a saturation or a dead "
            f"zone. With a curve before the model, the fit would be {with_curve:.0f}% where it was fitted."
        )
        advice = "The gain is only an average. Fit a narrower range of the input, or linearise the input first."
        return Verdict(ROUGH if min(fit, fitted) >= _POOR else UNUSABLE, reason, advice)
    advice = "Fit the stretches before and after the change separately." if change else check
    if not fit > 0:
        return Verdict(UNUSABLE, "The simulation is no better than the mean of the samples it was tested on.", advice)
    if min(fit, fitted) < _POOR:
        return Verdict(UNUSABLE, f"{score}, which is little better than the mean.", advice)
    if fit > _EXACT:
        reason = "The fit is 100%, which is suspect: no sensor is that free of noise."
        return Verdict(
            ROUGH, reason, "Check that the output is measured, and not simulated or computed from the input."
        )
    if change:
        return Verdict(ROUGH, f"{score}, but the plant changes, so one model is a compromise.", advice)
    if figures.ramps:
        reason = f"{score}, but the output does not settle within the record, so the gain is not known."
        return Verdict(
            ROUGH, reason, "Use its rate of ramping. Unless the plant integrates, a longer record gives the gain."
        )
    if all(gain.margin > _LOOSE * abs(gain.value) for gain in figures.gains):
        return Verdict(
            ROUGH, f"{score}, but the gain is uncertain.", "Hold the input at each level until the output settles."
        )
    if min(fit, fitted if flat else fit) >= _CLOSE:
        return Verdict(GOOD, f"{score}.", "")
    if white and min(fit, fitted) >= _NOISY:
        return Verdict(GOOD, f"{score}, and what is left looks like sensor noise.", "")
    advice = "Look for a missing input or a disturbance, or fit a narrower range of operation."
    return Verdict(ROUGH, f"{score}.", "A larger input would stand out more from the noise." if white else advice)


def _described(evidence: Evidence) -> str:
    def percent(fit: float) -> str:
        return f"{math.floor(10 * fit) / 10:.1f}%" if math.isfinite(fit) else "nothing"

    if math.isnan(evidence.tested):
        return (
            f"The free-run fit is {percent(evidence.fitted)} on the samples that it was fitted to, with none held out"
        )
    if evidence.flat:
        return (
            f"The free-run fit is {percent(evidence.fitted)} where it was fitted. The held-out samples are flat, and "
            f"its error there is {max(100 - evidence.tested, 0):.2g}% of the record's spread"
        )
    return f"The free-run fit is {percent(evidence.tested)} on the held-out samples"
