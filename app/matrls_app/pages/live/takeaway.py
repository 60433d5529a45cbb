"""What happened, as a table that Your data reads."""

import numpy as np

from ...exports import to_csv
from .follower import LOST, SPECTRUM, THETA, N
from .run import LOGGED, Run


def as_csv(run: Run) -> bytes:
    import pandas as pd

    first = run.history.oldest
    if first == run.step:
        raise ValueError("Nothing has happened yet.")
    steps = pd.RangeIndex(first, run.step, name="step")
    frame = pd.DataFrame(run.history.since(first), steps, ["u", "y", *_numbered("true theta"), *LOGGED])
    for number, follower in enumerate(run.followers, 1):
        name = follower.method.name if len(follower.names) == 1 else f"estimator {number}"
        rows = follower.history.since(first)
        frame[_numbered(f"{name} theta")] = rows[:, THETA]
        frame[_numbered(f"{name} covariance_spectrum")] = rows[:, SPECTRUM]
        frame[f"{name} unreliable"] = (rows[:, LOST] != 0).astype(np.int8)
    return to_csv(frame)


def _numbered(name: str) -> list[str]:
    return [f"{name}_{i}" for i in range(N)]
