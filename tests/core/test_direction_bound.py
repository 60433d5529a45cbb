"""What bounds P under variable-direction forgetting, and what does not. docs/methods.md has the proof."""

import itertools

import numpy as np
import pytest

import matrls_core as mr
from matrls_core.scenarios import persistency_loss

SLIDERS = list(itertools.product((0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 0.99, 0.999), np.logspace(-4, 2, 19)))


def lessons_scenario():
    pytest.importorskip("nh3", exc_type=ImportError)  # Wine 8 cannot load it.
    from matrls_app.pages.lessons.lesson import course

    return course()[0]["directions"].new_settings().scenario()


def spectrum(Phi, lam, eps, p0=1.0):
    """P does not depend on the outputs."""
    estimator = mr.RLS(Phi.shape[1], forgetting=mr.VariableDirection(lam, eps), p0=p0)
    return estimator.run(Phi, np.zeros(len(Phi)), spectra=True).covariance_spectrum


def guide(lam, eps):
    return max(1.0, (1 - lam) / eps**2)


def levels(Phi, lam, eps):
    """T₁ to Tₙ."""
    longest, below, found = np.linalg.norm(Phi, axis=1).max(), 0.0, []
    for k in range(Phi.shape[1], 0, -1):
        below = ((1 + longest**2 * below / lam ** (k + 1)) / lam**k - 1) / eps**2
        found.append(below)
    return np.array(found[::-1])


def log_excess(eigenvalues, T):
    """log V: the largest of 1, p₁/T₁, p₁p₂/T₁T₂ and so on."""
    return np.log(eigenvalues / T).cumsum(axis=-1).max(axis=-1).clip(0)


@pytest.mark.parametrize(("plant", "worst", "worst_from_09"), [("lesson", 2, 1.2), ("paper", 15, 1.5)])
def test_over_the_sliders_p_passes_the_guide_but_never_the_ceiling(plant, worst, worst_from_09):
    ratios, scenario = {}, lessons_scenario() if plant == "lesson" else persistency_loss()
    for seed in range(3):
        Phi = scenario.simulate(seed).Phi
        for lam, eps in SLIDERS:
            largest, T = spectrum(Phi, lam, eps).max(), levels(Phi, lam, eps)
            assert largest <= T[0] * np.exp(log_excess(np.ones(len(T)), T)) * (1 + 1e-9)
            ratios[lam, eps, seed] = largest / guide(lam, eps)
    assert worst / 2 < max(ratios.values()) < worst
    assert max(ratio for (lam, *_), ratio in ratios.items() if lam >= 0.9) < worst_from_09


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_quantity_in_the_proof_never_rises(n):
    """The runs start above the ceiling, and most entries of φ are near ε or zero, so that they stay there a while."""
    rng, above = np.random.default_rng(n), 0
    for lam in np.linspace(0.5, 0.99, 50):
        Phi = rng.choice([0, 0, 0, 0.5, -1.1, 1.1], (200, n)) * (rng.random((200, n)) < 0.3)
        T = levels(Phi, lam, 1.0)
        start = T * 10 ** rng.uniform(-1, 2, n)
        excess = log_excess(np.vstack([np.sort(start)[::-1], spectrum(Phi, lam, 1.0, start)]), T)
        assert np.diff(excess).max() < 1e-9
        above += (excess > 0).sum()
    assert above > 100


def test_the_guide_is_a_limit_while_the_axes_stand_still():
    rng = np.random.default_rng(0)
    for lam, eps in SLIDERS:
        Phi = np.eye(3)[rng.integers(3, size=500)] * eps * rng.uniform(0, 1.5, (500, 1))
        assert spectrum(Phi, lam, eps).max() <= guide(lam, eps) * (1 + 1e-9)


def test_p_stops_growing_in_a_poor_stretch_however_long():
    Phi = np.column_stack([0.002 * np.random.default_rng(0).standard_normal(50_000), np.ones(50_000)])
    largest = spectrum(Phi, 0.5, 0.002)[:, 0]
    assert guide(0.5, 0.002) < largest[25_000:].max() < 1.2 * largest[:25_000].max()
