"""The table of forgetting rules and of forms, which drives the controls."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, Self

import matrls_core as mr
from matrls_core.forgetting import Rule

from ..settings import Values


class Tuning(NamedTuple):
    """The settings that rules are built from."""

    lam: float
    eps: float
    eta: float
    gamma: float
    tau: int
    threshold: float
    tau_n: int
    tau_d: int
    significance: float
    p_inf: float
    q: float
    window: int

    @classmethod
    def among(cls, values: Values) -> Self:
        return cls(*(values[name] for name in cls._fields))


class RuleEntry(NamedTuple):
    short: str
    title: str
    uses: tuple[str, ...]
    build: Callable[[Tuning], Rule | None]
    group: str = "Least squares"
    has_form: bool = True


def _residual(s: Tuning) -> mr.ResidualRate:
    return mr.ResidualRate(s.eta, s.gamma, s.tau, s.threshold)


def _f_test(s: Tuning) -> mr.FTestRate:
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
_NOISE, _GRADIENT = "For noise that enters φ", "Gradient methods"
# The estimators that are not `RLS`, which `Method` builds. A new one needs a row here, and a case there.
OTHER_METHODS = {
    "iv": RuleEntry("IV", "instrumental variables", ("lam",), RULES["crf"].build, _NOISE, has_form=False),
    "els": RuleEntry("ELS", "extended least squares", ("lam", "nc"), RULES["crf"].build, _NOISE),
    "rml": RuleEntry("RML", "maximum likelihood", ("lam", "nc"), RULES["crf"].build, _NOISE),
    "oe": RuleEntry("OE", "output error", ("lam",), RULES["crf"].build, _NOISE),
    "lms": RuleEntry("LMS", "least mean squares", ("lms_step",), RULES["none"].build, _GRADIENT, has_form=False),
    "nlms": RuleEntry("NLMS", "normalised LMS", ("nlms_step",), RULES["none"].build, _GRADIENT, has_form=False),
}
FORMS = {"givens": "Givens", "ud": "UD", "covariance": "Covariance", "information": "Information"}
TUNING = tuple(dict.fromkeys(name for entry in RULES.values() for name in entry.uses if name not in ("lam", "eps")))


def own_entries(rules: Mapping[str, Rule]) -> dict[str, RuleEntry]:
    """Rows for a user's own rules. A name is its rule's key too, if the setting `estimators` can hold it."""
    if not isinstance(rules, Mapping):
        raise ValueError(f"rules must map names to rules, as in {{'Mine': rule}}, but got {rules!r:.60}")
    built_in = RULES | OTHER_METHODS
    entries, taken = {}, {entry.short for entry in built_in.values()}
    for number, (name, rule) in enumerate(rules.items(), 1):
        if not isinstance(name, str) or not name.strip() or name in taken:
            raise ValueError(f"a rule needs a name that no built-in rule has, but got {name!r:.60}")
        if not isinstance(rule, Rule):
            raise ValueError(
                f"rules[{name!r}] must be a rule such as mr.VariableRate(function) or mr.MatrixForgetting(function), "
                f"but got {rule!r:.60}"
            )
        key = name if name not in built_in and not set(name) & set(":,~") else f"own.{number}"
        entries[key] = RuleEntry(name, "your rule", (), partial(_given, rule), "Yours")
    return entries


def _given(rule: Rule, _: Tuning) -> Rule:
    return rule
