"""One output's model, with its figures and its verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._scaling import frame_of
from ..arrays import Array
from ..record import Record
from .change import PlantChange, find_change
from .channel import Channel, Piece, free_run_error, pieces_of
from .coarse import searched
from .curve import mimics, searched_behind_a_curve, straightened
from .figures import Figure, Figures, figures
from .folds import independent_samples
from .model import with_its_start
from .rest import searched_from_rest, with_its_offset
from .search import Search
from .spikes import spikes
from .verdict import Evidence, Verdict, judge

FEWEST = 3  # samples
_FLAT = 0.3  # of the whole record's spread
_METHODS = {
    "output error": "a batch output-error fit, by SciPy's Levenberg-Marquardt",
    "ARMAX": "a batch prediction-error fit, by SciPy's Levenberg-Marquardt",
}


class Candidate(NamedTuple):
    """A structure that was tried. `fit` is its free-run fit before the held-out samples, and `score` is that less the
    penalty for its parameters. The highest score wins. Where the errors are slow, the best few are also tested on
    stretches left out in turn. Their scores then count that test, and the others' are −∞. If the model's poles
    come from behind a curve of the input, all are fitted and scored behind that curve."""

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
    curved : whether the plant is clearly not linear. A change is then not looked for.
    at_rest : whether the plant was taken to start at rest, since the gain is otherwise unknown.
    """

    chosen: Candidate
    method: str
    simulated: Array
    fit: float
    figures: Figures
    spikes: Array
    change: PlantChange | None
    verdict: Verdict
    curved: bool
    at_rest: bool


class OutputSearch:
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

    def _fitted(self) -> list[Piece]:
        return [piece for piece in self._pieces(self._before) if piece.counted.any()]

    def _search(self) -> Search:
        return searched(self._fitted(), self._tick)

    def find(self) -> tuple[Channel, Finding, list[Candidate]]:
        search = self._search()
        # A spike that the output's own movement hid shows in the errors.
        found = spikes(self._y - self._free_run(search.ranked()[0].channel), slice(self._split))
        changed = set(found[found < self._split]) - set(self._spikes)
        self._spikes = np.union1d(self._spikes, found)
        if changed:
            search = self._search()
        channel, with_curve, at_rest = search.ranked()[0].channel, None, False
        behind = searched_behind_a_curve(self._fitted(), search.ranked()[0], self._tick)
        if behind is not None:
            best = behind.ranked()[0]
            with_curve = 100 * (1 - best.error)
            if mimics(channel, best.channel):
                search, channel = behind, straightened(best.channel, self._fitted())
        elif (rested := searched_from_rest(self._fitted(), search, self._tick)) is not None:
            search, at_rest = rested, True
            channel = with_its_offset(rested.ranked()[0].channel, self._fitted()[0])
        tried = self._candidates(search)
        method = _METHODS.get(tried[0].kind, "batch least squares")
        if search is behind:
            method += ", behind a curve of the input, with the gain then fitted without the curve"
        own = self._figures(channel, search.rivals(), at_rest)
        return self._in_units(channel), self._finding(channel, tried[0], method, own, with_curve, at_rest), tried

    def _candidates(self, search: Search) -> list[Candidate]:
        ranked, penalties, tried = search.ranked(), search.penalties, []
        for trial in ranked:
            out = trial.tested is None and ranked[0].tested is not None
            score = -math.inf if out else 100 * (1 - math.exp(trial.cost(penalties)))
            tried.append(Candidate(self._output, trial.kind, *trial.channel.structure, 100 * (1 - trial.error), score))
        return tried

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

    def _figures(self, channel: Channel, rivals: list[Channel], at_rest: bool) -> Figures:
        pieces = [piece._replace(at_rest=at_rest) for piece in self._fitted()]
        own = figures(channel, pieces, self._record.dt, rivals)
        units = (self._level.size[0] / self._inputs.size).tolist()

        def in_units(each: list[Figure]) -> list[Figure]:
            return [Figure(value * unit, margin * unit) for (value, margin), unit in zip(each, units, strict=False)]

        return own._replace(gains=in_units(own.gains), ramps=in_units(own.ramps))

    def _finding(
        self, channel: Channel, chosen: Candidate, method: str, own: Figures, with_curve: float | None, at_rest: bool
    ) -> Finding:
        run, y, parts = self._free_run(channel), self._without_spikes(self._y), self._record.experiments
        errors = y - run
        known, held = ~np.isnan(errors), np.arange(len(y)) >= self._split
        fitted = 100 * (1 - free_run_error(channel, self._fitted()))
        fit, tested, flat = fitted, math.nan, False
        if (known & held).sum() >= FEWEST:
            spread, error = y[known & held].std(), math.sqrt(np.mean(errors[known & held].clip(-1e100, 1e100) ** 2))
            fit, flat = 100 * (1 - error / spread) if spread else math.nan, spread < _FLAT * y[known].std()
            tested = 100 * (1 - error / y[known].std()) if flat else fit
        curved = with_curve is not None
        change = None if curved else find_change(channel, self._pieces(parts), parts)
        white = independent_samples(errors[known & ~held]) > 0.6 * (known & ~held).sum()
        driven = channel.b.size > 0
        evidence = Evidence(fitted, tested, bool(flat), bool(white), driven, own, change, with_curve)
        simulated = run * self._level.size[0] + self._level.centre[0]
        return Finding(chosen, method, simulated, fit, own, self._spikes, change, judge(evidence), curved, at_rest)
