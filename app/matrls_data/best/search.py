"""The search for one output's orders, delays and kind of noise."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .channel import Channel, Piece, Structure, free_run_errors
from .delays import errors_by_delay
from .fitting import equation_error, output_error
from .folds import error_when_left_out, independent_samples

MOST_ORDER = 4
DEFAULT = "ARX, the default"
_FLOOR = 0.002  # of the output's spread. Errors below this are all alike to a user.
_LEAST_PENALTY, _MOST_PENALTY = 0.01, 0.15
_DOUBTFUL = 0.03  # With a higher penalty, the fit itself says little.
_FINALISTS = 8
_CHANCE = 4.0  # over the samples, is the share by which white noise may favour one delay
_SHORT = 3  # samples of delay
_SEEN = 2.5  # time constants, or radians, that a record must last to show a pole


class Penalties(NamedTuple):
    """The share by which a parameter must lower the error.

    `each` is higher the slower the errors are. `bold` comes on top for long delays, for orders beyond 2 and for poles
    too slow for the record. It is higher the fewer moves the output makes: a few steps can be matched in many ways.
    """

    each: float
    bold: float


def _penalty(samples: float) -> float:
    """Schwarz's, for so many independent samples."""
    samples = max(samples, 3)
    return min(math.log(samples) / (2 * samples), _MOST_PENALTY)


class Trial(NamedTuple):
    """`error` is that of the free run, over the output's spread. `penalty` is what its errors' colour sets a parameter.

    `unseen` counts the poles that are too slow for the record to show, and so can follow any drift.
    `tested` is the error on stretches that were left out in turn, if it came to that.
    """

    kind: str
    channel: Channel
    error: float
    penalty: float
    unseen: int
    tested: float | None = None

    @property
    def likely_error(self) -> float:
        return self.error if self.tested is None else math.sqrt(self.error * self.tested)

    def cost(self, penalties: Penalties) -> float:
        """The logarithm of the error, with the penalties for what had to be estimated."""
        na, nb, delays = self.channel.structure
        # Output error is fitted to this very measure, so it must beat the others by a little to be the better model.
        count = na + (self.channel.b.size or na) + {"output error": 1, "ARMAX": 0.5}.get(self.kind, 0)
        count += delays.count(0) if na and nb else 0  # Few plants with a lag also answer at once.
        delayed = sum(math.log(max(delay, 1)) for delay in delays) / 3 if nb else 0
        # White errors leave nothing for a false delay or a high order to explain.
        for_order, for_delay = (2, 0.05) if penalties.each == _LEAST_PENALTY else (4, 1)
        bold = for_order * max(na - 2, 0) + max(nb - 2, 0) + for_delay * delayed + 2 * self.unseen
        return math.log(math.hypot(self.likely_error, _FLOOR)) + penalties.each * count + penalties.bold * bold


