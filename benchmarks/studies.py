"""Explore's λ–ε map and its band of 100 seeds, against a plain loop over the same runs with nothing scored."""

from dataclasses import replace
from itertools import product

import matrls_core as mr
from benchmarks.report import best_times, check
from matrls_app.pages.explore.plane import EPSILONS, LAMBDAS, mapped_method, sweep
from matrls_app.pages.explore.settings import SEEDS, ExploreSettings
from matrls_app.studies.following import follow
from matrls_app.studies.scenario import many_seeds


def main() -> bool:
    settings = ExploreSettings()
    scenario, mapped = settings.scenario(), mapped_method(settings)[1]
    estimators = [method.estimator(4) for method in settings.methods()]

    def plain_map() -> None:
        data = scenario.simulate()
        for lam, eps in product(LAMBDAS, EPSILONS):
            follow(replace(mapped, forgetting=mr.VariableDirection(lam, eps)).estimator(4), data)

    def plain_seeds() -> None:
        for seed in range(SEEDS):
            data = scenario.simulate(seed)
            for estimator in estimators:
                follow(estimator.copy(), data)

    jobs = {
        "map": lambda: list(sweep(scenario, mapped)),
        "plain map": plain_map,
        "seeds": lambda: list(many_seeds(scenario, estimators, SEEDS)),
        "plain seeds": plain_seeds,
    }
    times, met = best_times(jobs, rounds=3), True
    for name, label in (("map", "the 32 × 32 map"), ("seeds", f"{SEEDS} seeds of three estimators")):
        print(f"{label}: {times[name]:.2f} s")
        met &= check(f"{label}, over the plain loop", times[name] / times[f"plain {name}"], at_most=1.25)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
