"""`best_model`, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from matrls_core._input.checks import number

from ..arrays import Array
from ..record import Record, prepare
from .finding import FEWEST, Candidate, Finding, OutputSearch
from .model import PlantModel
from .verdict import GRADES, Verdict

_FEWEST_HELD_OUT = 10  # samples
_OVERSAMPLED = 200  # samples in the shortest time constant


@dataclass(frozen=True, eq=False, repr=False)
class BestModel:
    """What `best_model` found.

    Attributes
    ----------
    model : a `PlantModel`, fitted to the samples before `split`.
    outputs : a `Finding` for each output. `verdict` and `fit` are those of the worst.
    candidates : all that was tried, the best of each output first.
    record : the signals as they were used.
    notes : what was done to the record, in sentences.
    """

    model: PlantModel
    outputs: list[Finding]
    candidates: list[Candidate]
    record: Record
    split: int
    notes: list[str]

    @property
    def verdict(self) -> Verdict:
        return max((found.verdict for found in self.outputs), key=lambda verdict: GRADES.index(verdict.grade))

    @property
    def fit(self) -> float:
        return min(found.fit for found in self.outputs)

    def __repr__(self) -> str:
        return f"<BestModel: {self.verdict.grade}. {self.verdict.reason}>"


def best_model(
    u: ArrayLike | None,
    y: ArrayLike,
    *,
    time: ArrayLike | None = None,
    held_out: float = 0.3,
    decimate: int = 1,
    progress: Callable[[float], None] | None = None,
) -> BestModel:
    """Search orders up to 4, a delay for each input, and ARX against output error and ARMAX, for each output.

    Every candidate has an offset and an initial state. The one with the best free-run fit wins, less a penalty for each
    parameter. Neither the search nor the model sees the last `held_out` share of the samples, unless the inputs move
    only there. Uneven `time` is resampled, and spikes are left out. `progress` gets the fraction done, and may raise.

    >>> from scipy.signal import lfilter
    >>> u, noise = np.random.default_rng(0).standard_normal((2, 1000))
    >>> found = best_model(u, 20 + lfilter([0] * 8 + [0.3], [1, -0.9], u) + 0.05 * noise)
    >>> print(found.verdict.grade, found.model.delays, found.model.gain.round(1), found.model.poles.real.round(2))
    good 8 3.0 [0.9]
    """
    record = prepare(u, y, time, decimate=decimate)
    _check(record)
    split, notes = _split(record, number("held_out", held_out, 0, 0.9, closed=True))
    count, channels, findings, candidates = record.Y.shape[1], [], [], []
    with threadpool_limits(1):
        for output in range(count):
            channel, finding, tried = OutputSearch(record, output, split, _ticker(progress, output, count)).find()
            channels.append(channel)
            findings.append(finding)
            candidates += tried
    model = PlantModel(channels, record.dt, vector=np.ndim(y) == 1)
    if any(finding.at_rest for finding in findings):
        notes.append("The plant was taken to be at rest when the record begins. Without that, the gain is uncertain.")
    fastest = np.abs(np.log(model.poles[model.poles != 0])).max(initial=0)
    if 0 < fastest < 1 / _OVERSAMPLED and len(record.Y) > 5000:
        factor = int(min(0.05 / fastest, len(record.Y) / 500))
        notes.append(f"The record is heavily oversampled. Decimating by {factor:,} would lose little.")
    return BestModel(model, findings, candidates, record, split, [*record.notes, *notes])


def _ticker(progress: Callable[[float], None] | None, output: int, outputs: int) -> Callable[[], None]:
    left = 1.0

    def tick() -> None:
        nonlocal left
        left *= 0.98
        if progress:
            progress((output + 1 - left) / outputs)

    return tick


def _check(record: Record) -> None:
    for name, signals in (("An input", record.U), ("An output", record.Y)):
        if (np.isfinite(signals).sum(axis=0) < FEWEST).any():
            raise ValueError(f"{name} has fewer than {FEWEST} values. Choose another signal, or record more.")
        if np.nanmax(np.abs(signals), initial=0) > 1e100:
            raise ValueError(f"{name} has values beyond 1e+100. Change its units, or remove them.")
    if record.Y.shape[1] == 0:
        raise ValueError("y has no channels. Give at least one output.")
    if (np.nanmin(record.Y, axis=0) == np.nanmax(record.Y, axis=0)).any():
        raise ValueError("An output is constant, so there is nothing to model. Choose another signal.")


def _split(record: Record, held_out: float) -> tuple[int, list[str]]:
    """The first held-out sample."""
    length = len(record.Y)
    split = length - round(held_out * length)
    if min(split, length - split) < _FEWEST_HELD_OUT:
        return length, []

    def moves(signals: Array) -> Array:
        early, whole = (
            np.fmax.reduce(part, axis=0) - np.fmin.reduce(part, axis=0) for part in (signals[:split], signals)
        )
        return early > (0.02 * whole if signals is record.U else 0)

    if moves(record.Y).all() and (moves(record.U).any() or not record.U.shape[1]):
        return split, []
    return length, ["Nothing was held out, since the signals hardly move before the last part of the record."]
