"""The papers' examples."""

import math

from .plants import FIR, Change, MassSpringDamper
from .scenario import Scenario
from .signals import Segment

_PERIOD = 2 * math.pi / 0.1


def persistency_loss(seed: int = 0) -> Scenario:
    """Bruce, Goel and Bernstein, section V: two jumps, and one slow sine for an input from step 100 to 1000."""
    return Scenario(
        MassSpringDamper(5.0, 1.0, 1.0),
        [Segment("multisine", 0, 1, 0.01), Segment("sine", 100, 1, 0.01), Segment("multisine", 1001, 1, 0.01)],
        [Change(200, (5, 10, 0.01)), Change(1201, (5, 0.1, 10))],
        length=2000,
        noise=0.025,
        seed=seed,
    )


def sine_tracking(length: int = 101) -> Scenario:
    """Bobrow and Murray's first example, (5.1): y = sin(0.1k) u with u = sin k. Their record starts at row 1."""
    return Scenario(FIR([0]), [Segment("sine", 0, 1, 1)], [Change(0, [1], "oscillate", _PERIOD)], length)


def barely_exciting(alpha: float = 0.01, length: int = 101) -> Scenario:
    """Their second example: θ = [1, 1, sin 0.1k] and u = sin 0.2k + α sin k, which loses rank as α falls."""
    excitation = [Segment("multisine", 0, (1, alpha), (0.2, 1))]
    return Scenario(FIR([1, 1, 0]), excitation, [Change(0, [1, 1, 1], "oscillate", _PERIOD)], length)
