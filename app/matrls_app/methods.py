"""The estimators that a visitor can compare, and the settings that go with them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

import matrls_core as mr
from matrls_core._checks import Array
from matrls_core._palette import METHODS
from matrls_core.scores import guard_acts

from .exports import keywords
from .settings import Choice, Field, Real, Rows, Settings, Whole
from .ui import listed, number, percent


class RuleEntry(NamedTuple):
    short: str
    title: str
    uses: tuple[str, ...]
    build: Callable[[Any], Any]


def _residual(s: Any) -> mr.ResidualRate:
    return mr.ResidualRate(s.eta, s.gamma, s.tau, s.threshold)


def _f_test(s: Any) -> mr.FTestRate:
    return mr.FTestRate(s.eta, s.tau_n, s.tau_d, s.significance)


def false_alarm_rate(alpha: float, tau_n: int, tau_d: int) -> float:
    """The share of steps at which white Gaussian errors of one output pass the F-test's threshold.

    The short window is part of the long one, so its share of the long one's squares has a beta distribution, and
    the ratio of their variances does not have the F distribution that sets the threshold.
    """
    from scipy.special import betaincc, fdtri

    share = fdtri(tau_n, tau_d, 1 - alpha) * tau_n / tau_d
    return float(betaincc(tau_n / 2, (tau_d - tau_n) / 2, min(share, 1.0)))


_RESIDUAL, _F_TEST = ("eta", "gamma", "tau", "threshold"), ("eta", "tau_n", "tau_d", "significance")
_SMOOTHED = ("lam", "smooth_weight", "smooth_pole")

# A new rule needs one row here: it drives the controls, the exported scripts and the tests.
RULES = {
    "crf": RuleEntry("CRF", "constant rate", ("lam",), lambda s: mr.ConstantRate(s.lam)),
    "vdf": RuleEntry("VDF", "variable direction", ("lam", "eps"), lambda s: mr.VariableDirection(s.lam, s.eps)),
    "vrf": RuleEntry("VRF", "variable rate", _RESIDUAL, lambda s: mr.VariableRate(_residual(s))),
    "vrdf": RuleEntry(
        "VRDF",
        "variable rate and direction",
        (*_RESIDUAL, "eps"),
        lambda s: mr.VariableRateDirection(_residual(s), s.eps),
    ),
    "vrf_f": RuleEntry("VRF-F", "F-test rate", _F_TEST, lambda s: mr.VariableRate(_f_test(s))),
    "vrdf_f": RuleEntry(
        "VRDF-F", "F-test rate and direction", (*_F_TEST, "eps"), lambda s: mr.VariableRateDirection(_f_test(s), s.eps)
    ),
    "sift": RuleEntry("SIFt", "subspace forgetting", ("lam", "eps"), lambda s: mr.SIFt(s.lam, s.eps)),
    "reset": RuleEntry(
        "ER", "exponential resetting", ("lam", "p_inf"), lambda s: mr.ExponentialResetting(s.lam, s.p_inf)
    ),
    "walk": RuleEntry("RW", "random walk", ("q",), lambda s: mr.RandomWalk(s.q)),
    "window": RuleEntry("SW", "sliding window", ("window",), lambda s: mr.SlidingWindow(s.window)),
    "smooth": RuleEntry("SM1", "smoothed, one row a step", _SMOOTHED, lambda s: mr.ConstantRate(s.lam)),
    "smooth_all": RuleEntry("SMn", "smoothed, all rows", _SMOOTHED, lambda s: mr.ConstantRate(s.lam)),
    "none": RuleEntry("LS", "no forgetting", (), lambda s: None),
}
FORMS = {"givens": "Givens", "ud": "UD", "covariance": "Covariance", "information": "Information"}
TUNING = tuple(dict.fromkeys(name for entry in RULES.values() for name in entry.uses if name not in ("lam", "eps")))

LAMBDA = Real("Forgetting factor λ", bounds=(0.01, 1), scale="near_one", slider=(0.5, 1))
EPSILON = Real(
    "Direction threshold ε",
    "VDF and VRDF forget along an axis v of P only if |φv| > ε. SIFt ignores a sample unless |φ| ≥ √ε.",
    bounds=(1e-12, 1e9),
    scale="log",
    slider=(1e-4, 100),
)


def _own(kind: Real, name: str, symbol: str) -> Real:
    users = tuple(key for key, entry in RULES.items() if name in entry.uses)
    return replace(kind, label=f"Own {symbol}", help="", optional=True, placeholder="shared", when={"rule": users})


ESTIMATORS = Rows(
    "Compare",
    noun="estimator",
    columns={
        "rule": Choice("Rule", options={key: f"{entry.short}: {entry.title}" for key, entry in RULES.items()}),
        "form": Choice("Form", options=FORMS),
        "lam": _own(LAMBDA, "lam", "λ"),
        "eps": _own(EPSILON, "eps", "ε"),
    },
    new={"rule": "vrf", "form": "givens"},
    least=1,
    most=len(METHODS),
    folded=("lam", "eps"),
)


@dataclass(frozen=True)
class Method:
    """One column of a comparison: its names, its colour, and what `mr.RLS` needs."""

    name: str
    title: str
    colour: str
    forgetting: Any
    form: str
    p0: float
    dtype: str
    smoothing: Any

    def options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("forgetting", "form", "p0", "dtype", "smoothing")}

    def estimator(self, shape: Any) -> mr.RLS:
        return mr.RLS(shape, **self.options())

    def source(self, shape: Any) -> str:
        """Python that builds the same estimator, given `import matrls_core as mr`."""
        return f"mr.RLS({shape}, {', '.join(keywords(self.options()))})"

    def guarded(self, covariance_spectrum: Array, forgetting_spectrum: Array) -> Array:
        """The steps of this method's run at which a guard holds P. Only the Givens form has one."""
        if self.form != "givens":
            return np.zeros(len(covariance_spectrum), bool)
        return guard_acts(covariance_spectrum, forgetting_spectrum, self.dtype)

    def microseconds(self, shape: Any, Phi: Any, y: Any) -> float:
        """The measured time a step, without spectra. Call it after a run, so that nothing needs compiling."""
        estimator, steps = self.estimator(shape), min(len(y), 1000)
        start = time.perf_counter()
        trace = estimator.run(Phi[:steps], y[:steps])
        return 1e6 * (time.perf_counter() - start) / (trace.breakdown.step + 1 if trace.breakdown else steps)


