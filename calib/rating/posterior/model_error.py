"""The multiplier on each draw's live-load effect."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from calib.core.arrays import Floats
from calib.rating.posterior.credit import Resistance, View
from calib.rating.posterior.ladder import Outcome

LEAST_MODEL_ERROR = 0.05


@dataclass(frozen=True)
class Allowance:
    """For springs that no gauge saw, in one view."""

    state: int
    resistance: Resistance
    size: float
    """It joins σ in quadrature, on the side that does harm."""
    mcse: float
    """What it adds to the Monte Carlo error of a 5 % value, relative."""


@dataclass(frozen=True, eq=False)
class ModelError:
    multipliers: Floats
    """exp(σ z), as it would be if like members were alike."""
    deviates: Floats
    """z"""
    allowances: tuple[Allowance, ...] = ()

    def allowance(self, view: View) -> Allowance:
        own = (one for one in self.allowances if (one.state, one.resistance) == view)
        return next(own, Allowance(*view, 0.0, 0.0))

    def on(self, view: View) -> Floats:
        """(draws,). The worst of unlike members is seldom better than a like one, so only harm is widened."""
        multipliers, deviates = self.multipliers.ravel(), self.deviates.ravel()
        if not (size := self.allowance(view).size):
            return multipliers
        return np.where(deviates > 0, np.exp(np.hypot(np.log(multipliers), size * deviates)), multipliers)

    def applied(self, outcomes: Mapping[View, Outcome]) -> dict[View, Outcome]:
        """View by view, so that in every draw the rungs keep their order."""
        return {view: outcome.over(self.on(view)) for view, outcome in outcomes.items()}

    def if_alike(self) -> ModelError:
        return replace(self, allowances=())

    def of_draw(self, draw: int | np.integer) -> ModelError:
        here = np.array([draw])
        return ModelError(self.multipliers.ravel()[here], self.deviates.ravel()[here], self.allowances)


NO_MODEL_ERROR = ModelError(np.ones(1), np.zeros(1))


def error_size(discrepancy: Floats) -> Floats:
    """σ"""
    return np.maximum(discrepancy, LEAST_MODEL_ERROR)


def model_error(
    discrepancy: Floats, random: np.random.Generator, allowances: tuple[Allowance, ...] = ()
) -> ModelError:
    deviates = random.standard_normal(discrepancy.shape)
    return ModelError(np.exp(error_size(discrepancy) * deviates), deviates, allowances)
