"""Excitation profiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import numpy.random  # Now, and not on first use: see `_forks`.
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.checks import finite_array, whole_number

KINDS = ("multisine", "sine", "noise", "prbs", "chirp", "steps", "constant", "silence")


def numbers(name: str, value: ArrayLike) -> tuple[float, ...]:
    array = finite_array(name, value)
    if array.ndim > 1:
        raise ValueError(f"{name} has shape {array.shape}; expected a number or a flat list")
    return tuple(np.atleast_1d(array).tolist())


@dataclass(frozen=True)
class Segment:
    """The input from step `start` until the next segment. Frequencies are in radians a step.

    =========  ===========================================================================================
    multisine  Σ A_i sin(ω_i k). Both may be lists; a single ω stands for ω, 10ω, 100ω and 1000ω.
    sine       A sin(ωk).
    noise      White and Gaussian, with standard deviation A.
    prbs       ±A from a maximum-length shift register, each bit held for π/ω steps.
    chirp      A sine whose frequency rises from 0 to ω over the segment.
    steps      Levels drawn from [−A, A], each held for π/ω steps.
    constant   A.
    silence    0.
    =========  ===========================================================================================
    """

    kind: str
    start: int = 0
    amplitude: float | Sequence[float] = 1.0
    frequency: float | Sequence[float] = 1.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, but got {self.kind!r:.60}")
        object.__setattr__(self, "start", whole_number("start", self.start, 0))
        for name in ("amplitude", "frequency"):
            values = numbers(name, getattr(self, name))
            if not values or (len(values) > 1 and self.kind != "multisine"):
                raise ValueError(f"a {self.kind} segment takes one {name}, but got {len(values)}")
            object.__setattr__(self, name, values if len(values) > 1 else values[0])
        if np.min(self.frequency) <= 0:
            raise ValueError(f"frequency must be positive, but got {np.min(self.frequency):g}")
        if np.size(self.amplitude) not in (1, len(self._tones())):
            raise ValueError(f"there are {len(self._tones())} frequencies, so give one amplitude or as many")

    def _tones(self) -> Array:
        tones = np.atleast_1d(self.frequency)
        if self.kind == "multisine" and len(tones) == 1:
            return tones * 10.0 ** np.arange(4)
        return tones

    def _sines(self, k: Array) -> Array:
        return (np.sin(np.outer(k, self._tones())) * self.amplitude).sum(axis=1)

    def _signal(self, k: Array, rng: np.random.Generator) -> Array:
        if self.kind in ("multisine", "sine"):
            return self._sines(k)
        amplitude, frequency = np.asarray(self.amplitude).item(), np.asarray(self.frequency).item()
        elapsed = k - self.start
        if self.kind in ("prbs", "steps"):
            held = elapsed // max(round(min(math.pi / frequency, len(k))), 1)
            if self.kind == "steps":
                return amplitude * rng.uniform(-1, 1, len(k))[held]
            return amplitude * np.take(_register_sequence(), held + rng.integers(2**15 - 1), mode="wrap")
        if self.kind == "chirp":
            return amplitude * np.sin(frequency * elapsed**2 / (2 * len(k)))
        if self.kind == "noise":
            return amplitude * rng.standard_normal(len(k))
        return np.full(len(k), amplitude if self.kind == "constant" else 0.0)


@cache
def _register_sequence() -> Array:
    """One period of x¹⁵ + x¹⁴ + 1, as ±1."""
    bits = [1] * 15
    while len(bits) < 2**15 - 1:
        bits.append(bits[-15] ^ bits[-14])
    return 2.0 * np.array(bits) - 1


def lead_in(first: Segment, steps: int) -> Array:
    """The input just before step 0: sines that start at 0 have always been running, and all else is silent."""
    running = first.start == 0 and first.kind in ("multisine", "sine")
    return first._sines(np.arange(-steps, 0)) if running else np.zeros(steps)


def generate(segments: Sequence[Segment], length: int, seed: int) -> Array:
    """The input, zero before the first segment. Each segment has its own random stream."""
    u, ends = np.zeros(length), [*(segment.start for segment in segments[1:]), length]
    for index, (segment, end) in enumerate(zip(segments, ends, strict=True)):
        u[segment.start : end] = segment._signal(np.arange(segment.start, end), np.random.default_rng([seed, 1, index]))
    return u
