"""The scenario presets, as differences from the paper's example. Links rely on them, so add but never change."""

import math
from typing import Any

_PERIOD = repr(2 * math.pi / 0.1)
_STEADY = {"jumps": "", "noise_kind": "equation"}
_BOBROW = {"plant": "fir", "length": 101, "noise": 0, "p0": 1e6}

PRESETS: dict[str, tuple[str, dict[str, Any]]] = {
    "paper": ("Mass-spring-damper (Bruce et al.)", {}),
    "rich": ("The same, always well excited", {"excitation": "multisine:0:1:0.01"}),
    "line": (
        "A straight line, two parameters",
        {"plant": "line", "excitation": "noise:0:1:1~constant:150:1:1~noise:450:1:1", "jumps": "500:jump:100:-1,1.5"}
        | {"length": 700, "noise": 0.1, "lam": 0.97, "estimators": "crf:givens~vdf:givens"},
    ),
    "burst": (
        "Wind-up, then a burst",
        _STEADY
        | {"plant": "arx", "excitation": "prbs:0:1:1~noise:200:0.001:1~prbs:900:1:1", "length": 1200}
        | {"noise": 0.1, "lam": 0.97, "eps": 0.5, "estimators": "crf:givens~vdf:givens~reset:givens"},
    ),
    "constant": (
        "One regressor direction for 3,000 steps",
        _STEADY
        | {"plant": "line", "excitation": "noise:0:1:1~constant:200:0.7:1~noise:3200:1:1", "length": 3600}
        | {"noise": 0.1, "lam": 0.9, "estimators": "crf:givens~crf:covariance~vdf:givens"},
    ),
    "silence": (
        "A long silence in float32",
        _STEADY
        | {"plant": "fir", "excitation": "noise:0:1:1~silence:200:1:1~noise:1600:1:1", "noise": 0.05}
        | {"lam": 0.9, "precision": "float32", "estimators": "crf:givens~crf:ud~crf:covariance"},
    ),
    "drift": (
        "Drifting parameters",
        {"plant": "arx", "excitation": "prbs:0:1:1", "jumps": "300:ramp:1000:-0.9,0.5,0.3,1", "noise_kind": "equation"}
        | {"noise": 0.1, "q": 1e-4, "estimators": "crf:givens~walk:givens~window:givens"},
    ),
    "bobrow1": (
        "Tracking a sine (Bobrow and Murray 1)",
        _BOBROW
        | {"b": "0", "excitation": "sine:0:1:1", "jumps": f"0:oscillate:{_PERIOD}:1", "lam": 0.81}
        | {"estimators": "crf:givens~crf:ud~crf:ud:0.9"},
    ),
    "bobrow2": (
        "Barely exciting (Bobrow and Murray 2)",
        _BOBROW
        | {"b": "1,1,0", "excitation": "multisine:0:1,0.01:0.2,1", "jumps": f"0:oscillate:{_PERIOD}:1,1,1"}
        | {"lam": 0.25, "estimators": "crf:givens~smooth:givens~smooth_all:givens"},
    ),
}
