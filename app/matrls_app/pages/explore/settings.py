"""Explore's settings, and the scenario that they describe."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, NamedTuple, Self

from matrls_core import scenarios as sc
from matrls_core.scenarios.plants import Plant

from ...methods import ALL_ESTIMATORS, DISTURBANCES, NOISE_KIND, STEP_SIZES, TUNING, ComparisonSettings, estimator_row
from ...settings import Choice, Field, Flag, Kind, Numbers, Real, Rows, Section, Whole
from .presets import GROUPS, PRESETS, changes, segments

LONGEST = 20_000
SEEDS = 100
SIGNALS = {
    "multisine": "Multisine",
    "sine": "Single sine",
    "noise": "White noise",
    "prbs": "PRBS",
    "chirp": "Chirp",
    "steps": "Steps",
    "constant": "Constant",
    "silence": "Silence",
}


class PlantEntry(NamedTuple):
    """`uses` names the settings that are the arguments of `build`.

    `labels` name what a jump changes, if that is not θ itself. A new jump doubles the value at the index `telling`.
    """

    title: str
    build: Callable[..., Plant]
    uses: tuple[str, ...]
    labels: tuple[str, ...] = ()
    telling: int = -1


PLANTS = {
    "msd": PlantEntry(
        "Mass-spring-damper", sc.MassSpringDamper, ("mass", "stiffness", "damping"), ("Mass", "Stiffness", "Damping"), 1
    ),
    "arx": PlantEntry("ARX", sc.ARX, ("a", "b")),
    "fir": PlantEntry("FIR", sc.FIR, ("b",)),
    "line": PlantEntry("Straight line", sc.StraightLine, ("slope", "offset"), ("Slope", "Offset"), 0),
}
PLANT_SETTINGS = tuple(dict.fromkeys(name for entry in PLANTS.values() for name in entry.uses))
MEASURES = {"tracking_error": "Tracking error", "largest_p": "Largest P", "recovery": "Recovery time"}

_STEP = Whole("From k", bounds=(0, 10 * LONGEST))
_PERIODIC = ("multisine", "sine", "prbs", "chirp", "steps")
SEGMENTS = Rows(
    "Excitation segments",
    "A is the amplitude, and ω the frequency in radians a step. A multisine takes lists; "
    "one ω means ω, 10ω, 100ω and 1000ω. PRBS and steps hold for about π/ω steps, and at least one.",
    noun="segment",
    columns={
        "kind": Choice("Signal", options=SIGNALS),
        "start": _STEP,
        "amplitude": Numbers("Size A", least=1, most=8, when={"kind": tuple(SIGNALS)[:-1]}),
        "frequency": Numbers("Freq. ω", least=1, most=8, when={"kind": _PERIODIC}),
    },
    new={"kind": "noise", "start": 1500, "amplitude": (1,), "frequency": (1,)},
    least=1,
    most=12,
)
JUMPS = Rows(
    "Changes",
    noun="change",
    columns={
        "at": _STEP,
        "kind": Choice("How", options={"jump": "Jump", "ramp": "Ramp", "oscillate": "Oscillate"}),
        "steps": Real(
            "Steps", "A ramp's length or an oscillation's period", bounds=(1, 1e6), when={"kind": ("ramp", "oscillate")}
        ),
        "to": Numbers("To", least=1, most=12),
    },
    new={"at": 1600, "kind": "jump", "steps": 100, "to": (5, 1, 1)},
    most=8,
)


class ExploreSettings(ComparisonSettings):
    estimators = Field([estimator_row("crf"), estimator_row("vdf"), estimator_row("vrdf")], ALL_ESTIMATORS)
    preset = Field(
        "paper", Choice("Scenario", options={key: label for key, (label, _) in PRESETS.items()}, groups=GROUPS)
    )
    plant = Field("msd", Choice("Plant", options={key: entry.title for key, entry in PLANTS.items()}))
    mass = Field(5, Real("Mass m (kg)", bounds=(1e-3, 1e3), scale="log", slider=(0.1, 100)))
    stiffness = Field(1, Real("Stiffness k (N/m)", bounds=(-1e3, 1e3), scale="log", slider=(0.01, 100)))
    damping = Field(1, Real("Damping b (N·s/m)", bounds=(-1e3, 1e3), scale="log", slider=(0.01, 100)))
    a = Field([-1.2, 0.5], Numbers("Output coefficients a", "y(k) = −a₁y(k−1) − … + b₁u(k−1) + …", most=6))
    b = Field([1, 0.5], Numbers("Input coefficients b", least=1, most=6))
    slope = Field(2, Real("Slope", "y = slope · u + offset", bounds=(-1e6, 1e6), slider=(-5, 5)))
    offset = Field(1, Real("Offset", bounds=(-1e6, 1e6), slider=(-5, 5)))
    excitation = Field(
        segments(
            sc.Segment("multisine", 0, frequency=0.01),
            sc.Segment("sine", 100, frequency=0.01),
            sc.Segment("multisine", 1001, frequency=0.01),
        ),
        SEGMENTS,
    )
    jumps = Field(changes(sc.Change(200, [5, 10, 0.01]), sc.Change(1201, [5, 0.1, 10])), JUMPS)
    noise = Field(0.025, Real("Noise σ", "Its standard deviation.", bounds=(0, 1e3), scale="log", slider=(0, 10)))
    noise_kind = Field("output", NOISE_KIND)
    outlier_steps = Field([], Numbers("Outliers at the steps", "Besides any random ones.", most=12))
    length = Field(2000, Whole("Length", f"Steps, up to {LONGEST:,}.", bounds=(10, LONGEST), scale="log"))
    seed = Field(0, Whole("Seed", "Another seed draws other noise.", bounds=(0, 10**9), slider=(0, 99)))
    seeds = Field(False, Flag("Many seeds", f"The median and the 10–90% band of {SEEDS} seeds."))
    ellipse_x = Field("-2", Choice("Ellipse: across", options={"-2": ""}))  # counted from the last parameter
    ellipse_y = Field("-1", Choice("Ellipse: up", options={"-1": ""}))
    map = Field(False, Flag("Map of the λ–ε plane", "Scores 1,024 pairs on this scenario. Click one to take it."))
    measure = Field("tracking_error", Choice("Colour by", options=MEASURES))

    # A scenario's checks solve for poles, and each edit asks for it several times. So the last one is kept.
    _last_parts: object = None
    _last_scenario: sc.Scenario | None = None

    presets: ClassVar = {key: values for key, (_, values) in PRESETS.items()}
    sections = (
        Section("", ("preset", "estimators", "lam", "eps", *STEP_SIZES, "seeds")),
        Section("Tuning", (*TUNING, "nc", "p0", "precision")),
        Section("Plant", ("plant", *PLANT_SETTINGS)),
        Section("Noise, length, seed", ("noise", "noise_kind", "length", "seed")),
        Section("Colour, outliers, feedback", (*DISTURBANCES[:3], "outlier_steps", *DISTURBANCES[3:])),
        Section("Ellipse", ("ellipse_x", "ellipse_y")),
    )

    def copy(self) -> Self:
        twin = super().copy()
        twin._last_parts, twin._last_scenario = self._last_parts, self._last_scenario
        return twin

    def built_plant(self) -> Plant:
        entry = PLANTS[self.plant]
        return entry.build(*(getattr(self, name) for name in entry.uses))

    def past_outputs(self) -> int:
        return {"msd": 2, "arx": len(self.a)}.get(self.plant, 0)

    def scenario(self) -> sc.Scenario:
        signals = []
        for index, row in enumerate(self.excitation, 1):
            kept = slice(None if row["kind"] == "multisine" else 1)
            frequency = row["frequency"][kept] if row["kind"] in _PERIODIC else 1.0
            try:
                signals.append(sc.Segment(row["kind"], row["start"], row["amplitude"][kept], frequency))
            except ValueError as error:
                raise sc.ScenarioError("excitation", f"Segment {index}: {error}.") from None
        jumps = tuple(sc.Change(**row) for row in self.jumps)
        parts = self.built_plant(), tuple(signals), jumps, self.length, self.noise, self.noise_kind, self.seed
        if not all(step.is_integer() and 0 <= step < self.length for step in self.outlier_steps):
            raise sc.ScenarioError("outlier_steps", f"Give whole steps from 0 to {self.length - 1}.")
        more = self.disturbances(tuple(map(int, self.outlier_steps)))
        if self._last_scenario is None or (parts, more) != self._last_parts:
            self._last_scenario = sc.Scenario(*parts, **more)
            self._last_parts = parts, more
        return self._last_scenario

    def pair(self) -> tuple[int, int] | None:
        """The ellipse's parameters, or None if there is only one."""
        n = len(self.built_plant().names)
        if n == 1:
            return None
        i, j = max(n + int(self.ellipse_x), 0), max(n + int(self.ellipse_y), 0)
        if i == j:
            j = (i + 1) % n
        return i, j

    def set(self, name: str, raw: object) -> None:
        """Changes are in the old plant's terms, so a new plant starts without them."""
        before = self.plant
        super().set(name, raw)
        if name == "plant" and self.plant != before:
            self.jumps = ()
            if not self.past_outputs():
                self.feedback = 0
        if name in ("plant", "a", "b", "ellipse_x", "ellipse_y"):
            pair = self.pair()
            if pair is not None:
                self.ellipse_x, self.ellipse_y = (str(i - len(self.built_plant().names)) for i in pair)

    def kind(self, name: str) -> Kind:
        kind = super().kind(name)
        if name.startswith("ellipse"):
            names = self.built_plant().names
            labels = names if len(names) > 1 else ("—", *names)
            return Choice(kind.label, options={str(i - len(labels)): label for i, label in enumerate(labels)})
        if name == "excitation":
            return replace(
                SEGMENTS, new=SEGMENTS.new | {"start": self._halfway([row["start"] for row in self.excitation])}
            )
        if name == "jumps":
            at = self._halfway([row["at"] for row in self.jumps])
            return replace(JUMPS, new=JUMPS.new | {"at": at, "to": self.built_plant().parameters})
        return kind

    def _halfway(self, steps: list[int]) -> int:
        """Where a new row begins: between the last of these steps and the end."""
        return (max(steps, default=0) + self.length) // 2

    def problems(self) -> dict[str, str]:
        problems = super().problems()
        try:
            self.scenario()
        except sc.ScenarioError as error:
            problems[self._culprit(error.part)] = str(error)
        return problems

    def _culprit(self, part: str) -> str:
        """The setting at which to show an error in this part of a scenario."""
        if part == "changes":
            return "jumps"
        if part != "plant":
            return part
        uses = PLANTS[self.plant].uses
        negative = [name for name in ("stiffness", "damping") if name in uses and getattr(self, name) < 0]
        return negative[0] if negative else uses[0]

    def unused(self) -> frozenset[str]:
        idle = set(PLANT_SETTINGS) - set(PLANTS[self.plant].uses)
        if self.pair() is None:
            idle |= {"ellipse_x", "ellipse_y"}
        if not (self.outliers or self.outlier_steps):
            idle.add("outlier_size")
        if not self.map:
            idle.add("measure")
        return super().unused() | idle

    def notes(self) -> dict[str, str]:
        order = "mass, stiffness, damping" if self.plant == "msd" else ", ".join(self.built_plant().names)
        notes = {"jumps": f"“To” lists {order}. An oscillation peaks there."}
        baseline = self.baseline()
        if any(getattr(self, name) != baseline[name] for name in ("plant", *PLANT_SETTINGS, "excitation", "jumps")):
            notes["preset"] = "With edits to its plant, excitation or jumps."
        return super().notes() | notes
