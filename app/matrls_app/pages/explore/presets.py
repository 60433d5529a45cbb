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

PRESETS: dict[str, tuple[str, Values]] = {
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
