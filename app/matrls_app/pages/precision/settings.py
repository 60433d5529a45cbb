"""The Precision page's settings."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from matrls_core.precision.problems import paper_record, polynomial_fit, stuck_input
from matrls_core.scenarios import barely_exciting, sine_tracking
from matrls_core.studies.round_off import needs_prior

from ...arrays import Array
from ...methods import FORMS, PRECISION, PRIOR, SMOOTHING_POLE, memory_note
from ...settings import Choice, Field, Real, Section, Settings, Several, Tabs, Whole


class Problem(NamedTuple):
    """Choosing a problem moves λ to its `lam`. `source` is `data` as Python, with settings in braces."""

    title: str
    about: str
    uses: tuple[str, ...]
    lam: float
    data: Callable[["PrecisionSettings"], tuple[Array, Array]]
    source: str


STUCK_LAM = 0.25
PROBLEMS = {
    "barely_exciting": Problem(
        "Barely exciting input",
        "Bobrow and Murray's second example: three parameters, and u = sin 0.2k + α sin k.",
        ("alpha",),
        0.25,
        lambda s: paper_record(barely_exciting(s.alpha)),
        "problems.paper_record(scenarios.barely_exciting({alpha!r}))",
    ),
    "sine_tracking": Problem(
        "One drifting parameter",
        "Bobrow and Murray's first example: y = sin(0.1k) u, so κ = 1.",
        (),
        0.81,
        lambda s: paper_record(sine_tracking()),
        "problems.paper_record(scenarios.sine_tracking())",
    ),
    "polynomial": Problem(
        "Polynomial fit",
        "Powers of x, fitted to noisy points of sin 3x as x rises from 1 to 3.",
        ("degree",),
        1,
        lambda s: polynomial_fit(s.degree),
        "problems.polynomial_fit({degree})",
    ),
    "stuck": Problem(
        "An input that sticks, with noise",
        "y = 2u + 1 + noise. After five samples u stays at 0.7, so forgetting makes κ grow.",
        ("noise", "seed"),
        STUCK_LAM,
        lambda s: stuck_input(s.noise, s.seed),
        "problems.stuck_input({noise!r}, seed={seed})",
    ),
}


class Question(NamedTuple):
    """One view of the page, and the settings that its experiment depends on."""

    title: str
    uses: tuple[str, ...]


_ARITHMETIC = ("precision", "forms")
_RUN = ("lam", "p0", *_ARITHMETIC)
_OF_PROBLEMS = ("alpha", "degree", "noise", "seed")
QUESTIONS = {
    "digits": Question("Givens against UD", ("problem", *_OF_PROBLEMS, *_RUN)),
    "conditioning": Question("What conditioning costs", _RUN),
    "noise": Question("What noise costs", ("stuck_noise", "seed", *_ARITHMETIC)),
    "memory": Question("Precision, or memory?", ("match", "paper_lam")),
    "silence": Question("A silent regressor", ("silence", *_ARITHMETIC)),
    "prior": Question("No prior", _ARITHMETIC),
    "polynomials": Question("Polynomial fits", ("order", *_ARITHMETIC)),
    "smoothing": Question("Fast-varying parameters", ("smooth_alpha", "smooth_weight", "smooth_pole")),
    "price": Question("The price", _ARITHMETIC),
}
_CONTROLS = (
    *("problem", "alpha", "degree", "noise", "stuck_noise", "seed", "match", "paper_lam", "silence", "order"),
    *("smooth_alpha", "smooth_weight", "smooth_pole", *_RUN),
)
MOST_DEGREE = 12
_NOISE = Real("Noise σ", "Its standard deviation.", bounds=(0, 10), scale="log", slider=(1e-12, 1))


class PrecisionSettings(Settings):
    question = Field("digits", Tabs("Question", options={key: q.title for key, q in QUESTIONS.items()}))
    problem = Field("barely_exciting", Choice("Problem", options={key: p.title for key, p in PROBLEMS.items()}))
    alpha: Field[float] = Field(
        1e-7,
        Real(
            "Excitation α",
            "Below 1, the smaller it is, the nearer the input is to one sine.",
            bounds=(1e-16, 10),
            scale="log",
            slider=(1e-10, 1),
        ),
    )
    degree: Field[int] = Field(8, Whole("Degree", "Each one more worsens the conditioning.", bounds=(1, MOST_DEGREE)))
    noise: Field[float] = Field(0.1, _NOISE)
    lam = Field(0.25, Real("Forgetting factor λ", bounds=(0.01, 1), scale="near_one", slider=(0.1, 1)))
    p0 = Field(1e4, replace(PRIOR, slider=(1, 1e20)))
    precision = Field("float64", PRECISION)
    forms = Field(tuple(FORMS), Several("Forms", options=FORMS, least=1))

    stuck_noise = Field(0.1, replace(_NOISE, label="Output noise σ"))
    seed: Field[int] = Field(0, Whole("Seed", "Another seed draws other noise.", bounds=(0, 10**9), slider=(0, 99)))

    match = Field(
        "number", Choice("Give both forms", options={"number": "the same number for λ", "memory": "the same memory"})
    )
    paper_lam = Field(
        0.9,
        Real(
            "The paper's λ",
            "It multiplies R, not the squared errors.",
            bounds=(0.1, 1),
            scale="near_one",
            slider=(0.5, 1),
        ),
    )

    silence = Field(
        10_000, Whole("Silent steps", "How long one regressor stays at zero.", bounds=(10, 50_000), scale="log")
    )
    order = Field(
        "ascending", Choice("Order of the points", options={"ascending": "x ascending", "shuffled": "shuffled"})
    )

    smooth_alpha = Field(
        0.01, Real("Input richness α", "Small means barely exciting.", bounds=(1e-6, 10), scale="log", slider=(1e-4, 1))
    )
    smooth_weight = Field(
        0.1,
        Real("Smoothing weight w", "How hard the filter pulls.", bounds=(1e-6, 100), scale="log", slider=(1e-4, 10)),
    )
    smooth_pole = Field(0.5, SMOOTHING_POLE)

    sections = (Section("", _CONTROLS),)

    def set(self, name: str, raw: object) -> None:
        super().set(name, raw)
        if name == "problem":
            self.lam = PROBLEMS[self.problem].lam

    def startable(self) -> tuple[str, ...]:
        """The chosen forms that can hold the chosen P₀."""
        return tuple(form for form in self.forms if math.isfinite(self.p0) or not needs_prior(form))

    def problems(self) -> dict[str, str]:
        if self.startable() or "p0" in self.unused():
            return {}
        return {"p0": "The UD and covariance forms store P, so they need a finite P₀. Add the Givens form."}

    def unused(self) -> frozenset[str]:
        used = set(QUESTIONS[self.question].uses)
        if "problem" in used:
            used -= set(_OF_PROBLEMS) - set(PROBLEMS[self.problem].uses)
        return frozenset(_CONTROLS) - used

    def notes(self) -> dict[str, str]:
        return {"problem": PROBLEMS[self.problem].about, "lam": f"{memory_note(self.lam)}, in every form."}
