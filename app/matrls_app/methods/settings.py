"""The settings that choose and tune the estimators of a comparison."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import matrls_core as mr
from matrls_core.forgetting import Rule
from matrls_core.plot.palette import METHODS

from ..settings import Choice, Field, Kind, Real, Row, Rows, Settings, Values, Whole
from ..ui import listed, number, percent
from .method import Method
from .rules import FORMS, RULES, TUNING, RuleEntry, Tuning, false_alarm_rate, own_entries

LAMBDA = Real("Forgetting factor λ", bounds=(0.01, 1), scale="near_one", slider=(0.5, 1))
EPSILON = Real(
    "Direction threshold ε",
    "VDF and VRDF forget along an axis v of P only if |φv| > ε. SIFt ignores a sample unless |φ| ≥ √ε.",
    bounds=(1e-12, 1e9),
    scale="log",
    slider=(1e-4, 100),
)
PRIOR = Real(
    "Initial covariance P₀",
    "Large means a weak prior; type inf for none.",
    bounds=(1e-12, 1e30),
    scale="log",
    slider=(1e-3, 1e9),
    infinite=True,
)
PRECISION = Choice("Precision", options={"float64": "float64", "float32": "float32"})
SMOOTHING_POLE = Real("Smoothing pole", "The triple pole of the filter E(q).", bounds=(0, 0.99))


def memory_note(lam: float) -> str:
    """What λ means, as a clause for under its slider."""
    if lam == 1:
        return "Nothing is forgotten"
    return f"Memory ≈ {number(1 / (1 - lam))} samples"


def rule_columns(rules: Mapping[str, RuleEntry]) -> dict[str, Kind]:
    """The columns of the setting `estimators`, for a page that offers these rules."""

    def own(kind: Real, name: str, symbol: str) -> Real:
        users = tuple(key for key, entry in rules.items() if name in entry.uses)
        return replace(kind, label=f"Own {symbol}", help="", optional=True, placeholder="shared", when={"rule": users})

    options = {key: f"{entry.short}: {entry.title}" for key, entry in rules.items()}
    return {
        "rule": Choice("Rule", options=options, groups={key: entry.group for key, entry in rules.items()}),
        "form": Choice("Form", options=FORMS, when={"rule": tuple(key for key in rules if rules[key].has_form)}),
        "lam": own(LAMBDA, "lam", "λ"),
        "eps": own(EPSILON, "eps", "ε"),
    }


ESTIMATORS = Rows(
    "Compare",
    noun="estimator",
    columns=rule_columns(RULES),
    new={"rule": "vrf", "form": "givens"},
    least=1,
    most=len(METHODS),
    folded=("lam", "eps"),
    colours=METHODS,
)


def estimator_row(rule: str, form: str = "givens", lam: float | None = None, **more: str) -> Row:
    """A row of the setting `estimators`. Without a λ of its own it follows the shared one."""
    return {"rule": rule, "form": form, "lam": lam, "eps": None, **more}


class MethodSettings(Settings):
    """The settings of every page that compares estimators."""

    estimators = Field([estimator_row("crf"), estimator_row("vdf"), estimator_row("vrdf")], ESTIMATORS)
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
    smooth_pole = Field(0.5, SMOOTHING_POLE)
    p0 = Field(1, PRIOR)
    precision = Field("float64", PRECISION)

    rules: Mapping[str, RuleEntry] = RULES

    def offer(self, rules: Mapping[str, Rule]) -> None:
        """Put a user's own rules on the list, and into the comparison."""
        self.rules = {**self.rules, **own_entries(rules)}
        self.estimators = self.baseline()["estimators"]

    def kind(self, name: str) -> Kind:
        kind = super().kind(name)
        if name == "estimators" and self.rules is not type(self).rules:
            assert isinstance(kind, Rows)
            return replace(kind, columns={**kind.columns, **rule_columns(self.rules)})
        return kind

    def baseline(self) -> Values:
        """A user's own rules follow a preset's, and displace its last ones if there is no room."""
        values, most = super().baseline(), type(self).param["estimators"].kind.most
        own = [estimator_row(key) for key in self.rules if key not in type(self).rules][:most]
        if own:
            values["estimators"] = self.kind("estimators").parse([*values["estimators"][: most - len(own)], *own])
        return values

    def copy(self) -> Self:
        twin = super().copy()
        twin.rules = self.rules
        return twin

    def methods(self) -> list[Method]:
        return [self._method(index, row) for index, row in enumerate(self.estimators)]

    def _short_name(self, row: Row) -> str:
        return self.rules[row["rule"]].short

    def _own_values(self, row: Row) -> Values:
        return {key: row[key] for key in ("lam", "eps") if key in self.rules[row["rule"]].uses and row[key] is not None}

    def _details(self, row: Row) -> list[str]:
        details = [FORMS[row["form"]]] if row["form"] != "givens" and self.rules[row["rule"]].has_form else []
        return details + [f"{'λ' if key == 'lam' else 'ε'} = {value:g}" for key, value in self._own_values(row).items()]

    def _method(self, index: int, row: Row) -> Method:
        entry, names = self.rules[row["rule"]], [self._short_name(other) for other in self.estimators]
        name, form = names[index], row["form"] if entry.has_form else ""
        if names.count(name) > 1:
            name += f" {names[: index + 1].count(name)}"
        smoothing = None
        if "smooth_pole" in entry.uses:
            rows = "all" if row["rule"] == "smooth_all" else "rotating"
            smoothing = mr.Smoothing([self.smooth_pole] * 3, self.smooth_weight, rows)
        rule = entry.build(Tuning.among(self.values() | self._own_values(row)))
        title = f"{name}: {', '.join(self._details(row)) or entry.title}"
        return Method(name, title, METHODS[index], rule, form, self.p0, self.precision, smoothing)

    def _used(self) -> set[str]:
        return {name for row in self.estimators for name in self.rules[row["rule"]].uses if row.get(name) is None}

    def unused(self) -> frozenset[str]:
        return frozenset({"lam", "eps", *TUNING} - self._used())

    def problems(self) -> dict[str, str]:
        problems = {}
        if "tau_d" in self._used() and self.tau_d <= self.tau_n:
            problems["tau_d"] = f"The long window must be longer than the short one, {self.tau_n}."
        for row in self.estimators:
            if math.isinf(self.p0) and row["form"] in ("ud", "covariance") and self.rules[row["rule"]].has_form:
                problems["p0"] = f"The {FORMS[row['form']]} form stores P, so it needs a finite P₀. Givens does not."
            if "smooth_pole" in self.rules[row["rule"]].uses and row["form"] != "givens":
                problems["estimators"] = "Smoothing needs the Givens form."
        return problems

    def notes(self) -> dict[str, str]:
        notes = {"lam": f"{memory_note(self.lam)}."}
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
        directional = [self.rules[rule].short for rule in rules if "eps" in self.rules[rule].uses and rule != "sift"]
        parts = []
        if directional:
            verb = "forgets" if len(directional) == 1 else "forget"
            parts.append(f"{listed(directional)} {verb} along an axis v of P only if |φv| > ε.")
        if "sift" in rules:
            parts.append(f"SIFt ignores a sample unless |φ| ≥ √ε = {number(math.sqrt(self.eps))}.")
        return " ".join(parts)
