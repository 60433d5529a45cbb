"""The Control page's settings, and the task and controller that they describe."""

from dataclasses import replace
from typing import ClassVar

from ...methods import EPSILON, LAMBDA, RULES, MethodSettings, Tuning, memory_note
from ...settings import Choice, Field, Flag, Kind, OptionalField, Real, Section, Settings, Values, Whole
from ...settings.kinds import Number
from .rigs import RIGS, Rig

_TUNING = Tuning._fields
_RULES = {key: rule for key, rule in RULES.items() if set(rule.uses) <= set(_TUNING)}
_DISTURBANCES = ("broadband", "harmonic", "frequency_ratio", "noise")
_PROBING = ("probe_steps", "probe", "dither", "steps", "seed")
_MASS = {"order": 2, "move_weight": 0.01, "p0": 1e4, "broadband": 0, "harmonic": 0}
_MASS |= {"probe_steps": 50, "steps": 550, "change_at": 300}
_PRESETS: dict[str, tuple[str, Values]] = {
    "truss": ("Truss: stop the vibration", {}),
    "damage": ("Truss: it softens partway", {"change": True, "rule": "vrf_f", "steps": 2000, "change_at": 1000}),
    "command": ("One mass: follow a command", _MASS),
    "windup": ("One mass: hold still while P grows", _MASS | {"rule": "crf", "lam": 0.97, "hold": 4000}),
}


def _shared(name: str, default: Number) -> Field[Number]:
    """A rule's setting, with the control that it has on the other pages."""
    return Field(default, MethodSettings.param[name].kind)


def _limit(label: str, help: str) -> Real:
    return Real(label, help, bounds=(1e-3, 1e4), scale="log", slider=(0.01, 100))


def _size(label: str, help: str) -> Real:
    return Real(label, help, bounds=(0, 100), slider=(0, 5))


