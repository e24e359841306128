"""All that it takes to rate any vehicle over the posterior without an FE solve."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from calib.bridge.grid import DeckGrid
from calib.bridge.model import Bridge
from calib.core.arrays import Floats
from calib.rating.posterior.credit import State
from calib.rating.posterior.model_error import Allowance, ModelError
from calib.rating.posterior.resistances import Degrees
from calib.rating.posterior.surfaces import Surfaces
from calib.rating.posterior.targets import Target
from calib.rating.settings import RatingSettings


@dataclass(frozen=True, eq=False)
class Influence:
    """Draws are numbered chain after chain."""

    bridge: Bridge
    settings: RatingSettings
    gauged_groups: tuple[str, ...]
    grid: DeckGrid
    targets: tuple[Target, ...]
    states: tuple[State, ...]
    surfaces: tuple[Surfaces, ...]
    """One for each state."""
    degrees: Degrees
    normals: Floats | None
    """For the strengths, (draws, sources); None takes their means."""
    multipliers: Floats
    """(chain, draw): the model error, if like members were alike."""
    searched_draws: int = 6
    """How many unlike draws have their own worst placements sought."""
    dead_factors: dict[str, float] = field(default_factory=dict)
    """Those of the checks that the run's table was rated by."""
    deviates: Floats | None = None
    """The z of each multiplier, which the allowances need."""
    allowances: tuple[Allowance, ...] = ()

    @property
    def model_error(self) -> ModelError:
        deviates = np.zeros_like(self.multipliers) if self.deviates is None else self.deviates
        return ModelError(self.multipliers, deviates, self.allowances)
