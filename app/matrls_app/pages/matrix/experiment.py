"""Running what the settings describe, apart from the timing."""

from functools import lru_cache

from matrls_core.matrix.studies import BiasDecay, Comparison, bias_decay, compare_formulations

from .settings import MatrixSettings

_THEOREM_ROWS = 100_000
_bias_decay = lru_cache(maxsize=16)(bias_decay)  # It does not depend on the weighting or the noise.


def compare(settings: MatrixSettings) -> Comparison:
    """The three formulations on one data set."""
    return compare_formulations(**settings.comparison())


def theorem(settings: MatrixSettings) -> BiasDecay:
    """Theorem 1, on the same θ."""
    s = settings
    return _bias_decay(s.n, s.m, s.p, steps=_THEOREM_ROWS // s.p, p0=s.p0, seed=s.seed)


def script(settings: MatrixSettings) -> str:
    """Python that repeats the comparison."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in settings.comparison().items())
    return (
        "from matrls_core.matrix.studies import FORMULATIONS, compare_formulations\n\n"
        f"study = compare_formulations({arguments})\n"
        "for name in FORMULATIONS:\n"
        '    print(name, "error", study.error(name)[-1], "distance from one P", study.gap(name, "shared")[-1])\n'
    )
