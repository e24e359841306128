"""Simulated load tests: draw a truth, read it, calibrate, and rank it (Talts and others 2018)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.campaign.calibration import calibrate
from calib.campaign.campaign import Campaign
from calib.campaign.preparation import Prepared
from calib.campaign.problem import Problem, as_batch, full_model, with_values
from calib.campaign.propagation import (
    gauged_groups,
    prior_ratings,
    rating_draws,
    rating_model,
    unseen_springs,
)
from calib.core.arrays import Floats
from calib.core.errors import UntrustedError
from calib.core.seeds import generator
from calib.core.tasks import Runner, SerialRunner
from calib.inference.error_model import static_size
from calib.inference.likelihood import Likelihood
from calib.inference.posterior import SamplerSettings
from calib.inference.predictive import simulate
from calib.inference.priors import draw_prior
from calib.rating.posterior.governing import Rungs
from calib.rating.posterior.model_error import NO_MODEL_ERROR, Allowance, model_error
from calib.rating.posterior.scatter import ScatteredModel, scatter_allowances
from calib.rating.settings import rating_settings
from calib.rating.terms import Credit

RUNGS: tuple[Credit, ...] = ("distribution", "as-tested")
LIGHT = SamplerSettings(ess=400, max_evaluations=400_000)
ALIKE = " if alike"
BARE = " before model error"
_RATED_DRAWS = 1000
_SCATTERED_DRAWS = 20


@dataclass(frozen=True, eq=False)
class Truth:
    """A bridge that a test might find."""

    number: int
    readings: Floats
    values: dict[str, float]
    """Its parameters by name; or, if the fitted model cannot describe it, its ratings by rung."""


@dataclass(frozen=True, eq=False)
class Calibrated:
    truth: Truth
    problem: str
    draws: dict[str, Floats]
    """Empty if sampling could not start."""


@dataclass(frozen=True)
class Trial:
    number: int
    problem: str
    """Why the calibration cannot be trusted. Its ranks are kept all the same, if it has any."""
    truth: dict[str, float]
    ranks: dict[str, float]
    """The share of the posterior that lies below the truth."""
    quantiles: dict[str, tuple[float, float, float]]
    """Of the ratings, at 5, 50 and 95 %."""
    spreads: dict[str, float]
    """Their standard deviations."""
    rating_error: float = 0.0
    """Of the reduced rating that gave them, relative."""


@dataclass(frozen=True, eq=False)
class Scorer:
    """Rates any test of a campaign."""

    campaign: Campaign
    ratings: Rungs
    scattered: ScatteredModel | None
    """None where every spring had a gauge, or is said to be alike."""

    @classmethod
    def of(cls, campaign: Campaign, ratings: Rungs) -> Scorer:
        unseen, scattered = unseen_springs(campaign), None
        if unseen and rating_settings(campaign.bridge).member_scatter:
            scattered = ScatteredModel(campaign.bridge, campaign.sets, unseen, gauged_groups(campaign), RUNGS)
        return cls(campaign, ratings, scattered)

    def allowances(self, draws: Mapping[str, Floats], random: np.random.Generator) -> tuple[Allowance, ...]:
        own = replace(rating_draws(self.campaign, draws), scattered=_SCATTERED_DRAWS)
        bridge = self.campaign.bridge
        return scatter_allowances(SerialRunner(), "scatter", bridge, own, RUNGS, random, self.scattered)


def ratings_over_prior(runner: Runner, campaign: Campaign, seed: int) -> Rungs:
    model = runner.share("ratings/mesh", rating_model, campaign.bridge)
    return Rungs(tuple(prior_ratings(runner, campaign, model, RUNGS, seed, "ratings")))


def true_to_the_model(problem: Problem, seed: int, number: int) -> Truth:
    """A truth that the priors and the error model describe exactly."""
    structure = problem.campaign.structure_parameters
    # A stream of their own, so that rival layouts of gauges meet the same bridges.
    draw = draw_prior(structure, 1, generator(seed, "true bridge", number))
    random = generator(seed, "true test", number)
    draw |= draw_prior(
        [*problem.parameters[len(structure) :], *Likelihood(problem.errors).parameters], 1, random
    )
    values = {name: float(value[0]) for name, value in draw.items()}
    [predicted] = problem.full(draw)
    return Truth(number, simulate(with_values(problem, predicted).errors, predicted, values, random), values)


def calibrated(prepared: Prepared, discrepancy: bool, seed: int, truth: Truth) -> Calibrated:
    """Without `discrepancy` the model is taken for exact: a negative control."""
    problem = with_values(prepared.problem, truth.readings)
    errors = replace(problem.errors, settings=replace(problem.errors.settings, discrepancy=discrepancy))
    own = replace(prepared, problem=replace(problem, errors=errors))
    try:
        calibration = calibrate(
            SerialRunner(), own, LIGHT, int(generator(seed, "trial", truth.number).integers(2**32))
        )
    except UntrustedError as error:
        return Calibrated(truth, str(error), {})
    return Calibrated(truth, calibration.problem, calibration.posterior.flat(_RATED_DRAWS))


def scored(scorer: Scorer, discrepancy: bool, seed: int, fit: Calibrated) -> Trial:
    """A truth of the model's own draws a multiplier of its own. The control has none at all.

    Only a wrong model's ratings get the allowance for unseen springs, since the right one's are alike.
    """
    number, truth, draws = fit.truth.number, dict(fit.truth.values), fit.draws
    if not draws:
        return Trial(number, fit.problem, truth, {}, {}, {})
    is_wrong = bool(truth.keys() & set(RUNGS))
    allows = is_wrong and discrepancy and scorer.scattered is not None
    allowances = scorer.allowances(draws, generator(seed, "scatter", number)) if allows else ()
    random = generator(seed, "ranks", number)

    def rated(values: Mapping[str, Floats]) -> dict[str, Floats]:
        error = model_error(static_size(values), random, allowances) if discrepancy else NO_MODEL_ERROR
        errors = {"": error, BARE: NO_MODEL_ERROR} | ({ALIKE: error.if_alike()} if allows else {})
        names = [rung + suffix for suffix in errors for rung in RUNGS]
        return dict(zip(names, scorer.ratings(values, *errors.values()).T, strict=True))

    if is_wrong:
        truth |= {rung + ALIKE: truth[rung] for rung in RUNGS}
    else:
        truth |= {name: float(value[0]) for name, value in rated(as_batch(truth)).items()}
    factors = rated(draws)
    ranks = {
        name: _rank(truth[name], own, random) for name, own in (draws | factors).items() if name in truth
    }
    quantiles = {name: _quantiles(own) for name, own in factors.items()}
    spreads = {name: float(own.std()) for name, own in factors.items()}
    error = max(rating.error for rating in scorer.ratings.ratings)
    return Trial(number, fit.problem, truth, ranks, quantiles, spreads, error)


def unmeasured(campaign: Campaign) -> Campaign:
    """With the readings that the model gives at the priors' medians, for a test that has not been made."""
    full = full_model(campaign, campaign.structure(), campaign.rows)
    [predicted] = full(as_batch(full.reference))
    rows = (
        replace(row, reading=replace(row.reading, value=float(value) * row.factor))
        for row, value in zip(campaign.rows, predicted, strict=True)
    )
    return replace(campaign, rows=tuple(rows))


def ranks_of(trials: Sequence[Trial]) -> dict[str, Floats]:
    names = dict.fromkeys(name for one in trials for name in one.ranks)
    return {name: np.array([one.ranks[name] for one in trials if name in one.ranks]) for name in names}


def _rank(truth: float, draws: Floats, random: np.random.Generator) -> float:
    """Ties, as on a rating that the code's floor sets, are broken at random."""
    return float(((draws < truth).sum() + random.random() * ((draws == truth).sum() + 1)) / (len(draws) + 1))


def _quantiles(draws: Floats) -> tuple[float, float, float]:
    low, middle, high = np.quantile(draws, (0.05, 0.5, 0.95)).tolist()
    return low, middle, high
