"""Explore's settings, and the scenario that they describe."""

from dataclasses import replace
from typing import Any, ClassVar

from matrls_core import scenarios as sc

from ...methods import TUNING, MethodSettings
from ...settings import Choice, Field, Flag, Numbers, Real, Rows, Section, Whole
from ...settings.kinds import Kind
from .presets import PRESETS

LONGEST = 20_000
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
# For each plant: its name, its class, and the settings that are its arguments.
PLANTS: dict[str, tuple[str, Any, tuple[str, ...]]] = {
    "msd": ("Mass-spring-damper", sc.MassSpringDamper, ("mass", "stiffness", "damping")),
    "arx": ("ARX", sc.ARX, ("a", "b")),
    "fir": ("FIR", sc.FIR, ("b",)),
    "line": ("Straight line", sc.StraightLine, ("slope", "offset")),
}
PLANT_SETTINGS = tuple(dict.fromkeys(name for _, _, names in PLANTS.values() for name in names))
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


class ExploreSettings(MethodSettings):
    preset = Field("paper", Choice("Scenario", options={key: label for key, (label, _) in PRESETS.items()}))
    plant = Field("msd", Choice("Plant", options={key: entry[0] for key, entry in PLANTS.items()}))
    mass = Field(5, Real("Mass m (kg)", bounds=(1e-3, 1e3), scale="log", slider=(0.1, 100)))
    stiffness = Field(1, Real("Stiffness k (N/m)", bounds=(-1e3, 1e3), scale="log", slider=(0.01, 100)))
    damping = Field(1, Real("Damping b (N·s/m)", bounds=(-1e3, 1e3), scale="log", slider=(0.01, 100)))
    a = Field("-1.2,0.5", Numbers("Output coefficients a", "y(k) = −a₁y(k−1) − … + b₁u(k−1) + …", most=6))
    b = Field("1,0.5", Numbers("Input coefficients b", least=1, most=6))
    slope = Field(2, Real("Slope", "y = slope · u + offset", bounds=(-1e6, 1e6), slider=(-5, 5)))
    offset = Field(1, Real("Offset", bounds=(-1e6, 1e6), slider=(-5, 5)))
    excitation = Field("multisine:0:1:0.01~sine:100:1:0.01~multisine:1001:1:0.01", SEGMENTS)
    jumps = Field("200:jump:100:5,10,0.01~1201:jump:100:5,0.1,10", JUMPS)
    noise = Field(0.025, Real("Noise σ", "Its standard deviation.", bounds=(0, 1e3), scale="log", slider=(0, 10)))
    noise_kind = Field(
        "output",
        Choice(
            "Noise enters",
            "Output noise also enters φ, and biases an ARX fit.",
            options={"output": "at the output", "equation": "in the equation"},
        ),
    )
    length = Field(2000, Whole("Length", f"Steps, up to {LONGEST:,}.", bounds=(10, LONGEST), scale="log"))
    seed = Field(0, Whole("Seed", "Another seed draws other noise.", bounds=(0, 10**9), slider=(0, 99)))
    seeds = Field(False, Flag("Many seeds", "The median and the 10–90% band of 100 seeds."))
    ellipse_x = Field("-2", Choice("Ellipse: across", options={"-2": ""}))  # counted from the last parameter
    ellipse_y = Field("-1", Choice("Ellipse: up", options={"-1": ""}))
    map = Field(False, Flag("Map of the λ–ε plane", "Scores 1,024 pairs on this scenario. Click one to take it."))
    measure = Field("tracking_error", Choice("Colour by", options=MEASURES))

    _built: tuple[Any, Any] = None, None

    presets: ClassVar = {key: values for key, (_, values) in PRESETS.items()}
    sections = (
        Section("", ("preset", "estimators", "lam", "eps", "seeds")),
        Section("Tuning", (*TUNING, "p0", "precision")),
        Section("Plant", ("plant", *PLANT_SETTINGS)),
        Section("Excitation profile", ("excitation",)),
        Section("Parameter jumps", ("jumps",)),
        Section("Noise, length, seed", ("noise", "noise_kind", "length", "seed")),
        Section("Ellipse", ("ellipse_x", "ellipse_y")),
    )

    def built_plant(self) -> Any:
        _, build, names = PLANTS[self.plant]
        return build(*(getattr(self, name) for name in names))

    def scenario(self) -> sc.Scenario:
        segments = []
        for index, row in enumerate(self.excitation, 1):
            kept = slice(None if row["kind"] == "multisine" else 1)
            frequency = row["frequency"][kept] if row["kind"] in _PERIODIC else 1.0
            try:
                segments.append(sc.Segment(row["kind"], row["start"], row["amplitude"][kept], frequency))
            except ValueError as error:
                raise sc.ScenarioError("excitation", f"Segment {index}: {error}.") from None
        changes = tuple(sc.Change(**row) for row in self.jumps)
        parts = self.built_plant(), tuple(segments), changes, self.length, self.noise, self.noise_kind, self.seed
        if parts != self._built[0]:  # A scenario's checks solve for poles, and each edit asks several times.
            self._built = parts, sc.Scenario(*parts)
        return self._built[1]

    def pair(self) -> tuple[int, int] | None:
        """The ellipse's parameters, or None if there is only one."""
        n = len(self.built_plant().names)
        i, j = max(n + int(self.ellipse_x), 0), max(n + int(self.ellipse_y), 0)
        return (i, j if i != j else (i + 1) % n) if n > 1 else None

    def set(self, name: str, raw: Any) -> None:
        """Changes are in the old plant's terms, so a new plant starts without them."""
        before = self.plant
        super().set(name, raw)
        if name == "plant" and self.plant != before:
            self.jumps = ()
        if name in ("plant", "a", "b", "ellipse_x", "ellipse_y") and (pair := self.pair()):
            self.ellipse_x, self.ellipse_y = (str(i - len(self.built_plant().names)) for i in pair)

    def kind(self, name: str) -> Kind:
        kind: Any = super().kind(name)
        if name.startswith("ellipse"):
            names = self.built_plant().names
            labels = names if len(names) > 1 else ("—", *names)
            return replace(kind, options={str(i - len(labels)): label for i, label in enumerate(labels)})
        if name in ("jumps", "excitation"):
            rows, when = getattr(self, name), "at" if name == "jumps" else "start"
            new = {**kind.new, when: (max((row[when] for row in rows), default=0) + self.length) // 2}
            return replace(kind, new=new | ({"to": self.built_plant().parameters} if name == "jumps" else {}))
        return kind

    def problems(self) -> dict[str, str]:
        try:
            self.scenario()
        except sc.ScenarioError as error:
            plant = PLANTS[self.plant][2]
            culprit = next((n for n in ("stiffness", "damping") if n in plant and getattr(self, n) < 0), plant[0])
            return super().problems() | {{"plant": culprit, "changes": "jumps"}.get(error.part, error.part): str(error)}
        return super().problems()

    def unused(self) -> frozenset[str]:
        idle = {*PLANT_SETTINGS} - {*PLANTS[self.plant][2]}
        idle |= {"ellipse_x", "ellipse_y"} if self.pair() is None else set()
        return super().unused() | idle | (set() if self.map else {"measure"})

    def notes(self) -> dict[str, str]:
        order = "mass, stiffness, damping" if self.plant == "msd" else ", ".join(self.built_plant().names)
        notes = {"jumps": f"“To” lists {order}. An oscillation peaks there."}
        baseline = self.baseline()
        if any(getattr(self, name) != baseline[name] for name in ("plant", *PLANT_SETTINGS, "excitation", "jumps")):
            notes["preset"] = "With edits to its plant, excitation or jumps."
        return super().notes() | notes
