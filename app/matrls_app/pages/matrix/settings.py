"""The Matrix page's settings."""

from typing import ClassVar

import numpy as np

from matrls_core.studies.matrix_timing import Sweep

from ...settings import Choice, Field, Real, Section, Settings, Tabs, Values, Whole

MOST_SIZES = 25
PRESETS = {
    "identical": "Identical columns",
    "reweighted": "Reweighted columns",
    "bursts": "Noisy by turns, weighted to match",
    "coupled": "Coupled columns",
}
QUESTIONS = {"agreement": "Do the three agree?", "cost": "What each costs", "theorem": "How fast the prior fades"}
_WEIGHTING = ("reweighting", "bursts", "coupling")
_SWEEP = ("sweep_p", "sweep_n", "sweep_first", "sweep_last", "sweep_samples", "sweep_patience")
_USES = {
    "agreement": ("preset", *_WEIGHTING, "n", "m", "p", "p0", "noise", "steps", "seed"),
    "cost": _SWEEP,
    "theorem": ("n", "m", "p", "p0", "seed"),
}


class MatrixSettings(Settings):
    question = Field("agreement", Tabs("Question", options=QUESTIONS))
    preset = Field("identical", Choice("Weighting", options=PRESETS))
    reweighting = Field(
        1,
        Real(
            "Reweighting Γ₁/Γₘ",
            "How much more the first column's errors weigh than the last's. It acts only against the prior.",
            bounds=(1, 1e4),
            scale="log",
        ),
    )
    bursts = Field(
        1,
        Real(
            "Noise bursts",
            "The outputs take turns at being this many times noisier, and are weighted to match.",
            bounds=(1, 100),
            scale="log",
        ),
    )
    coupling = Field(
        0, Real("Coupling ρ", "The prior correlation between the columns.", bounds=(0, 0.999), slider=(0, 0.99))
    )
    n = Field(8, Whole("Rows of θ, n", bounds=(1, 20)))
    m = Field(5, Whole("Columns of θ, m", bounds=(1, 12)))
    p = Field(1, Whole("Rows a sample, p", bounds=(1, 10)))
    p0 = Field(1, Real("Initial covariance P₀", "Large means a weak prior.", bounds=(1e-3, 1e4), scale="log"))
    noise = Field(0.3, Real("Noise σ", "Its standard deviation, outside any burst.", bounds=(0, 100), slider=(0, 3)))
    steps = Field(60, Whole("Length", "Samples, up to 300.", bounds=(2, 300), scale="log"))
    seed = Field(0, Whole("Seed", "Another seed draws another θ and other data.", bounds=(0, 10**9), slider=(0, 99)))

    sweep_p = Field(10, Whole("Timing: rows a sample p", bounds=(1, 1000), scale="log"))
    sweep_n = Field(50, Whole("Timing: rows of θ, n", bounds=(1, 1000), scale="log"))
    sweep_first = Field(1, Whole("Timing: smallest m", bounds=(1, 1000), scale="log", slider=(1, 100)))
    sweep_last = Field(
        20,
        Whole(
            "Timing: largest m",
            f"At most {MOST_SIZES} values of m are measured.",
            bounds=(1, 1000),
            scale="log",
            slider=(1, 100),
        ),
    )
    sweep_samples = Field(100, Whole("Timing: batch samples N", bounds=(1, 10_000), scale="log"))
    sweep_patience = Field(
        0.2,
        Real(
            "Timing: seconds a point",
            "For the long measurement. More time narrows the intervals.",
            bounds=(0.01, 10),
            scale="log",
        ),
    )

    presets: ClassVar = {
        "identical": {},
        "reweighted": {"reweighting": 300},
        "bursts": {"bursts": 10},
        "coupled": {"coupling": 0.98},
    }
    sections = (
        Section("", ("preset", "reweighting", "bursts", "coupling", "n", "m", "p", *_SWEEP)),
        Section("Prior, noise, length, seed", ("p0", "noise", "steps", "seed")),
    )

    def comparison(self) -> Values:
        """The arguments of `compare_formulations`."""
        names = ("n", "m", "p", "steps", "noise", "p0", "reweighting", "bursts", "coupling", "seed")
        return {name: getattr(self, name) for name in names}

    def sweep(self) -> Sweep:
        """Raises ValueError if the sizes are impossible. That stops the timing alone, so it is not a `problem`."""
        first, last = self.sweep_first, self.sweep_last
        if first > last:
            raise ValueError(f"the smallest m, {first}, is above the largest, {last}")
        spread = np.linspace if last - first < MOST_SIZES else np.geomspace
        columns = np.unique(spread(first, last, MOST_SIZES).round().astype(int)).tolist()
        return Sweep(self.sweep_p, self.sweep_n, columns, self.sweep_samples, self.sweep_patience)

    def unused(self) -> frozenset[str]:
        idle = set(self.names()) - {"question", *_USES[self.question]}
        return frozenset(idle.union(_WEIGHTING) if self.m == 1 else idle)
