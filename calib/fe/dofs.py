"""Degrees of freedom, and motions that are linear in them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from calib.bridge.grid import DeckGrid
from calib.core.arrays import Ints
from calib.fe.affine import Affine

Motion = dict[int, float]
"""A displacement or a slope, as a coefficient for each dof that it depends on."""

U, V, W, SLOPE_X, SLOPE_Y = range(5)
"""A deck node's dofs. At height z the deck moves by (u + z slope_x, v + z slope_y, w)."""
DECK_DOFS = 5


def mix(*parts: tuple[float, Motion]) -> Motion:
    """The sum of motions, each times its factor."""
    total: Motion = {}
    for factor, motion in parts:
        if factor:
            for dof, coefficient in motion.items():
                total[dof] = total.get(dof, 0.0) + factor * coefficient
    return total


def motion_matrix(motions: Sequence[Motion], dofs: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, motions)])
    columns = np.array([dof for motion in motions for dof in motion], np.int64)
    data = np.array([coefficient for motion in motions for coefficient in motion.values()], float)
    return sparse.csr_array((data, columns, starts), shape=(len(motions), dofs))


class Dofs:
    """Hands out dofs. The deck's come first, five for each node."""

    def __init__(self, grid: DeckGrid) -> None:
        self.grid = grid
        self.nodes: list[int] = np.repeat(np.arange(grid.size), DECK_DOFS).tolist()

    def __len__(self) -> int:
        return len(self.nodes)

    def new(self, node: int) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def equations(self, held: Iterable[int]) -> Equations:
        """Number the free dofs line by line, the short way across the grid, for a narrow band."""
        nodes = np.array(self.nodes)
        stations, offsets = self.grid.shape
        rank = nodes if offsets <= stations else nodes % offsets * stations + nodes // offsets
        order = np.argsort(rank, kind="stable")
        free = order[~np.isin(order, list(held))]
        number = np.full(len(nodes), -1)
        number[free] = np.arange(len(free))
        return Equations(number, nodes[free])


@dataclass(frozen=True, eq=False)
class Equations:
    number: Ints
    """The equation of each dof; -1 where a rigid bearing holds it."""
    node: Ints
    """The grid node of each equation."""

    def columns(self, matrix: Affine) -> Affine:
        """A matrix that acts on dofs, made to act on equations."""
        renumbered = replace(
            matrix, shape=(matrix.shape[0], len(self.node)), column=self.number[matrix.column]
        )
        return renumbered.only((renumbered.column >= 0) & (matrix.data != 0))

    def square(self, matrix: Affine) -> Affine:
        return _transposed(self.columns(_transposed(self.columns(matrix))))


def _transposed(matrix: Affine) -> Affine:
    return replace(matrix, shape=matrix.shape[::-1], row=matrix.column, column=matrix.row)