class ControlSettings(Settings):
    preset = Field("truss", Choice("Scenario", options={key: label for key, (label, _) in _PRESETS.items()}))
    order = Field(10, Whole("Model order n̂", "Past samples that the model uses.", bounds=(1, 30)))
    horizon = Field(20, Whole("Horizon ℓ", "Samples that the controller plans ahead.", bounds=(1, 50)))
    output_weight = Field(1, Real("Output weight Q", "The price of an error.", bounds=(1e-4, 1e4), scale="log"))
    move_weight = Field(1, Real("Move weight R", "The price of changing the input.", bounds=(1e-4, 1e4), scale="log"))
    u_max = Field(10, _limit("Input bound |u| (N)", "Never exceeded."))
    du_max = OptionalField(_limit("Move bound |Δu| (N)", "Never exceeded; blank for none."))
    y_max = OptionalField(
        _limit("Soft bound |y|", "Any excess is priced as an error of weight 10,000; blank for none.")
    )

    rule = Field("none", Choice("Forgetting", options={key: f"{r.short}: {r.title}" for key, r in _RULES.items()}))
    lam = Field(0.995, LAMBDA)
    eps = Field(0.1, EPSILON)
    eta = _shared("eta", 0.1)
    gamma = _shared("gamma", 1.0)
    tau = _shared("tau", 10)
    threshold = _shared("threshold", 1.0)
    tau_n = _shared("tau_n", 40)
    tau_d = _shared("tau_d", 200)
    significance = _shared("significance", 0.01)
    p_inf = _shared("p_inf", 100.0)
    q = _shared("q", 1e-4)
    window = _shared("window", 400)
    p0 = Field(100, Real("Initial covariance P₀", "Large means a weak prior.", bounds=(1e-3, 1e9), scale="log"))

    change = Field(False, Flag("Change the stiffness", "The controller is not told."))
    change_at = Field(800, Whole("Change at step", bounds=(1, 3999)))
    stiffness_factor = Field(0.5, Real("Stiffness factor", "New over old.", bounds=(0.1, 10), scale="log"))

    amplitude = Field(1, _size("Command size (m)", "It switches between plus and minus this."))
    hold = Field(100, Whole("Command hold", "Steps between its switches.", bounds=(1, 4000), scale="log"))
    broadband = Field(1, _size("Broadband force (N)", "The standard deviation of a white force."))
    harmonic = Field(1, _size("Harmonic force (N)", "The amplitude of a sine."))
    frequency_ratio = Field(
        1.1,
        Real("Harmonic frequency", "As a multiple of the first mode's at the start.", bounds=(0.1, 15), scale="log"),
    )
    noise = Field(1e-3, Real("Sensor noise σ", bounds=(0, 10), scale="log", slider=(1e-5, 1)))

    probe_steps = Field(300, Whole("Probing steps", "Random input before control starts.", bounds=(0, 1000)))
    probe = Field(1, _size("Probing force (N)", "Its standard deviation, before the bounds cut it."))
    dither = Field(0, _size("Dither (N)", "The standard deviation of a random input added during control."))
    steps = Field(1500, Whole("Length", "Steps, up to 4,000.", bounds=(100, 4000), scale="log"))
    seed = Field(0, Whole("Seed", "Another seed draws other noise.", bounds=(0, 10**9), slider=(0, 99)))

    sensor = Field("7", Choice("Sensor to plot", options={node: f"node {node}" for node in "5678"}))
    actuator = Field("3", Choice("Response to the actuator at", options={node: f"node {node}" for node in "34"}))
    timing_order = Field(20, Whole("Timing: model order", "The paper does not give its own.", bounds=(1, 40)))
    timing_horizon = Field(20, Whole("Timing: horizon", bounds=(1, 100)))

    presets: ClassVar = {key: values for key, (_, values) in _PRESETS.items()}
    sections = (
        Section("", ("preset", "order", "horizon", "move_weight", "u_max")),
        Section("More weights and bounds", ("output_weight", "du_max", "y_max")),
        Section("Forgetting", ("rule", *_TUNING, "p0")),
        Section("Stiffness change", ("change", "change_at", "stiffness_factor")),
        Section("Command, disturbances, noise", ("amplitude", "hold", *_DISTURBANCES)),
        Section("Probing, length, seed", _PROBING),
        Section("Channels", ("sensor", "actuator")),
    )

    @property
    def rig(self) -> Rig:
        return RIGS["mass" if self.preset in ("command", "windup") else "truss"]

    def task_arguments(self) -> Values:
        names = [*_DISTURBANCES, *_PROBING, "amplitude", "hold", "change_at", "stiffness_factor"]
        return {name: getattr(self, name) for name in names if name not in self.unused()}

    def controller_arguments(self) -> Values:
        arguments = {"n_inputs": len(self.rig.inputs), "n_outputs": len(self.rig.outputs)}
        arguments |= {name: getattr(self, name) for name in ("order", "horizon", "output_weight", "move_weight", "p0")}
        bounds = {"u_limits": self.u_max, "du_limits": self.du_max, "y_limits": self.y_max}
        limits = {name: (-bound, bound) for name, bound in bounds.items() if bound is not None}
        return arguments | limits | {"forgetting": _RULES[self.rule].build(Tuning.among(self.values()))}

    def channels(self) -> tuple[int, int]:
        """The output and the input to plot, counted from 0."""
        return (int(self.sensor) - 5, int(self.actuator) - 3) if self.rig is RIGS["truss"] else (0, 0)

    def kind(self, name: str) -> Kind:
        kind = super().kind(name)
        return replace(kind, label=f"{kind.label} ({self.rig.unit})") if name in ("y_max", "noise") else kind

    def unused(self) -> frozenset[str]:
        idle = set(_TUNING) - set(_RULES[self.rule].uses)
        if not self.change:
            idle |= {"change_at", "stiffness_factor"}
        return frozenset(idle | ({"amplitude", "hold"} if self.rig is RIGS["truss"] else {"sensor", "actuator"}))

    def problems(self) -> dict[str, str]:
        problems = {}
        if self.probe_steps >= self.steps:
            problems["probe_steps"] = f"Probing must end before the run does, at step {self.steps}."
        if self.change and self.change_at >= self.steps:
            problems["change_at"] = f"The change must come before the run ends, at step {self.steps}."
        shortest = max(self.tau_n, len(self.rig.outputs) + 3)
        if "tau_d" not in self.unused() and self.tau_d <= shortest:
            problems["tau_d"] = f"The long window must be longer than {shortest}."
        return problems

    def notes(self) -> dict[str, str]:
        return {"lam": f"{memory_note(self.lam)}."}
