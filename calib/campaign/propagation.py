"""Carrying the prior and the posterior into ratings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from calib.bridge.degrees import stiffness_elasticity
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
from calib.rating.posterior.governing import GoverningRating, Rungs, governing_ratings, warning_if_rough
from calib.rating.posterior.structure import rating_stations
from calib.rating.terms import Credit

if TYPE_CHECKING:
    import xarray as xr

_TRAINING_DRAWS = 400
_RATED_PER_ESS = 2
_FEWEST_RATED = 800
"""With fewer, even independent draws often fail the test of R-hat."""
_UNSEEN_SCATTER = 1.0
"""The log standard deviation assumed between the slip springs of like members."""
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
    """Each draw's largest static discrepancy size: that of a kind of reading, or that between members.

    One slip parameter stands for several members, whose springs in truth differ. A member with a stiffer one
    draws more load, most of all at half composite action, and only a strain gauge on it would show that.
    """
    size = static_size(draws)
    strained = {gauge.member for gauge in gauges_of(campaign.rows) if gauge.kind in ("strain", "moment")}
    for name, targets in campaign.sets.items():
        alike = [m for m in campaign.bridge.members if m.rated and f"{m.key}.slip_stiffness" in targets]
        if len(alike) > 1 and (unseen := [member for member in alike if member.name not in strained]):
            elasticity = stiffness_elasticity(campaign.bridge, unseen[0], draws[name])
            size = np.maximum(size, _UNSEEN_SCATTER * elasticity * np.sqrt(len(unseen) / len(alike)))
    return size


def rating_draws(campaign: Campaign, draws: Mapping[str, Floats]) -> Draws:
    """The test truck's errors are left behind."""
    values = {name: draws[name] for name in campaign.sets}
    fewest = max(_RATED_PER_ESS * campaign.sampler.ess, _FEWEST_RATED)
    return Draws(campaign.sets, values, error_size(campaign, draws), gauged_groups(campaign), fewest)


def prior_ratings(
    runner: Runner, campaign: Campaign, model: Shared, credits: Sequence[Credit | None], seed: int, stage: str
) -> list[GoverningRating]:
    """The governing rating on each rung, as a function that holds over the prior. None is the file's rung."""
    training = draw_prior(
        campaign.structure_parameters, _TRAINING_DRAWS, generator(seed, "rating over the prior")
    )
    common = campaign.bridge, model, campaign.sets, training, gauged_groups(campaign), seed
    return list(governing_ratings(runner, *common, credits, name=f"{stage}/prior").ratings)


def rating_sensitivity(runner: Runner, campaign: Campaign, model: Shared, seed: int) -> xr.Dataset:
    parameters = [one for one in campaign.structure_parameters if one.name in campaign.sets]
    name, settings = sensitivity.OF_RATING, campaign.file.sensitivity
    ratings = prior_ratings(runner, campaign, model, list(_RUNGS.values()), seed, name)
    function = Rungs(tuple(ratings))
    indices = sensitivity.study(runner, name, function, list(_RUNGS), parameters, settings, seed)
    error, notes = float(np.max([rating.error for rating in ratings])), [indices.attrs["notes"]]
    if warning := warning_if_rough(error):
        notes.append(f"{warning} The run's own ratings do not rest on it.")
    return indices.assign_attrs(reduced_model_error=error, notes=" ".join(notes).strip())
