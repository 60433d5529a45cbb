"""The scenario presets, as differences from the paper's example. Links rely on them, so add but never change."""

import math
from dataclasses import asdict

import numpy as np

from matrls_core.scenarios import Change, Segment

from ...methods import estimator_row
from ...settings import Row, Values


def segments(*parts: Segment) -> list[Row]:
    """The rows of the setting `excitation`, where amplitudes and frequencies are always lists."""
    return [
        asdict(part) | {name: np.ravel(getattr(part, name)).tolist() for name in ("amplitude", "frequency")}
        for part in parts
    ]


def changes(*parts: Change) -> list[Row]:
    """The rows of the setting `jumps`."""
    return [asdict(part) for part in parts]


_PERIOD = 2 * math.pi / 0.1
_STEADY: Values = {"jumps": [], "noise_kind": "equation"}
_BOBROW: Values = {"plant": "fir", "length": 101, "noise": 0, "p0": 1e6}

_FORGETTING: dict[str, tuple[str, Values]] = {
    "paper": ("Mass-spring-damper (Bruce et al.)", {}),
    "rich": ("The same, always well excited", {"excitation": segments(Segment("multisine", frequency=0.01))}),
    "line": (
        "A straight line, two parameters",
        {
            "plant": "line",
            "excitation": segments(Segment("noise"), Segment("constant", 150), Segment("noise", 450)),
            "jumps": changes(Change(500, [-1, 1.5])),
            "length": 700,
            "noise": 0.1,
            "lam": 0.97,
            "estimators": [estimator_row("crf"), estimator_row("vdf")],
        },
    ),
    "burst": (
        "Wind-up, then a burst",
        {
            **_STEADY,
            "plant": "arx",
            "excitation": segments(Segment("prbs"), Segment("noise", 200, amplitude=0.001), Segment("prbs", 900)),
            "length": 1200,
            "noise": 0.1,
            "lam": 0.97,
            "eps": 0.5,
            "estimators": [estimator_row("crf"), estimator_row("vdf"), estimator_row("reset")],
        },
    ),
    "constant": (
        "One regressor direction for 3,000 steps",
        {
            **_STEADY,
            "plant": "line",
            "excitation": segments(Segment("noise"), Segment("constant", 200, amplitude=0.7), Segment("noise", 3200)),
            "length": 3600,
            "noise": 0.1,
            "lam": 0.9,
            "estimators": [estimator_row("crf"), estimator_row("crf", "covariance"), estimator_row("vdf")],
        },
    ),
    "silence": (
        "A long silence in float32",
        {
            **_STEADY,
            "plant": "fir",
            "excitation": segments(Segment("noise"), Segment("silence", 200), Segment("noise", 1600)),
            "noise": 0.05,
            "lam": 0.9,
            "precision": "float32",
            "estimators": [estimator_row("crf"), estimator_row("crf", "ud"), estimator_row("crf", "covariance")],
        },
    ),
    "drift": (
        "Drifting parameters",
        {
            "plant": "arx",
            "excitation": segments(Segment("prbs")),
            "jumps": changes(Change(300, [-0.9, 0.5, 0.3, 1], "ramp", steps=1000)),
            "noise_kind": "equation",
            "noise": 0.1,
            "q": 1e-4,
            "estimators": [estimator_row("crf"), estimator_row("walk"), estimator_row("window")],
        },
    ),
    "bobrow1": (
        "Tracking a sine (Bobrow and Murray 1)",
        {
            **_BOBROW,
            "b": [0],
            "excitation": segments(Segment("sine")),
            "jumps": changes(Change(0, [1], "oscillate", steps=_PERIOD)),
            "lam": 0.81,
            "estimators": [estimator_row("crf"), estimator_row("crf", "ud"), estimator_row("crf", "ud", lam=0.9)],
        },
    ),
    "bobrow2": (
        "Barely exciting (Bobrow and Murray 2)",
        {
            **_BOBROW,
            "b": [1, 1, 0],
            "excitation": segments(Segment("multisine", amplitude=[1, 0.01], frequency=[0.2, 1])),
            "jumps": changes(Change(0, [1, 1, 1], "oscillate", steps=_PERIOD)),
            "lam": 0.25,
            "estimators": [estimator_row("crf"), estimator_row("smooth"), estimator_row("smooth_all")],
        },
    ),
}

# The reference problem for noise: y(k) = 1.5y(k−1) − 0.7y(k−2) + u(k−1) + 0.5u(k−2), with u = ±1 at random.
_NOISY: Values = {"plant": "arx", "a": [-1.5, 0.7], "jumps": [], "length": 4000, "noise": 1, "lam": 1, "p0": 1e4}
_NOISY |= {"excitation": segments(Segment("prbs", frequency=3))}
_COLOURED: Values = _NOISY | {"noise_kind": "equation", "colour": [-1, 0.2]}
_TAPS: Values = {**_STEADY, "plant": "fir", "b": [1, -0.5], "excitation": segments(Segment("noise"))}
_TAPS |= {"length": 600, "noise": 0.1, "p0": 100, "lms_step": 0.03, "nlms_step": 0.05}


def _rows(*rules: str) -> list[Row]:
    return [estimator_row(rule) for rule in rules]


_BIAS: dict[str, tuple[str, Values]] = {
    "output_noise": ("Output noise: IV and OE cure it", _NOISY | {"estimators": _rows("none", "iv", "oe")}),
    "coloured": ("Coloured noise: ELS and RML cure it", _COLOURED | {"estimators": _rows("none", "els", "rml")}),
    "feedback": (
        "Feedback: IV and OE fail",
        _COLOURED | {"colour": [0.9, 0.4], "feedback": 0.3, "estimators": _rows("iv", "oe", "rml")},
    ),
    "not_positive_real": (
        "C not positive real: ELS fails",
        _COLOURED
        | {"a": [0.9, 0.95], "b": [0.1], "colour": [1.5, 0.75], "lam": 0.999, "estimators": _rows("els", "rml")},
    ),
    "few_noise_lags": ("Too few noise lags: RML fails", _NOISY | {"nc": 1, "estimators": _rows("rml", "iv")}),
    "outliers": (
        "Outliers, and one real jump",
        _NOISY
        | {"noise_kind": "equation", "noise": 0.1, "length": 2000, "lam": 0.98, "outliers": 0.01, "outlier_size": 20}
        | {"jumps": changes(Change(1000, [-1.2, 0.5, 2, 0.5]))}
        | {"estimators": [estimator_row("crf"), estimator_row("crf", robust="huber")]},
    ),
}
_GRADIENT: dict[str, tuple[str, Values]] = {
    "white_input": ("White input: LMS is enough", _TAPS | {"estimators": _rows("lms", "nlms", "crf")}),
    "correlated": (
        "Correlated input: LMS crawls",
        _TAPS | {"correlation": 0.97, "estimators": _rows("lms", "nlms", "crf")},
    ),
    "louder": (
        "A louder input: LMS diverges",
        _TAPS
        | {"excitation": segments(Segment("noise"), Segment("noise", 300, amplitude=10))}
        | {"estimators": _rows("lms", "nlms")},
    ),
}
PRESETS = _FORGETTING | _BIAS | _GRADIENT
GROUPS = {
    key: heading
    for heading, presets in (("Forgetting", _FORGETTING), ("Noise and outliers", _BIAS), ("Gradients", _GRADIENT))
    for key in presets
}