class Search:
    """The signals should be centred and of size 1. `tick` is called before each fit, and may raise to stop."""

    def __init__(self, pieces: Sequence[Piece], tick: Callable[[], None]) -> None:
        self._pieces, self._tick, self._inputs = pieces, tick, len(pieces[0].u)
        counted = np.concatenate([piece.y[piece.counted] for piece in pieces])
        self._count, self._spread = len(counted), float(np.linalg.norm(counted - counted.mean()))
        self._bold_penalty = _penalty(independent_samples(counted - counted.mean()))
        self._length = max(len(piece.y) for piece in pieces)
        self.longest_delay = self._length // 3
        self.trials: dict[tuple[str, Structure], Trial] = {}

    @property
    def penalties(self) -> Penalties:
        """The closest fit sets them, since its errors come nearest to being the noise."""
        return Penalties(min(self.trials.values(), key=lambda trial: trial.error).penalty, self._bold_penalty)

    def ranked(self) -> list[Trial]:
        penalties = self.penalties
        return sorted(self.trials.values(), key=lambda trial: (trial.tested is None, trial.cost(penalties)))

    def rivals(self) -> list[Channel]:
        """The models with an input whose errors the data cannot tell from the winner's."""
        share = _CHANCE / self._count if self.penalties.each == _LEAST_PENALTY else self.penalties.each / 2
        limit = self.ranked()[0].error * math.exp(share)
        return [trial.channel for trial in self.trials.values() if trial.error <= limit and trial.channel.b.size]

    def run(self) -> list[Trial]:
        """All that was tried, the best first."""
        none = (0,) * self._inputs
        self.fit(Structure(0, 0, none), np.ones(1))
        for na in range(MOST_ORDER + 1):
            if not self._affords(Structure(na, max(na, 1), none)) or (na > 3 and self._best_order() < na - 1):
                break
            self._search_order(na)
        for structure in {trial.channel.structure for trial in self.ranked()[:2]}:
            self.other_kinds(structure)
        self.try_the_default()
        if max(self.penalties) > _DOUBTFUL and self._count >= 60:
            self._hold_a_final()
        return self.ranked()

    def _hold_a_final(self) -> None:
        """The best of each sort, and the default, are tested on samples that they were not fitted to."""
        sorts: dict[tuple[str, int, bool, bool], Trial] = {}
        for trial in self.ranked():
            na, nb, delays = trial.channel.structure
            sorts.setdefault((trial.kind, na, nb > 0, max(delays, default=0) > _SHORT), trial)
        for place, trial in enumerate(sorts.values()):
            if place < _FINALISTS or trial.kind == DEFAULT:
                error = error_when_left_out(self._pieces, partial(self._refit, trial))
                tested = max(error * math.sqrt(self._count) / self._spread, trial.error)
                self.trials[trial.kind, trial.channel.structure] = trial._replace(tested=tested)

    def _refit(self, trial: Trial, pieces: Sequence[Piece], patience: int = 5) -> Channel:
        self._tick()
        structure = trial.channel.structure
        if trial.kind == "output error":
            return output_error(pieces, structure, trial.channel.A, patience)
        return equation_error(pieces, structure, _noise_filter(trial.kind, structure), patience)

    def try_the_default(self) -> None:
        default = Structure(2, 2, (1,) * self._inputs)
        if self._affords(default):
            self._note(DEFAULT, equation_error(self._pieces, default, np.ones(1)))

    def _affords(self, structure: Structure) -> bool:
        unknowns = structure.na * (1 + len(self._pieces)) + structure.nb * self._inputs + 1
        return self._count >= (3 * unknowns if structure.na else unknowns + 1)

    def _best_order(self) -> int:
        return self.ranked()[0].channel.structure.na

    def _note(self, kind: str, channel: Channel) -> Trial:
        errors = free_run_errors(channel, self._pieces)
        error, penalty = 1e100, _MOST_PENALTY
        if np.abs(errors).max() < 1e100 and (np.abs(channel.poles) < 1 + 1e-6).all():
            error = float(np.linalg.norm(errors)) / self._spread
            penalty = max(_penalty(independent_samples(errors, (_FLOOR * self._spread) ** 2)) / 2, _LEAST_PENALTY)
        unseen = int(np.sum(np.abs(channel.poles - 1) * self._length < _SEEN))
        key, trial = (kind, channel.structure), Trial(kind, channel, error, penalty, unseen)
        if key not in self.trials or error < self.trials[key].error:
            self.trials[key] = trial
        return self.trials[key]

    def fit(self, structure: Structure, start: Array, patience: int = 15) -> Trial:
        self._tick()
        return self._note("output error", output_error(self._pieces, structure, start, patience))

    def other_kinds(self, structure: Structure) -> None:
        if structure.na and structure.nb:
            self._tick()
            for kind in ("ARX", "ARMAX"):
                self._note(kind, equation_error(self._pieces, structure, _noise_filter(kind, structure), patience=10))

    def _search_order(self, na: int) -> None:
        nb = max(na, 1) if self._inputs else 0
        starts = list(self._scanned_starts(na) if na <= 2 else self._grown_starts(na))
        best = min((self.fit(Structure(na, nb, delays), A) for A, delays in starts), key=lambda trial: trial.error)
        if not self._inputs:
            return
        if 0 < na <= 2:  # Does the input explain anything that a drift would not?
            self.fit(Structure(na, 0, (0,) * self._inputs), best.channel.A, patience=8)
        if na <= 2:
            best = self.walk(best)
        if 0 < na <= 2:  # Is each delay needed?
            found = best.channel.delays
            shortened = {(*found[:j], 1, *found[j + 1 :]) for j in range(self._inputs)} | {(1,) * self._inputs}
            for delays in sorted(shortened - {found}):
                self.fit(Structure(na, nb, delays), best.channel.A)
        A, _, delays, _ = best.channel
        others = [(nb + 1, -1), (nb + 1, 0)] if na < MOST_ORDER else []
        others += [(fewer, shift) for fewer in range(max(nb - 2, 1), nb) for shift in range(nb - fewer + 1)]
        for count, shift in others:
            self.fit(Structure(na, count, tuple(max(delay + shift, 0) for delay in delays)), A, patience=8)
        leader = self.ranked()[0]
        if leader.channel.structure.na == na and leader.channel.structure.nb:
            self.walk(leader)

    def walk(self, trial: Trial, stride: int = 1) -> Trial:
        """Move each delay while that helps, with longer strides as long as it does."""
        for index in range(self._inputs):
            step, failures = stride, 0
            while failures < 2:
                na, nb, delays = trial.channel.structure
                moved = min(max(delays[index] + step, 0), self.longest_delay)
                structure = Structure(na, nb, (*delays[:index], moved, *delays[index + 1 :]))
                other = self.trials.get(("output error", structure)) or self.fit(structure, trial.channel.A, patience=6)
                if other.error < trial.error * (1 - 1e-5):
                    trial, step, failures = other, 2 * step, 0
                elif abs(step) > 1:
                    step = -(step // 2)
                else:
                    step, failures = -step, failures + 1
        return trial

    def _scanned_starts(self, na: int) -> Iterator[tuple[Array, tuple[int, ...]]]:
        """The best few of a grid of denominators, each with its best delays. One start has only short delays."""
        grid = _denominators(na, 3 * self.longest_delay + 2)
        if not self._inputs:
            yield from ((A, ()) for A in grid[:: max(len(grid) // 4, 1)])
            return
        known = self.ranked()[0].channel
        delays = dict(enumerate(known.delays)) if na == 2 and known.b.size else {}
        for index in range(self._inputs):
            scans = [self._scan(A, index, delays) for A in grid]
            order = np.argsort([scan.min() for scan in scans])
            delays[index] = int(scans[order[0]].argmin())
        for index in range(self._inputs - 1):
            delays[index] = int(self._scan(grid[order[0]], index, delays).argmin())
        for place in order[:2]:
            yield grid[place], (*(delays[index] for index in range(self._inputs - 1)), int(scans[place].argmin()))
        short = min(range(len(grid)), key=lambda place: scans[place][: _SHORT + 1].min())
        yield grid[short], (min(int(scans[short][: _SHORT + 1].argmin()), self.longest_delay),) * self._inputs
        if na == 2:
            yield from self._grown_starts(na)

    def _scan(self, A: Array, index: int, delays: dict[int, int]) -> Array:
        """A periodic input fits as well a whole period later, so a longer delay has to be a little better."""
        self._tick()
        others = {other: delay for other, delay in delays.items() if other != index}
        errors = errors_by_delay(self._pieces, A, index, others, self.longest_delay)
        return np.log(errors + (_FLOOR * self._spread) ** 2) + 0.01 * np.log1p(np.arange(len(errors)))

    def _grown_starts(self, na: int) -> Iterator[tuple[Array, tuple[int, ...]]]:
        """The best model of the order below with one more pole, and where Steiglitz and McBride's iteration leads."""
        lower = [trial.channel for trial in self.ranked() if trial.kind == "output error"]
        A, b, delays, _ = next(
            channel for channel in lower if len(channel.A) == na and (channel.b.size or not self._inputs)
        )
        shorter = tuple(delay // 2 if delay > 1 else delay for delay in delays)
        yield np.convolve(A, [1, -math.exp(-1 / max(max(delays, default=0) / 2, 1))]), shorter
        structure = Structure(na, na if b.size else 0, tuple(max(delay - 1, min(delay, 1)) for delay in delays))
        for _ in range(4):
            roots = np.roots(A)
            stable = np.atleast_1d(np.poly(roots / np.maximum(np.abs(roots) / 0.9999, 1)).real)
            A = equation_error(self._pieces, structure, stable).A
        yield A, structure.delays


def _noise_filter(kind: str, structure: Structure) -> Array:
    """Where the search for it starts."""
    return np.poly([0.3] * structure.na) if kind == "ARMAX" else np.ones(1)


def _denominators(na: int, length: int) -> list[Array]:
    """Time constants, or periods, from about a sample to about the record."""
    if na == 0:
        return [np.ones(1)]
    rates = np.geomspace(2, 2 / length, 11)
    if na == 1:
        return [np.poly([math.exp(-rate)]) for rate in rates]
    poles = [np.exp(rate * complex(-damping, math.sqrt(1 - damping**2))) for damping in (0.9, 0.25) for rate in rates]
    return [np.poly([pole, pole.conjugate()]).real for pole in poles]
