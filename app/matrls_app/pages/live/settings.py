"""Live's settings. A link holds these, and not the history that led to them."""

from dataclasses import replace

from matrls_core.scenarios import MassSpringDamper, Scenario, ScenarioError, Segment

from ...methods import (
    ALL_ESTIMATORS,
    DISTURBANCES,
    EPSILON,
    LAMBDA,
    NOISE_KIND,
    STEP_SIZES,
    TUNING,
    ComparisonSettings,
    estimator_row,
)
from ...settings import Choice, Field, Real, Section, Whole

# Each signal's label, and its frequency in radians a step.
SIGNALS: dict[str, tuple[str, float | tuple[float, ...]]] = {
    "prbs": ("PRBS", 1.0),
    "multisine": ("Multisine", (0.13, 0.5, 1.1, 2.3)),
    "noise": ("White noise", 1.0),
    "chirp": ("Chirp", 1.5),
    "steps": ("Steps", 0.05),
    "sine": ("Single sine", 0.2),
    "constant": ("Constant", 1.0),
    "silence": ("None: by hand only", 1.0),
}


class LiveSettings(ComparisonSettings):
    estimators = Field([estimator_row("crf"), estimator_row("vdf")], replace(ALL_ESTIMATORS, most=3))
    lam = Field(0.95, LAMBDA)
    eps = Field(0.5, EPSILON)
    signal = Field("prbs", Choice("Signal", options={key: label for key, (label, _) in SIGNALS.items()}))
    amplitude = Field(1, Real("Input size", bounds=(0.001, 100), scale="log", slider=(0.01, 10)))
    mass = Field(5, Real("Mass m (kg)", bounds=(0.1, 100), scale="log", slider=(0.5, 50)))
    stiffness = Field(1, Real("Stiffness k (N/m)", bounds=(0.01, 100), scale="log", slider=(0.1, 20)))
    damping = Field(1, Real("Damping b (N·s/m)", bounds=(0.01, 100), scale="log", slider=(0.05, 20)))
    noise = Field(0.03, Real("Noise σ", bounds=(0, 100), scale="log", slider=(0, 10)))
    noise_kind = Field("equation", NOISE_KIND)
    speed = Field(50, Whole("Speed, steps a second", bounds=(1, 1000), scale="log", slider=(5, 1000)))
    seed = Field(0, Whole("Seed", "It takes effect at the next Reset.", bounds=(0, 10**9), slider=(0, 99)))

    sections = (
        Section(
            "", ("signal", "mass", "stiffness", "damping", "noise", "estimators", "lam", "eps", *STEP_SIZES, "speed")
        ),
        Section("Tuning", (*TUNING, "nc", "p0", "precision")),
        Section("Input size, noise, seed", ("amplitude", "noise_kind", "seed")),
        Section("Colour, outliers, feedback", DISTURBANCES),
    )

    def plant(self) -> MassSpringDamper:
        return MassSpringDamper(self.mass, self.stiffness, self.damping)

    def segment(self) -> Segment:
        return Segment(self.signal, 0, self.amplitude, SIGNALS[self.signal][1])

    def past_outputs(self) -> int:
        return 2

    def scenario(self) -> Scenario:
        """One step of the experiment as it now is."""
        return Scenario(self.plant(), [self.segment()], (), 1, self.noise, self.noise_kind, **self.disturbances())

    def problems(self) -> dict[str, str]:
        try:
            self.scenario()
        except ScenarioError as error:
            return super().problems() | {"feedback": f"{error} The run goes on as it was."}
        return super().problems()

    def unused(self) -> frozenset[str]:
        return super().unused() if self.outliers else super().unused() | {"outlier_size"}

    def notes(self) -> dict[str, str]:
        return super().notes() | {"p0": "It takes effect when an estimator restarts.", "eps": ""}
