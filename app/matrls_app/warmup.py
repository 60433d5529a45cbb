"""Getting the first page ready while the server and the browser are still starting.

Numba compiles one function at a time in a process. So a second process compiles the directional rules into the
disk cache while this one loads the dashboard and compiles the rest.
"""

import os
import subprocess
import sys
import threading
from contextlib import suppress

_DIRECTIONAL = """
import gc
gc.disable()
import matrls_core as mr
for rule in mr.VariableDirection(1, 1), mr.VariableRateDirection(mr.ResidualRate(), 1):
    mr.RLS(1, forgetting=rule).update([1], 1)
"""
_LONGEST = 60  # seconds

warm = threading.Event()
"""Unset while the warm-up is compiling. Work that waits for it does not compile the same things again."""
warm.set()


def warm_up() -> None:
    warm.clear()
    threading.Thread(target=_compile, name="matrls-warm-up", daemon=True).start()


def _compile() -> None:
    try:
        with suppress(OSError, subprocess.TimeoutExpired):  # The first page then compiles what it needs.
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            child = subprocess.Popen([sys.executable, "-P", "-c", _DIRECTIONAL], env=environment)
            _run_constant_rate()
            child.wait(_LONGEST)
    finally:
        warm.set()


def _run_constant_rate() -> None:
    import matrls_core as mr
    from matrls_core.scenarios import persistency_loss

    data = persistency_loss().simulate()
    mr.RLS(4).run(data.Phi, data.y, spectra=True)
