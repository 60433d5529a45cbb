"""Runs every benchmark, or the named ones, each in a process of its own. Fails if any target is missed."""

import os
import subprocess
import sys

ALL = ("peers", "direction", "scaling", "studies", "matrix", "reading", "paint", "classroom")

missed = []
for name in sys.argv[1:] or ALL:
    print(f"\n== {name}", flush=True)
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}):
        missed.append(name)
sys.exit(f"\nTargets were missed in: {', '.join(missed)}" if missed else 0)
