"""The least rating factor in each draw, and the rungs of the credit ladder made from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from calib.core.arrays import Floats, Ints
from calib.rating.posterior.credit import RESISTANCES, Resistance, View
from calib.rating.posterior.resistances import LimitTable, Selection, factors_of
from calib.rating.posterior.surfaces import Singles, Weights, over_draws
from calib.rating.terms import Credit

BY_CODE = -1
"""In place of a state, where the code's live-load effect governs."""
_VALUES_AT_ONCE = 200_000
_MANY_DRAWS = 200
"""From here on, numpy's `reduceat` is slower than a loop."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """Placements that may govern in one state, each with the force that it is for, in order of target."""

    targets: Ints
    effect: Singles
    axial: Singles
    """Both (1 + modes, candidates), as from `Surfaces.response`."""
    placements: Ints
    """The number of each one's placement, in the keeping of whoever found it."""

    def some(self, which: np.ndarray | slice) -> Candidates:
        return Candidates(
            self.targets[which], self.effect[:, which], self.axial[:, which], self.placements[which]
        )

    def demands(self, table: LimitTable, weights: Weights, draws: Selection) -> Singles:
        """(limits, candidates, draws)"""
        effect, axial = (over_draws(part, weights[draws]) for part in (self.effect, self.axial))
        return table.demands(self.targets, draws, effect, axial)

    def worst_demands(self, table: LimitTable, weights: Weights, draws: Selection) -> tuple[Ints, Singles]:
        """The distinct targets, and (limits, those targets, draws) under the worst of their placements."""
        targets, starts = np.unique(self.targets, return_index=True)
        count = len(weights[draws])
        worst = np.empty((len(table.rows), len(targets), count), np.float32)
        # A few targets at a time, so that thousands of placements over thousands of draws need little memory.
        batch, bounds = starts * count // _VALUES_AT_ONCE, np.append(starts, len(self.targets))
        for own in (
            np.split(np.arange(len(targets)), np.flatnonzero(np.diff(batch)) + 1) if len(batch) else ()
        ):
            demand = self.some(slice(bounds[own[0]], bounds[own[-1] + 1])).demands(table, weights, draws)
            edges = bounds[own[0] : own[-1] + 2] - bounds[own[0]]
            if count < _MANY_DRAWS:
                worst[:, own] = np.maximum.reduceat(demand, edges[:-1], axis=1)
            else:
                for target, (start, stop) in zip(own, pairwise(edges), strict=True):
                    demand[:, start:stop].max(axis=1, out=worst[:, target])
        return targets, worst

    def factors(self, table: LimitTable, weights: Weights, draws: Selection) -> tuple[Ints, Singles]:
        """As `worst_demands`, with rating factors in place of the demands."""
        targets, demand = self.worst_demands(table, weights, draws)
        return targets, factors_of(table.allowed(targets, draws), demand)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A rating factor in each draw, and what sets it."""

    factor: Floats
    cause: Ints
    """(4, draws): the state, the resistance (by its place in RESISTANCES), the target and the limit."""

    @classmethod
    def least(cls, view: View, targets: Ints, factors: Singles) -> Outcome:
        """Of (limits, targets, draws)."""
        count = factors.shape[2]
        cause = np.zeros((4, count), np.int64)
        cause[0], cause[1] = view.state, RESISTANCES.index(view.resistance)
        if not len(targets):
            return cls(np.full(count, np.inf), cause)
        flat = factors.reshape(-1, count)
        least = flat.min(axis=0)
        # Only the few rows that ever govern are searched for the least's place, which is slow across rows.
        rows = np.flatnonzero(~(flat > least).all(axis=1))
        worst = rows[flat[rows].argmin(axis=0)]
        cause[2], cause[3] = targets[worst % len(targets)], worst // len(targets)
        return cls(least.astype(float), cause)

    def over(self, multipliers: Floats) -> Outcome:
        """With the live-load effect multiplied."""
        return Outcome(self.factor / multipliers, self.cause)

    def worse(self, other: Outcome) -> Outcome:
        return self._replaced(other.factor < self.factor, other)

    def better(self, other: Outcome) -> Outcome:
        return self._replaced(other.factor > self.factor, other)

    def _replaced(self, where: np.ndarray, other: Outcome) -> Outcome:
        return Outcome(np.where(where, other.factor, self.factor), np.where(where, other.cause, self.cause))


def near_least(factors: Singles, margin: float) -> np.ndarray:
    """(targets, draws): which of (limits, targets, draws) come within `margin` of their draw's least."""
    each = factors.min(axis=0)
    least = each.min(axis=0, initial=np.inf)
    return np.isfinite(each) & (each <= least + margin * np.abs(least))


def excess_over_least(factors: Singles) -> Singles:
    """(targets, draws): how far each lies above its draw's least, as a fraction. NaN if that has no end."""
    each = factors.min(axis=0)
    least = each.min(axis=0, initial=np.inf)
    with np.errstate(invalid="ignore"):
        return (each - least) / np.maximum(np.abs(least), 1e-12)


def worst_of(outcomes: Mapping[View, Outcome], *resistances: Resistance) -> Outcome | None:
    """Over every state; None if the bridge has no such resistance."""
    found = [outcome for view, outcome in outcomes.items() if view.resistance in resistances]
    return reduce(Outcome.worse, found) if found else None


def rung(credit: Credit, outcomes: Mapping[View, Outcome]) -> Outcome:
    """The rating from the FE model. Composite action is an offer: where it earns less, it is not taken."""
    if credit == "as-tested":
        outcomes = {view: found for view, found in outcomes.items() if not view.state and view[1] != "bond"}
    designed = worst_of(outcomes, "designed")
    assert designed is not None
    bonded = None if credit == "distribution" else worst_of(outcomes, "first-yield", "bond")
    return designed if bonded is None else designed.better(bonded)
