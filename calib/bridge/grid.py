"""The deck's nodes, and how a point load or a reading is shared among them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from calib.core.arrays import Floats, Ints
from calib.core.errors import bad_input

_ON_THE_EDGE = 1e-6
"""A point this far outside the deck, as a share of its length or width, is on it: rounding put it there."""


@dataclass(frozen=True, eq=False)
class DeckGrid:
    """Mesh lines parallel to the supports (`stations`) and to the road (`offsets`, their y).

    The node on station i and offset j has the number i * len(offsets) + j.
    """

    stations: Floats
    offsets: Floats
    skew: float = 0.0

    @property
    def width(self) -> float:
        return float(self.offsets[-1])

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.stations), len(self.offsets)

    @property
    def size(self) -> int:
        return len(self.stations) * len(self.offsets)

    def station(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return np.asarray(x, float) - (np.asarray(y, float) - self.width / 2) * math.tan(self.skew)

    def coordinates(self) -> tuple[Floats, Floats]:
        """The x and y of every node."""
        station, y = np.meshgrid(self.stations, self.offsets, indexing="ij")
        return (station + (y - self.width / 2) * math.tan(self.skew)).ravel(), y.ravel()

    def weights(self, x: ArrayLike, y: ArrayLike) -> sparse.csr_array:
        """Bilinear shares, (points, nodes). A point beyond the ends of the deck has a row of zeros."""
        x, y = (array.ravel() for array in np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        beside = ~_within(self.offsets, y)
        if beside.any():
            raise bad_input(
                f"y = {y[beside][0] / 12:.4g} ft is off the side of the deck",
                f"Keep y between 0 and {self.width / 12:.4g} ft",
            )
        station = self.station(x, y)
        i, s = locate(self.stations, station)
        j, t = locate(self.offsets, y)
        count = len(self.offsets)
        nodes = (i * count + j)[:, None] + np.array([0, 1, count, count + 1])
        shares = np.stack([(1 - s) * (1 - t), (1 - s) * t, s * (1 - t), s * t], axis=1)
        shares *= _within(self.stations, station)[:, None]
        starts = np.arange(0, shares.size + 1, 4)
        return sparse.csr_array((shares.ravel(), nodes.ravel(), starts), shape=(len(x), self.size))

    def patch(self, stations: tuple[float, float], across: tuple[float, float]) -> Floats:
        """Nodal loads of a unit pressure on a patch, or of a unit line load if `across` has no width."""
        return np.outer(line_shares(self.stations, *stations), line_shares(self.offsets, *across)).ravel()


def locate(lines: Floats, positions: ArrayLike) -> tuple[Ints, Floats]:
    """The interval of `lines` that holds each position, and how far along it the position is, 0 to 1."""
    index = np.clip(np.searchsorted(lines, np.asarray(positions), side="right") - 1, 0, len(lines) - 2)
    return index, np.clip(
        (np.asarray(positions) - lines[index]) / (lines[index + 1] - lines[index]), 0.0, 1.0
    )


def line_shares(lines: Floats, start: float, end: float) -> Floats:
    """The integral of each line's hat function from `start` to `end`; its value there if they are equal."""
    shares = np.zeros(len(lines))
    if start == end:
        index, along = locate(lines, start)
        shares[[index, index + 1]] = 1 - along, along
        return shares
    low, high = np.clip(start, lines[:-1], lines[1:]), np.clip(end, lines[:-1], lines[1:])
    middle = ((low + high) / 2 - lines[:-1]) / np.diff(lines)
    shares[:-1] += (high - low) * (1 - middle)
    shares[1:] += (high - low) * middle
    return shares


def _within(lines: Floats, positions: Floats) -> np.ndarray:
    margin = _ON_THE_EDGE * (lines[-1] - lines[0])
    return (positions >= lines[0] - margin) & (positions <= lines[-1] + margin)
