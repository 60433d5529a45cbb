"""Runs every benchmark, or the named ones, each in a process of its own. Fails if any figure is beyond its floor."""

import os
import subprocess
import sys

ALL = (
    "peers",
    "direction",
    "methods",
    "flag",
    "scaling",
    "interrupting",
    "studies",
    "matrix",
    "reading",
    "best",
    "waiting",
    "paint",
    "arrival",
    "live",
    "classroom",
    "patches",
)


def run(module: str) -> bool:
    return subprocess.call([sys.executable, "-m", module], env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}) == 0


if not run("matrls_core.compiling"):
    sys.exit("Nothing was measured, since a timing is never taken from interpreted code.")
failed = []
for name in sys.argv[1:] or ALL:
    print(f"\n== {name}", flush=True)
    if not run(f"benchmarks.{name}"):
        failed.append(name)
sys.exit(f"\nThese fell beyond a floor: {', '.join(failed)}" if failed else 0)
