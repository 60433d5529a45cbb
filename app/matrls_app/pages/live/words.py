"""One sentence on what is happening now, computed from the run's latest steps."""

import numpy as np

from ...arrays import Array
from ...ui import listed, number, percent
from .follower import ERROR, LOST, SPECTRUM, Follower
from .run import Run

RECENT = 400  # steps for which an event is news
FLAT = 2.0  # P counts as flat while it stays within this factor.
WIND_UP = 100.0  # the growth of P that is news by itself
BURST = 0.5  # An error this large is a burst, if it is also several times what it was.


def sentence(run: Run) -> str:
    sound = [each for each in run.followers if not (each.breakdown or each.lost) and each.began < run.step]
    texts = [_news(run, sound)] if sound else []
    texts += [f"{each.method.name} {trouble(each)}." for each in run.followers if each.breakdown or each.lost]
    return " ".join(texts) or "The estimators have not seen a sample yet."


def trouble(follower: Follower) -> str:
    if follower.breakdown:
        return f"broke down at step {follower.breakdown.step:,}: {follower.breakdown.reason}"
    return "may have lost its digits to round-off" if follower.lost else ""


def _news(run: Run, followers: list[Follower]) -> str:
    changed, unmuted = (at is not None and 0 < run.step - at <= RECENT for at in (run.changed_at, run.unmuted_at))
    with_p = [each for each in followers if not each.method.without_p]
    if run.muted_at is not None and run.hand is None and run.muted_at < run.step:
        since = max(run.muted_at, run.history.oldest)
        length = _steps(run.step - since) if since == run.muted_at else f"over {_steps(run.step - since)}"
        news = f"the largest P has {_fates(with_p, since)}" if with_p else _errors(followers)
        return f"The {'excitation' if run.settings.feedback else 'input'} has been muted for {length}, and {news}."
    if unmuted and not (changed and (run.changed_at or 0) > (run.unmuted_at or 0)):
        return f"Since the input came back, {listed(_burst(each, run.unmuted_at or 0) for each in followers)}."
    if changed:
        return f"The plant changed {_steps(run.step - (run.changed_at or 0))} ago, and {_errors(followers)}."
    since = max(run.step - RECENT, 0)
    if any(each.guarded or _growth(each, since) > WIND_UP for each in with_p):
        return f"Over the last {_steps(run.step - since)}, the largest P has {_fates(with_p, since)}."
    invitation = " Press “Mute input”, wait, and press it again." if not run.marks else ""
    return f"Right now {_errors(followers)}.{invitation}"


def _steps(count: int) -> str:
    return f"{count:,} steps" if count != 1 else "1 step"


def _sound_rows(follower: Follower, since: int) -> Array:
    """Its rows from this step on that have their digits. The latest always has."""
    rows = follower.history.since(max(since, follower.began))
    return rows[rows[:, LOST] == 0]


def _growth(follower: Follower, since: int) -> float:
    largest = _sound_rows(follower, since)[:, SPECTRUM.start]
    with np.errstate(all="ignore"):
        return float(largest[-1] / largest[0])


def _fates(followers: list[Follower], since: int) -> str:
    fates: dict[str, list[str]] = {}
    for follower in followers:
        fates.setdefault(_fate(follower, since), []).append(follower.method.name)
    return listed(f"{fate} under {listed(names)}" for fate, names in fates.items())


def _fate(follower: Follower, since: int) -> str:
    largest, growth = _sound_rows(follower, since)[:, SPECTRUM.start], _growth(follower, since)
    if follower.guarded:
        return "grown until the Givens guard held it"
    if not np.isfinite(largest).all():
        return "been infinite"
    if largest.max() <= FLAT * largest.min():
        return "stayed flat"
    if growth > FLAT:
        return f"grown {number(growth, 2)}-fold"
    return f"stayed below {number(1.05 * largest.max(), 2)}"


def _burst(follower: Follower, since: int) -> str:
    name, errors = follower.method.name, _sound_rows(follower, since)[:, ERROR]
    before = follower.history.since(since - 1)[0, ERROR]
    if errors.max() > BURST and errors.max() > 3 * before:
        return f"{name}’s estimate has had a burst ({percent(errors.max())} off the truth)"
    return f"{name} has been at most {percent(errors.max())} off"


def _errors(followers: list[Follower]) -> str:
    errors = [(each.method.name, percent(each.history.since(each.history.end - 1)[0, ERROR])) for each in followers]
    (name, error), *others = errors
    return listed([f"{name} is {error} off the truth", *(f"{name} {error}" for name, error in others)])
