"""Carrying the prior and the posterior into ratings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from calib.bridge.model import Bridge
from calib.campaign import sensitivity
from calib.campaign.campaign import Campaign
from calib.campaign.problem import gauges_of
from calib.core.arrays import Floats
from calib.core.seeds import generator
from calib.core.tasks import Runner, Shared
from calib.fe.model import Model, build_model
from calib.forward.gauges import ALL_MEMBERS
from calib.inference.error_model import static_size
from calib.inference.priors import draw_prior
from calib.rating.posterior.draws import Draws
from calib.rating.posterior.governing import GoverningRating, governing_rating
from calib.rating.posterior.structure import rating_stations
from calib.rating.terms import Credit

if TYPE_CHECKING:
    import xarray as xr

_TRAINING_DRAWS = 400
_RUNGS: dict[str, Credit | None] = {"rating_factor": None, "rating_factor as-tested": "as-tested"}
"""The rung that governs, and the one on which every spring counts."""


def rating_model(bridge: Bridge) -> Model:
    """The model with a mesh line at each rated section."""
    return build_model(bridge, stations=rating_stations(bridge))


def gauged_groups(campaign: Campaign) -> tuple[str, ...]:
    """The kinds of member that had a gauge. One on the bare deck counts for the strips of a slab."""
    names = {gauge.member for gauge in gauges_of(campaign.rows)}
    groups = (
        member.group
        for member in campaign.bridge.members
        if member.name in names
        or ("" in names and member.interface == "strip")
        or (ALL_MEMBERS in names and member.axis == "longitudinal")
    )
    return tuple(dict.fromkeys(groups))


def error_size(campaign: Campaign, draws: Mapping[str, Floats]) -> Floats:
    """Each draw's largest static discrepancy size."""
    return static_size(draws)


def rating_draws(campaign: Campaign, draws: Mapping[str, Floats]) -> Draws:
    """The test truck's errors are left behind."""
    values = {name: draws[name] for name in campaign.sets}
    return Draws(campaign.sets, values, error_size(campaign, draws), gauged_groups(campaign))


def prior_ratings(
    runner: Runner, campaign: Campaign, model: Shared, credits: Sequence[Credit | None], seed: int, stage: str
) -> list[GoverningRating]:
    """The governing rating on each rung, as a function that holds over the prior. None is the file's rung."""
    training = draw_prior(
        campaign.structure_parameters, _TRAINING_DRAWS, generator(seed, "rating over the prior")
    )
    common = campaign.bridge, model, campaign.sets, training, gauged_groups(campaign), seed
    return [
        governing_rating(runner, *common, credit, name=f"{stage}/{credit or 'governing'}")
        for credit in credits
    ]


def rating_sensitivity(runner: Runner, campaign: Campaign, model: Shared, seed: int) -> xr.Dataset:
    parameters = [one for one in campaign.structure_parameters if one.name in campaign.sets]
    name, settings = sensitivity.OF_RATING, campaign.file.sensitivity
    ratings = prior_ratings(runner, campaign, model, list(_RUNGS.values()), seed, name)
    function = sensitivity.SideBySide(tuple(ratings))
    indices = sensitivity.study(runner, name, function, list(_RUNGS), parameters, settings, seed)
    return indices.assign_attrs(reduced_model_error=float(np.max([rating.error for rating in ratings])))
