"""The two plants: their names and units, and how to draw them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from matrls_core.control import ClosedLoop, Task, Truss, command_task, truss_task

from ...arrays import Array

_SWAY = 0.8  # the largest movement on the page, in bays or in widths of the mass


@dataclass(frozen=True)
class Drawing:
    """The uncontrolled plant and the controlled one, as points joined by paths.

    `points` is (steps, points, 2). Paths and markers give points by number, with a role:
    "uncontrolled", "controlled", "command" or "ground"; "actuator", "sensor" or "disturbance". `extremes` are the
    steps at which each plant is furthest to either side, once control has settled. `note` ends the legend.
    """

    title: str
    points: Array
    paths: list[tuple[str, list[int]]]
    markers: list[tuple[str, int]]
    labels: list[tuple[str, float, float]]
    extremes: dict[str, tuple[int, int]]
    note: str


@dataclass(frozen=True)
class Rig:
    task: Callable[..., Task]
    draw: Callable[[ClosedLoop], Drawing]
    unit: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    description: str


def _extremes(run: ClosedLoop) -> dict[str, tuple[int, int]]:
    sways = {"uncontrolled": run.y_uncontrolled[run.settled :, -1], "controlled": run.y[run.settled :, -1]}
    return {role: (run.settled + int(y.argmin()), run.settled + int(y.argmax())) for role, y in sways.items()}


def _draw_truss(run: ClosedLoop) -> Drawing:
    truss, apart = Truss(), 2.8
    moved = np.hstack([truss.displacements(run.states_uncontrolled), truss.displacements(run.states)])
    gain = _SWAY / (np.abs(moved).max() or 1.0)
    rest, count = np.vstack([truss.nodes, truss.nodes + np.array([apart, 0])]), len(truss.nodes)
    firsts = {"uncontrolled": 0, "controlled": count}
    paths = [(role, (bar + first).tolist()) for role, first in firsts.items() for bar in truss.bars]
    paths += [("ground", [first, first + count - 1]) for first in firsts.values()]
    markers = [("actuator", count + node) for node in truss.actuators]
    markers += [("sensor", count + node) for node in truss.sensors]
    markers += [
        ("disturbance", f + node) for f in firsts.values() for node in (truss.broadband_node, truss.harmonic_node)
    ]
    labels = [("uncontrolled", 0.5, -0.35), ("controlled", apart + 0.5, -0.35)]
    labels += [(str(i), apart + 1.5 * x - 0.25, y - 0.08) for i, (x, y) in enumerate(truss.nodes[1:-1], start=1)]
    title = f"The truss, movement × {float(f'{1000 * gain:.2g}'):,g}"
    return Drawing(
        title, rest + gain * moved, paths, markers, labels, _extremes(run), "faint: widest sway once settled"
    )


def _draw_mass(run: ClosedLoop) -> Drawing:
    """Points 0 and 1 are the wall, the next twelve the spring, and the last four the mass."""
    along = np.r_[0, np.linspace(0.15, 0.85, 10), 1]
    spring = np.column_stack([2 * along, np.r_[0, 0.2 * (-1.0) ** np.arange(10), 0]])
    rest = np.vstack([[(0, -0.6), (0, 0.6)], spring, [(2, 0.4), (3, 0.4), (3, -0.4), (2, -0.4)]])
    follows = np.outer(np.r_[0, 0, along, 1, 1, 1, 1], [1, 0])
    gain = _SWAY / (max(np.abs(y).max() for y in (run.y, run.y_uncontrolled, run.task.command)) or 1.0)
    parts = [
        rest + np.array([0, 2]) + gain * run.y_uncontrolled[:, :, None] * follows,
        rest + gain * run.y[:, :, None] * follows,
        np.array([(2, -0.7), (2, 0.7)]) + gain * run.task.command[:, :, None] * np.array([1, 0]),
    ]
    count, outline = len(rest), [*range(2, len(rest)), len(rest) - 5]
    paths = [("uncontrolled", outline), ("controlled", [count + i for i in outline])]
    paths += [("ground", [0, 1]), ("ground", [count, count + 1]), ("command", [2 * count, 2 * count + 1])]
    labels = [("uncontrolled", 1.5, 1.15), ("controlled", 1.5, -0.95)]
    markers = [("actuator", 2 * count - 5)]
    return Drawing("The mass on its spring", np.hstack(parts), paths, markers, labels, {}, "dotted: the command")


RIGS = {
    "truss": Rig(
        truss_task,
        _draw_truss,
        "mm",
        tuple(f"node {node}" for node in Truss.actuators),
        tuple(f"node {node}" for node in Truss.sensors),
        "The layout follows Example 1 of Lai and Bernstein, who give no dimensions, so the truss is our own "
        "design. Nodes count upwards from 1, odd on the left. The broadband force acts at node 1, and the harmonic "
        "one at node 7.",
    ),
    "mass": Rig(
        command_task,
        _draw_mass,
        "m",
        ("the mass",),
        ("the mass",),
        "A 1 kg mass on a lightly damped spring, pushed by one actuator, should follow the command.",
    ),
}
