"""Familiar measures of the calibrated bridge: member ratings, distribution factors and reliability."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Floats
from calib.rating.cases import Case
from calib.rating.posterior.credit import View
from calib.rating.posterior.floor import keeps_code_demand
from calib.rating.posterior.ladder import rung
from calib.rating.posterior.rater import PosteriorRater
from calib.rating.posterior.search import Loading
from calib.rating.posterior.summary import DECISION_QUANTILE, decision
from calib.rating.posterior.surfaces import over_draws
from calib.rating.posterior.targets import reference_height
from calib.rating.reliability import CODE_DISTRIBUTION_COV, reliability_index, static_design_case
from calib.rating.terms import Credit


@dataclass(frozen=True)
class MemberRating:
    member: str
    code: float
    decision: float
    q05: float
    q50: float
    q95: float


@dataclass(frozen=True)
class Distribution:
    """Lanes of sagging moment on a member, multiple presence included."""

    member: str
    code: float
    calibrated: float
    """With the springs as fitted: the posterior's median."""


@dataclass(frozen=True)
class Reliability:
    """The least 75-year index over the strength checks, with capacity as designed."""

    credit: Credit
    index: float
    member: str
    action: str
    distribution_cov: float


def member_ratings(rater: PosteriorRater, case: Case, credit: Credit) -> list[MemberRating]:
    """Each member as if it were the only one, for the plan of the bridge."""
    code, effects = rater.code.rate(case).factors, rater.code.effects(case)
    owners = np.array([check.member for check in rater.checks])
    names = list(dict.fromkeys(owners.tolist()))
    of_targets = owners[[target.check for target in rater.influence.targets]]
    loading = None if credit == "code" else rater.loading([case], [of_targets == name for name in names])
    found = []
    for part, name in enumerate(names):
        by_code = float(code[owners == name].min())
        draws = np.array([by_code])
        if loading:
            fitted = rung(credit, rater.influence.model_error.applied(loading.outcomes(case, part)))
            draws = fitted.worse(rater.floor.outcome(case, effects, owners == name)).factor
        if np.isfinite(draws).all():
            q05, q50, q95 = np.quantile(draws, (DECISION_QUANTILE, 0.5, 0.95)).tolist()
            found.append(MemberRating(name, by_code, decision(by_code, q05, q50), q05, q50, q95))
    return found


def distribution_factors(rater: PosteriorRater, case: Case) -> list[Distribution]:
    """Where each longitudinal member sags most: its moment with its strip, over that of one lane on a
    line girder.
    """
    influence, by_code = rater.influence, rater.code.effects(case)
    found = Loading(rater.forces, case).found[0]
    weights = influence.surfaces[0].weights
    along = {member.name for member in influence.bridge.members if member.axis == "longitudinal"}
    largest: dict[str, tuple[float, int]] = {}
    effects, axials = (np.median(over_draws(part, weights), axis=1) for part in (found.effect, found.axial))
    for number, effect, axial in zip(found.targets, effects.tolist(), axials.tolist(), strict=True):
        target = influence.targets[number]
        check = rater.checks[target.check]
        if target.kind == "sagging" and check.member in along and by_code[target.check] > 0:
            about_z = float(np.ravel(check.limits(case)[0].about_z)[0])
            moment = effect + (about_z - reference_height(check)) * axial
            largest[check.member] = max(
                largest.get(check.member, (0.0, target.check)), (moment, target.check)
            )
    rows = []
    for member, (moment, number) in largest.items():
        lanes = rater.code.live_loads[member].share(rater.checks[number], case).lanes
        rows.append(Distribution(member, lanes, moment * lanes / float(by_code[number])))
    return rows


def reliabilities(rater: PosteriorRater) -> list[Reliability]:
    """By the code's distribution, and by the calibrated one in its worst credit state."""
    influence = rater.influence
    case = static_design_case(influence.settings)
    by_code = rater.code.effects(case)
    coded = [(number, float(effect), CODE_DISTRIBUTION_COV) for number, effect in enumerate(by_code)]
    tested = [entry for entry in coded if keeps_code_demand(rater.checks[entry[0]], influence.gauged_groups)]
    for state, found in Loading(rater.forces, case).found.items():
        multipliers = influence.model_error.on(View(state, "designed"))
        effects: Floats = over_draws(found.effect, influence.surfaces[state].weights) * multipliers
        for number, mean, sd in zip(found.targets, effects.mean(axis=1), effects.std(axis=1), strict=True):
            target = influence.targets[number]
            if target.kind != "bond" and mean > 0:
                tested.append((target.check, float(mean), float(sd / mean)))
    rungs: dict[Credit, list[tuple[int, float, float]]] = {"code": coded, "distribution": tested}
    least = []
    for credit, entries in rungs.items():
        indices = [
            reliability_index(rater.checks[number], case, effect, cov) for number, effect, cov in entries
        ]
        if math.isfinite(index := min(indices, default=math.inf)):
            number, _, cov = entries[indices.index(index)]
            least.append(
                Reliability(credit, index, rater.checks[number].member, rater.checks[number].action, cov)
            )
    return least
