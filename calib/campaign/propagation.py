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
from calib.rating.posterior.governing import GoverningRating, Rungs, governing_ratings, warning_if_rough
from calib.rating.posterior.structure import rating_stations
from calib.rating.terms import Credit

if TYPE_CHECKING:
    import xarray as xr

_TRAINING_DRAWS = 400
_RATED_PER_ESS = 2
_FEWEST_RATED = 800
"""With fewer, even independent draws often fail the test of R-hat."""
_ESS_PER_SCATTERED = 25
_NEAR = 0.1
"""Of a span."""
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


def unseen_springs(campaign: Campaign) -> tuple[str, ...]:
    """The unintended springs that share a parameter, and that no gauge of strain or moment could tell apart.

    An interface takes a gauge anywhere on its member, and a bearing or a joint one near by. A slab's strips
    are one member.
    """
    bridge = campaign.bridge
    gauges = [gauge for gauge in gauges_of(campaign.rows) if gauge.kind in ("strain", "moment")]
    shared = {name for names in campaign.sets.values() if len(names) > 1 for name in names}
    unseen = set()
    for member in bridge.members:
        places = [gauge.position for gauge in gauges if gauge.member == member.name]
        reach = _NEAR * (member.end - member.start) / max(len(member.supports) - 1, 1)
        parts = {part.key: part.position for part in member.supports} | {
            j.key: j.position for j in member.joints
        }
        owners = [key for key, at in parts.items() if all(abs(place - at) > reach for place in places)]
        if member.interface != "strip":
            unseen.update(owners if places else [member.key, *owners])
    return tuple(
        name
        for name, entry in bridge.properties.items()
        if entry.release and name in shared and name.rpartition(".")[0] in unseen
    )


def rating_draws(campaign: Campaign, draws: Mapping[str, Floats]) -> Draws:
    """The test truck's errors are left behind."""
    values = {name: draws[name] for name in campaign.sets}
    fewest = max(_RATED_PER_ESS * campaign.sampler.ess, _FEWEST_RATED)
    scattered = max(campaign.sampler.ess // _ESS_PER_SCATTERED, Draws.scattered)
    gauged, unseen = gauged_groups(campaign), unseen_springs(campaign)
    return Draws(campaign.sets, values, static_size(draws), gauged, fewest, unseen, scattered)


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
