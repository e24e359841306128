"""The figures that stand beside a run's ratings, worked out once and stored."""

from __future__ import annotations

from dataclasses import dataclass

from calib.campaign.campaign import Campaign
from calib.campaign.familiar import amplifications, k_factor_of, measured_shares
from calib.rating.cases import governing_case
from calib.rating.k_factor import KFactor
from calib.rating.posterior.influence import Influence
from calib.rating.posterior.measures import (
    Distribution,
    MemberRating,
    Reliability,
    distribution_factors,
    member_ratings,
    reliabilities,
)
from calib.rating.posterior.rater import PosteriorRater
from calib.store.summary import Amplification, MeasuredShare

CONTEXT = "rating_context"


@dataclass(frozen=True)
class Context:
    """For the governing case."""

    k_factor: KFactor | None
    members: tuple[MemberRating, ...]
    distribution: tuple[Distribution, ...]
    shares: tuple[MeasuredShare, ...]
    amplifications: tuple[Amplification, ...]
    impact: float
    """The code's."""
    reliabilities: tuple[Reliability, ...]


def context_of(campaign: Campaign, influence: Influence) -> Context:
    rater, case = PosteriorRater(influence), governing_case(influence.settings)
    return Context(
        k_factor_of(campaign, rater.code, case),
        tuple(member_ratings(rater, case, influence.settings.credit)),
        tuple(distribution_factors(rater, case)),
        tuple(measured_shares(campaign)),
        tuple(amplifications(campaign)),
        case.impact(rater.code.rate(case).check.loaded_length),
        tuple(reliabilities(rater)),
    )
