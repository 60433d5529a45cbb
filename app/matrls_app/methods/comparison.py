"""The settings of the pages that simulate a plant: every estimator, and every kind of noise."""

from dataclasses import replace

import matrls_core as mr
from matrls_core.scenarios import Outliers

from ..settings import Choice, Field, Numbers, Real, Row, Values, Whole
from .method import Method
from .rules import OTHER_METHODS, RULES
from .settings import ESTIMATORS, MethodSettings, rule_columns

_ALL = RULES | OTHER_METHODS
ALL_ESTIMATORS = replace(
    ESTIMATORS,
    columns={
        **rule_columns(_ALL),
        "robust": Choice("Outliers", options={"": "kept", "huber": "Huber"}, when={"rule": tuple(RULES)}),
    },
    new=ESTIMATORS.new | {"robust": ""},
    folded=(*ESTIMATORS.folded, "robust"),
    always=len(ESTIMATORS.columns),
)
NOISE_KIND = Choice(
    "Noise enters",
    "Output noise also enters φ, and biases an ARX fit.",
    options={"output": "at the output", "equation": "in the equation"},
)
STEP_SIZES = ("lms_step", "nlms_step")
DISTURBANCES = ("colour", "outliers", "outlier_size", "correlation", "feedback")


class ComparisonSettings(MethodSettings):
    lms_step = Field(
        0.01, Real("LMS step μ", "Beyond about 2/|φ|² it diverges.", bounds=(1e-12, 1e6), scale="log", slider=(1e-5, 1))
    )
    nlms_step = Field(
        0.1, Real("NLMS step μ", "Any below 2 is stable.", bounds=(1e-6, 10), scale="log", slider=(0.001, 3))
    )
    nc = Field(2, Whole("Noise lags nc", "The order of the C that ELS and RML estimate.", bounds=(0, 6)))
    colour = Field([], Numbers("Noise colour c", "The noise passes through 1 + c₁q⁻¹ + …; blank for white.", most=6))
    outliers = Field(0, Real("Share of outliers", "Spikes in the measured output.", bounds=(0, 1), slider=(0, 0.2)))
    outlier_size = Field(10, Real("Outlier size", bounds=(0, 1e6), scale="log", slider=(0.1, 1000)))
    correlation = Field(
        0,
        Real(
            "Input correlation",
            "Between neighbouring samples of a white input.",
            bounds=(-0.9999, 0.9999),
            slider=(0, 0.99),
        ),
    )
    feedback = Field(
        0, Real("Feedback gain K", "The input is the excitation less K times y.", bounds=(-1e3, 1e3), slider=(0, 0.5))
    )

    rules = _ALL

    def past_outputs(self) -> int:
        """The plant's na, which the methods that build their own regressors need."""
        raise NotImplementedError

    def disturbances(self, outliers_at: tuple[int, ...] = ()) -> Values:
        """These settings as arguments of a `Scenario`."""
        spikes = Outliers(self.outlier_size, self.outliers, outliers_at) if self.outliers or outliers_at else None
        return {"colour": self.colour, "outliers": spikes, "correlation": self.correlation, "feedback": self.feedback}

    def _method(self, index: int, row: Row) -> Method:
        method, key = super()._method(index, row), row["rule"]
        if key in OTHER_METHODS:
            uses = OTHER_METHODS[key].uses
            step = getattr(self, uses[0]) if uses[0] in STEP_SIZES else 0.0
            return replace(method, family=key, na=self.past_outputs(), nc=self.nc if "nc" in uses else 0, step=step)
        return replace(method, robust=mr.Huber()) if row.get("robust") and key in RULES else method

    def _short_name(self, row: Row) -> str:
        robust = row.get("robust") and row["rule"] in RULES
        return super()._short_name(row) + ("-H" if robust else "")

    def _details(self, row: Row) -> list[str]:
        details = super()._details(row)
        return [*details, "Huber weights"] if row.get("robust") and row["rule"] in RULES else details

    def unused(self) -> frozenset[str]:
        return super().unused() | {*STEP_SIZES, "nc"} - self._used()
