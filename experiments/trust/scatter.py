"""What scatter between the girders' springs does to SM-5's rating, one kind of spring at a time."""

from __future__ import annotations

import numpy as np

from calib.campaign.campaign import read_campaign
from calib.campaign.propagation import gauged_groups, rating_model
from calib.campaign.studies.simulation import RUNGS
from calib.campaign.studies.wrong_model import SCATTER
from calib.core.arrays import Floats
from calib.core.seeds import generator
from calib.forward.parameterised import each_draw
from calib.inference.priors import draw_prior
from calib.rating.cases import governing_case
from calib.rating.posterior.full import full_factors
from calib.rating.posterior.structure import RatedModel
from experiments.trust.studies import SEED, SM_5

BRIDGES = 40
_KINDS = {
    "Slip": ("slip_stiffness",),
    "End rotation": ("rotational_stiffness",),
    "Both, and sliding": ("slip_stiffness", "rotational_stiffness", "longitudinal_stiffness"),
}


def ratios_to_like_girders() -> dict[str, Floats]:
    """(bridges, rungs) for each kind, on bridges drawn from the priors."""
    campaign, random = read_campaign(SM_5), generator(SEED, "scatter")
    source = {target: name for name, targets in campaign.sets.items() for target in targets}
    apart = {target: (target,) for target in source}
    rated = RatedModel(rating_model(campaign.bridge), apart, gauged_groups(campaign))

    def rating(draw: dict[str, float], scattered: tuple[str, ...] = ()) -> Floats:
        factors = np.exp(SCATTER * random.standard_normal(len(source)))
        values = {
            target: draw[name] * (factor if target.endswith(scattered) else 1.0)
            for (target, name), factor in zip(source.items(), factors, strict=True)
        }
        return full_factors(rated, values, [governing_case(rated.settings)], RUNGS)[0]

    draws = list(each_draw(draw_prior(campaign.structure_parameters, BRIDGES, random)))
    alike = np.array([rating(draw) for draw in draws])
    return {kind: np.array([rating(draw, own) for draw in draws]) / alike for kind, own in _KINDS.items()}
