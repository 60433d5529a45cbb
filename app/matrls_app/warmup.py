"""Getting the first page ready while the server and the browser are still starting."""

import threading


def warm_up() -> None:
    threading.Thread(target=_run_default_experiment, name="matrls-warm-up", daemon=True).start()


def _run_default_experiment() -> None:
    from .pages.explore.experiment import perform
    from .pages.explore.settings import ExploreSettings

    perform(ExploreSettings())
