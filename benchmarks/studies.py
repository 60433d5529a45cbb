"""Explore's λ–ε map and its band of 100 seeds, on the default scenario."""

from benchmarks.report import best_times, check
from matrls_app.pages.explore.plane import mapped_method, sweep
from matrls_app.pages.explore.settings import ExploreSettings
from matrls_core.studies.scenario import many_seeds


def main() -> bool:
    settings = ExploreSettings()
    scenario, estimators = settings.scenario(), [method.estimator(4) for method in settings.methods()]
    jobs = {
        "map": lambda: list(sweep(scenario, mapped_method(settings)[1])),
        "seeds": lambda: list(many_seeds(scenario, estimators)),
    }
    times = best_times(jobs, rounds=3)
    return check("32 × 32 map, seconds", times["map"], at_most=3) & check(
        "100 seeds of three estimators, seconds", times["seeds"], at_most=1
    )


if __name__ == "__main__":
    raise SystemExit(not main())
