"""`best_model`, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..._runtime.arrays import Array
from ..._runtime.checks import number
from .._scaling import frame_of
from ..record import Record, prepare
from .change import PlantChange, find_change
from .channel import Channel, Piece, pieces_of
from .coarse import searched
from .figures import Figure, Figures, figures
from .folds import independent_samples
from .model import PlantModel, with_its_start
from .search import Search
from .spikes import spikes
from .verdict import Evidence, Verdict, judge

_FEWEST, _FEWEST_HELD_OUT = 3, 10  # samples
_FLAT = 0.3  # of the whole record's spread
_OVERSAMPLED = 200  # samples in the shortest time constant
_METHODS = {
    "output error": "a batch output-error fit, by SciPy's Levenberg-Marquardt",
    "ARMAX": "a batch prediction-error fit, by SciPy's Levenberg-Marquardt",
}


class Candidate(NamedTuple):
    """A structure that was tried. `fit` is its free-run fit before the held-out samples, and `score` is that less the
    toll for its parameters. The highest score wins. Where the errors are slow, the best few are also tested on
    stretches left out in turn. Their scores then count that test, and the others' are −∞."""

    output: int
    kind: str
    na: int
    nb: int
    delays: tuple[int, ...]
    fit: float
    score: float


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """One output's result. Samples are those of `BestModel.record`.

    Attributes
    ----------
    chosen, method : the winning candidate, and how it was fitted.
    simulated : the free run. It starts afresh in each experiment.
    fit : the free-run fit on the held-out samples, or on the others if there are none. NaN for a constant output.
    spikes : the samples that were left out as spikes.
    change : where the plant changed, or None.
    """

    chosen: Candidate
    method: str
    simulated: Array
    fit: float
    figures: Figures
    spikes: Array
    change: PlantChange | None
    verdict: Verdict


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
        return max((found.verdict for found in self.outputs), key=lambda verdict: "grn".index(verdict.grade[0]))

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

    Every candidate has an offset and an initial state. The one with the best free-run fit wins, less a toll for each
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
            channel, finding, tried = _Output(record, output, split, _ticker(progress, output, count)).find()
            channels.append(channel)
            findings.append(finding)
            candidates += tried
    model = PlantModel(channels, record.dt, vector=np.ndim(y) == 1)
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
        if (np.isfinite(signals).sum(axis=0) < _FEWEST).any():
            raise ValueError(f"{name} has fewer than {_FEWEST} values. Choose another signal, or record more.")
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


class _Output:
    """The search for one output, on signals that are centred and scaled."""

    def __init__(self, record: Record, output: int, split: int, tick: Callable[[], None]) -> None:
        self._record, self._output, self._split, self._tick = record, output, split, tick
        self._before = [slice(p.start, min(p.stop, split)) for p in record.experiments if p.start < split]
        y, fitted = record.Y[:, output], slice(split)
        # At the edge of an experiment, a transient can look like a spike.
        edges = [k for part in record.experiments for k in (part.start, part.start + 1, part.stop - 2, part.stop - 1)]
        found = spikes(y, fitted)
        rest = np.delete(y, found)
        plausible = np.abs(y[found] - np.nanmedian(rest)) < 2 * (np.nanmax(rest) - np.nanmin(rest))
        self._spikes = found[~(np.isin(found, edges) & plausible)]
        # A pulse of the input makes a spike of the output that is real.
        if 2 * sum(np.count_nonzero(spikes(u, fitted) < split) for u in record.U.T) > np.count_nonzero(
            self._spikes < split
        ):
            self._spikes = self._spikes[:0]
        self._inputs, self._level = (
            frame_of(s[fitted], True, True) for s in (record.U, self._without_spikes(y)[:, None])
        )
        self._U, self._y = self._inputs.applied(record.U), self._level.applied(y)

    def _without_spikes(self, y: Array) -> Array:
        y = y.copy()
        y[self._spikes] = np.nan
        return y

    def _pieces(self, parts: list[slice]) -> list[Piece]:
        return pieces_of(self._U, self._without_spikes(self._y), parts, np.ones(len(self._y), bool))

    def _search(self) -> Search:
        return searched([piece for piece in self._pieces(self._before) if piece.counted.any()], self._tick)

    def find(self) -> tuple[Channel, Finding, list[Candidate]]:
        search = self._search()
        # A spike that the output's own movement hid shows in the errors.
        found = spikes(self._y - self._free_run(search.ranked()[0].channel), slice(self._split))
        changed = set(found[found < self._split]) - set(self._spikes)
        self._spikes = np.union1d(self._spikes, found)
        if changed:
            search = self._search()
        ranked, tolls = search.ranked(), search.tolls
        tried = []
        for trial in ranked:
            out = trial.tested is None and ranked[0].tested is not None
            score = -math.inf if out else 100 * (1 - math.exp(trial.cost(tolls)))
            tried.append(Candidate(self._output, trial.kind, *trial.channel.structure, 100 * (1 - trial.error), score))
        channel = ranked[0].channel
        return self._in_units(channel), self._finding(channel, tried[0]), tried

    def _free_run(self, channel: Channel) -> Array:
        """An initial state is fitted to the samples before the split or, if there are none, to the first few."""
        run, parts = np.full(len(self._y), np.nan), self._record.experiments
        for part, piece in zip(parts, self._pieces(parts), strict=True):
            before = piece._replace(counted=piece.counted & (np.arange(part.start, part.stop) < self._split))
            start = with_its_start(piece, channel)
            run[part] = channel.free_run(
                before if before.counted.sum() >= start.counted.sum() or part is parts[0] else start
            )
        return run

    def _in_units(self, channel: Channel) -> Channel:
        (u_centre, u_size), (y_centre, y_size) = self._inputs, (float(part[0]) for part in self._level)
        b = channel.b * y_size / u_size[:, None]
        return channel._replace(b=b, c=channel.c * y_size + channel.A.sum() * y_centre - b.sum(axis=1) @ u_centre)

    def _finding(self, channel: Channel, chosen: Candidate) -> Finding:
        run, y, parts = self._free_run(channel), self._without_spikes(self._y), self._record.experiments
        errors = y - run
        known, held = ~np.isnan(errors), np.arange(len(y)) >= self._split
        fit, tested, flat = chosen.fit, math.nan, False
        if (known & held).sum() >= _FEWEST:
            spread, error = y[known & held].std(), math.sqrt(np.mean(errors[known & held].clip(-1e100, 1e100) ** 2))
            fit, flat = 100 * (1 - error / spread) if spread else math.nan, spread < _FLAT * y[known].std()
            tested = 100 * (1 - error / y[known].std()) if flat else fit
        own = figures(channel, [p for p in self._pieces(self._before) if p.counted.any()], self._record.dt)
        units = (self._level.size[0] / self._inputs.size).tolist()
        own = own._replace(
            gains=[Figure(g.value * unit, g.margin * unit) for g, unit in zip(own.gains, units, strict=True)]
        )
        change = find_change(channel, self._pieces(parts), parts)
        white = independent_samples(errors[known & ~held]) > 0.6 * (known & ~held).sum()
        duration = self._record.dt * max(part.stop - part.start for part in self._before)
        evidence = Evidence(chosen.fit, tested, bool(flat), bool(white), channel.b.size > 0, duration, own, change)
        simulated = run * self._level.size[0] + self._level.centre[0]
        method = _METHODS.get(chosen.kind, "batch least squares")
        return Finding(chosen, method, simulated, fit, own, self._spikes, change, judge(evidence))
