"""Compiling ahead: ``python -m matrls_core.compiling``. The functions here serve the dashboard.

Nothing needs this. Kernels run as plain Python until their machine code is ready, with the same results.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np

from . import forgetting
from ._compiler import Unit, cache, supply
from ._compiler.call import noting_units
from ._compiler.helper import stop_helpers
from ._compiler.supply import problem
from .estimator import RLS
from .estimators.gradient import LMS
from .estimators.instrumental import RecursiveIV
from .estimators.prediction_error import RecursiveOE
from .forms import FORMS
from .recursive import Recursive
from .robust import Huber
from .smoothing import Smoothing

__all__ = ["are_compiled", "compile_all", "compile_all_later", "compile_soon", "problem", "stop_helpers"]

_RULES = (
    forgetting.ConstantRate(1),
    forgetting.VariableDirection(1, 1),
    forgetting.VariableRate(forgetting.ResidualRate()),
    forgetting.VariableRate(forgetting.FTestRate(1, 1, 2, 0.5)),
    forgetting.MatrixForgetting([[1]]),
    forgetting.SIFt(1, 1),
    forgetting.ExponentialResetting(1, 1),
    forgetting.RandomWalk(1),
    forgetting.SlidingWindow(1),
)


def every_unit() -> list[Unit]:
    """All that the library can need compiled, the most used first. It is found by running a little of everything."""
    from .control import PCAC
    from .models.arx import ARXModel
    from .scenarios import ARX, Scenario, Segment

    with noting_units() as units:
        Scenario(ARX([0.5], [1]), [Segment("constant")], length=2).simulate()
        for dtype in (np.float64, np.float32):
            for form, rule in product(FORMS, _RULES):
                RLS(1, forgetting=rule, form=form, dtype=dtype).run([[1]], [1], spectra=True)
            RLS(1, dtype=dtype, smoothing=Smoothing([0], 1)).update([1], 1)
            RLS(1, dtype=dtype, robust=Huber()).update([1], 1)
            RecursiveOE(1, 1, dtype=dtype).update(1, 1)
            RecursiveIV(1, 1, dtype=dtype).update(1, 1)
            LMS(1, 1, dtype=dtype).update([1], 1)
            PCAC(1, 1, order=1, horizon=1, form="covariance").step(0, 0)
            ARXModel([0.5], 1, 0).simulate(None, [1, 1])
    return list(dict.fromkeys(units))


def compile_all() -> bool:
    """Compile whatever the cache lacks, and wait. False if something could not be compiled."""
    return supply.wait_for(every_unit())


def compile_all_later() -> None:
    """The same in the background, at low priority. What is needed meanwhile goes first."""
    supply.order([supply.Ahead(every_unit)])


def _units_of(estimators: Iterable[Recursive]) -> list[Unit]:
    return [unit for estimator in estimators for unit in estimator._engine.units()]


def are_compiled(estimators: Iterable[Recursive]) -> bool:
    return supply.is_ready(_units_of(estimators))


def compile_soon(estimators: Iterable[Recursive]) -> bool:
    """Put these estimators next in the background. True if there is nothing to wait for.

    That is so if they run as machine code already, and also if the background cannot compile them.
    """
    units = _units_of(estimators)
    if supply.is_ready(units) or not supply.is_coming(units):
        return True
    supply.order(units, first=True)
    return False


def main() -> None:
    if not compile_all():
        raise SystemExit(f"The kernels will run as plain Python, because {problem()}.")
    if cache.unwritten:
        folders = " or ".join(map(str, cache.folders()))
        raise SystemExit(f"The compiled kernels could not be kept in {folders}. Set NUMBA_CACHE_DIR to another folder.")
    print("All kernels are compiled.")


if __name__ == "__main__":
    main()