class MethodSettings(Settings):
    """The settings of every page that compares estimators."""

    estimators = Field("crf:givens~vdf:givens~vrdf:givens", ESTIMATORS)
    lam = Field(0.99, LAMBDA)
    eps = Field(0.1, EPSILON)
    eta = Field(
        1, Real("Rate gain η", "How strongly large errors raise the forgetting rate β.", bounds=(0, 100), slider=(0, 3))
    )
    gamma = Field(1, Real("Error cap γ", "β never exceeds 1 + ηγ.", bounds=(1e-6, 1e6), scale="log", slider=(0.01, 10)))
    tau = Field(
        10,
        Whole(
            "Error window τ", "The error is taken over this step and the τ before.", bounds=(1, 1000), slider=(1, 100)
        ),
    )
    threshold = Field(
        1,
        Real(
            "Error threshold",
            "Below this RMS error the variable rate forgets nothing.",
            bounds=(0, 1e9),
            scale="log",
            slider=(1e-3, 100),
        ),
    )
    tau_n = Field(40, Whole("Short window τₙ", "The F-test's recent errors.", bounds=(1, 500), slider=(2, 100)))
    tau_d = Field(200, Whole("Long window τ_d", "The errors that they are compared with.", bounds=(5, 1000)))
    significance = Field(
        0.01,
        Real(
            "Significance α",
            "Sets the F-test's threshold. It is not the rate of false alarms, since the windows overlap.",
            bounds=(1e-6, 0.5),
            scale="log",
        ),
    )
    p_inf = Field(
        1,
        Real(
            "Resting covariance P∞",
            "Where P goes without excitation, if λ < 1.",
            bounds=(1e-9, 1e9),
            scale="log",
            slider=(1e-3, 1e3),
        ),
    )
    q = Field(
        1e-3, Real("Drift variance Q", "Added to P at each step.", bounds=(0, 1e6), scale="log", slider=(1e-8, 1))
    )
    window = Field(100, Whole("Window length", "Samples that the sliding window keeps.", bounds=(1, 2000), scale="log"))
    smooth_weight = Field(
        0.1,
        Real("Smoothing weight w", "Calms the estimates, but biases them.", bounds=(1e-6, 100), scale="log"),
    )
    smooth_pole = Field(0.5, Real("Smoothing pole", "The triple pole of the filter E(q).", bounds=(0, 0.99)))
    p0 = Field(
        1,
        Real(
            "Initial covariance P₀",
            "Large means a weak prior; type inf for none.",
            bounds=(1e-12, 1e30),
            scale="log",
            slider=(1e-3, 1e9),
            infinite=True,
        ),
    )
    precision = Field("float64", Choice("Precision", options={"float64": "float64", "float32": "float32"}))

    def methods(self) -> list[Method]:
        methods, rules = [], [row["rule"] for row in self.estimators]
        for index, row in enumerate(self.estimators):
            entry = RULES[row["rule"]]
            own = {name: row[name] for name in ("lam", "eps") if name in entry.uses and row[name] is not None}
            name = entry.short + (f" {rules[: index + 1].count(row['rule'])}" if rules.count(row["rule"]) > 1 else "")
            details = [] if row["form"] == "givens" else [FORMS[row["form"]]]
            details += [f"{'λ' if key == 'lam' else 'ε'} = {value:g}" for key, value in own.items()]
            smoothing = None
            if "smooth_pole" in entry.uses:
                rows = "all" if row["rule"] == "smooth_all" else "rotating"
                smoothing = mr.Smoothing([self.smooth_pole] * 3, self.smooth_weight, rows)
            rule = entry.build(SimpleNamespace(**self.values() | own))
            title = f"{name}: {', '.join(details) or entry.title}"
            methods.append(Method(name, title, METHODS[index], rule, row["form"], self.p0, self.precision, smoothing))
        return methods

    def _used(self) -> set[str]:
        return {name for row in self.estimators for name in RULES[row["rule"]].uses if row.get(name) is None}

    def unused(self) -> frozenset[str]:
        return frozenset({"lam", "eps", *TUNING} - self._used())

    def problems(self) -> dict[str, str]:
        problems = {}
        if "tau_d" in self._used() and self.tau_d <= self.tau_n:
            problems["tau_d"] = f"The long window must be longer than the short one, {self.tau_n}."
        for row in self.estimators:
            if math.isinf(self.p0) and row["form"] in ("ud", "covariance"):
                problems["p0"] = f"The {FORMS[row['form']]} form stores P, so it needs a finite P₀. Givens does not."
            if "smooth_pole" in RULES[row["rule"]].uses and row["form"] != "givens":
                problems["estimators"] = "Smoothing needs the Givens form."
        return problems

    def notes(self) -> dict[str, str]:
        notes = {"lam": f"Memory ≈ {number(1 / (1 - self.lam))} samples." if self.lam < 1 else "λ = 1 forgets nothing."}
        if "eps" in self._used():
            notes["eps"] = self._thresholds()
        if "significance" in self._used() and self.tau_d > self.tau_n:
            rate = percent(false_alarm_rate(self.significance, self.tau_n, self.tau_d))
            notes["significance"] = (
                f"A nominal level. The windows overlap, so one output's white Gaussian errors set the F-test off "
                f"at {rate} of steps."
            )
        return notes

    def _thresholds(self) -> str:
        """What the shared ε means to each rule that uses it."""
        rules = dict.fromkeys(row["rule"] for row in self.estimators if row["eps"] is None)
        directional = [RULES[rule].short for rule in rules if "eps" in RULES[rule].uses and rule != "sift"]
        parts = []
        if directional:
            verb = "forgets" if len(directional) == 1 else "forget"
            parts.append(f"{listed(directional)} {verb} along an axis v of P only if |φv| > ε.")
        if "sift" in rules:
            parts.append(f"SIFt ignores a sample unless |φ| ≥ √ε = {number(math.sqrt(self.eps))}.")
        return " ".join(parts)
