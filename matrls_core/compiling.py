"""Compiling ahead: ``python -m matrls_core.compiling``. The functions here serve the dashboard.

Nothing needs this. Kernels run as plain Python until their machine code is ready, with the same results.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np

import matrls_core as mr

from ._runtime.native import cache, supply
from ._runtime.native.call import noting_units
from ._runtime.native.kinds import Unit
from .forms import FORMS

_RULES = (
    mr.ConstantRate(1),
    mr.VariableDirection(1, 1),
    mr.VariableRate(mr.ResidualRate()),
    mr.VariableRate(mr.FTestRate(1, 1, 2, 0.5)),
    mr.MatrixForgetting([[1]]),
    mr.SIFt(1, 1),
    mr.ExponentialResetting(1, 1),
    mr.RandomWalk(1),
    mr.SlidingWindow(1),
)


def every_unit() -> list[Unit]:
    """All that the library can need compiled, the most used first. It is found by running a little of everything."""
    from .scenarios import ARX, Scenario, Segment

    with noting_units() as units:
        Scenario(ARX([0.5], [1]), [Segment("constant")], length=2).simulate()
        for dtype in (np.float64, np.float32):
            for form, rule in product(FORMS, _RULES):
                mr.RLS(1, forgetting=rule, form=form, dtype=dtype).run([[1]], [1], spectra=True)
            mr.RLS(1, dtype=dtype, smoothing=mr.Smoothing([0], 1)).update([1], 1)
            mr.PCAC(1, 1, order=1, horizon=1, form="covariance").step(0, 0)
    return list(dict.fromkeys(units))


def compile_all() -> bool:
    """Compile whatever the cache lacks, and wait. False if something could not be compiled."""
    return supply.wait_for(every_unit())


def compile_all_later() -> None:
    """The same in the background, at low priority. What is needed meanwhile goes first."""
    supply.order([supply.Ahead(every_unit)])


def compile_soon(estimators: Iterable[mr.RLS]) -> bool:
    """Whether these estimators run as machine code already. If not, their turn in the background is next."""
    units = [unit for estimator in estimators for unit in estimator._engine.units()]
    if supply.is_ready(units):
        return True
    supply.order(units, first=True)
    return False


def main() -> None:
    if not compile_all():
        raise SystemExit("Some kernels could not be compiled. They will run as plain Python.")
    if cache.unwritten:
        folders = " or ".join(map(str, cache.folders()))
        raise SystemExit(f"The compiled kernels could not be kept in {folders}. Set NUMBA_CACHE_DIR to another folder.")
    print("All kernels are compiled.")


if __name__ == "__main__":
    main()
