"""A four-bay plane truss, assembled bar by bar."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import eigh

from .._arrays import Array
from .plant import Plant

_BAYS = 4
_MM_PER_M = 1000.0


@dataclass(frozen=True)
class Truss:
    """A tower of four 1 m square bays, pinned to the ground.

    The layout follows Example 1 of Lai and Bernstein. They give no dimensions, so the numbers are this
    project's own. Nodes 1 to 8 count upwards, odd on the left; rows 0 and 9 of `nodes` are the supports.
    Each bay has two uprights, a top bar and one diagonal. All forces and measurements are horizontal.

    Parameters
    ----------
    stiffness : EA of every bar, in N.
    mass : the mass at each free node, in kg.
    damping : the damping ratio of every mode.

    >>> Truss().frequencies[[0, -1]].round(1).tolist()
    [7.1, 207.9]
    """

    stiffness: float = 1e4
    mass: float = 1.0
    damping: float = 0.01

    actuators: ClassVar[tuple[int, ...]] = (3, 4)
    sensors: ClassVar[tuple[int, ...]] = (5, 6, 7, 8)
    broadband_node: ClassVar[int] = 1
    harmonic_node: ClassVar[int] = 7

    def __post_init__(self) -> None:
        for name in ("stiffness", "mass", "damping"):
            if not 0 < getattr(self, name) < np.inf:
                raise ValueError(f"{name} must be a positive number; got {getattr(self, name)}.")

    @property
    def nodes(self) -> Array:
        """Positions at rest, (10, 2), in m. Row i is node i."""
        free = [(side, level) for level in range(1, _BAYS + 1) for side in (0, 1)]
        return np.array([(0, 0), *free, (1, 0)], dtype=float)

    @property
    def bars(self) -> Array:
        """The two nodes that each bar joins, (16, 2)."""
        levels = [(0, 2 * _BAYS + 1)] + [(2 * bay + 1, 2 * bay + 2) for bay in range(_BAYS)]
        bars = []
        for bay in range(_BAYS):
            (low_left, low_right), (left, right) = levels[bay : bay + 2]
            bars += [(low_left, left), (low_right, right), (left, right), (low_left, right)]
        return np.array(bars)

    @property
    def stiffness_matrix(self) -> Array:
        """K, (16, 16), over the displacements (x₁, y₁, …, x₈, y₈)."""
        nodes = self.nodes
        K = np.zeros((nodes.size, nodes.size))
        for start, end in self.bars:
            along = nodes[end] - nodes[start]
            length = np.linalg.norm(along)
            stretch = np.zeros_like(nodes)
            stretch[start], stretch[end] = -along / length, along / length
            K += self.stiffness / length * np.outer(stretch, stretch)
        return K[2:-2, 2:-2]

    @property
    def mass_matrix(self) -> Array:
        """M, (16, 16): the mass is lumped at the nodes."""
        return self.mass * np.eye(4 * _BAYS)

    @property
    def frequencies(self) -> Array:
        """Natural frequencies in rad/s, lowest first."""
        return np.sqrt(eigh(self.stiffness_matrix, self.mass_matrix, eigvals_only=True))

    def plant(self, dt: float = 0.02) -> Plant:
        """The sampled model: actuator forces in N to sensor displacements in mm.

        The disturbances are the broadband force, then the harmonic one. The state is the displacements in m
        and then the velocities, so it keeps its meaning when the stiffness changes.
        """
        K, M = self.stiffness_matrix, self.mass_matrix
        squared, modes = eigh(K, M)
        D = M @ modes @ np.diag(2 * self.damping * np.sqrt(squared)) @ modes.T @ M
        identity, zeros = np.eye(len(K)), np.zeros_like(K)
        A = np.block([[zeros, identity], [-np.linalg.solve(M, K), -np.linalg.solve(M, D)]])
        push = np.vstack([zeros, np.linalg.solve(M, identity)])
        read = _MM_PER_M * np.hstack([identity, zeros])
        disturbed = _horizontal(self.broadband_node, self.harmonic_node)
        B, E, C = push[:, _horizontal(*self.actuators)], push[:, disturbed], read[_horizontal(*self.sensors)]
        return Plant.sampled(A, B, E, C, dt)

    def displacements(self, states: Array) -> Array:
        """How far each row of `nodes` has moved, (N, 10, 2) in mm, for N states of `plant`."""
        free = _MM_PER_M * states[:, : 4 * _BAYS].reshape(len(states), -1, 2)
        return np.pad(free, ((0, 0), (1, 1), (0, 0)))


def _horizontal(*nodes: int) -> list[int]:
    return [2 * (node - 1) for node in nodes]
