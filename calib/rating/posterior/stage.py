"""The rating stage of a run: every case on every rung, checked against the full model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.bridge.model import Bridge
from calib.core.arrays import Floats, Ints
from calib.core.seeds import generator
from calib.core.tasks import Runner, Shared
from calib.rating.cases import Case, governing_case, rating_cases
from calib.rating.checks import rating_checks
from calib.rating.posterior.credit import TESTED_CREDITS, View, distinct_states, views_of
from calib.rating.posterior.draws import Draws, evenly_spaced
from calib.rating.posterior.full import full_factors, relative_error
from calib.rating.posterior.influence import Influence
from calib.rating.posterior.model_error import ModelError, model_error
from calib.rating.posterior.rater import PosteriorRater
from calib.rating.posterior.reduction import FEW_PARAMETERS, MOST_SKETCHED_PARAMETERS, Effort, reduce_model
from calib.rating.posterior.resistances import composite_degrees
from calib.rating.posterior.scatter import scatter_allowances
from calib.rating.posterior.structure import RatedModel, draw_of
from calib.rating.posterior.survey import bounding_cases
from calib.rating.posterior.table import Rating, RatingTable
from calib.rating.settings import rating_settings
from calib.rating.strengths import strength_normals

_EFFORT = Effort(tolerance=8e-3, margin=0.05, surveyed_draws=1, searched_draws=4)
_FIRST = replace(_EFFORT, tolerance=5e-3)
"""Hardly dearer, and it often saves a second attempt."""
_IN_FULL = replace(_EFFORT, surveyed_draws=6, solves_each=True, compared_draws=11)
_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class PosteriorRatings:
    table: RatingTable
    draws: Floats
    """(rows of the table, chain, draw)"""
    influence: Influence
    governing: Floats
    """(chain, draw): the governing case on the file's rung, before model error."""
    numbers: Ints
    """Which draws of each chain of the posterior these are."""


def rate_posterior(
    runner: Runner, bridge: Bridge, model: Shared, draws: Draws, seed: int, prefix: str = "ratings/"
) -> PosteriorRatings:
    """`model` is the bridge's FE model, or a handle to it. The table says if it is too coarse to trust."""
    settings = rating_settings(bridge)
    checks, cases = rating_checks(bridge, settings), rating_cases(settings)
    states, surveyed = distinct_states(bridge, draws.sets), bounding_cases(cases)
    views = views_of(TESTED_CREDITS, states, can_bond=any(check.bond for check in checks.items))
    rated = runner.share(f"{prefix}model", RatedModel, model, draws.sets, draws.gauged_groups, bridge)
    allowances = scatter_allowances(
        runner, f"{prefix}scatter", bridge, draws, TESTED_CREDITS, generator(seed, "scatter")
    )
    for attempt, effort in enumerate(_efforts(len(draws.sets)), 1):
        name, own = f"{prefix}attempt-{attempt}-", draws.thinned() if effort.solves_each else draws
        values, count = own.flat(), own.discrepancy.size
        reduced = reduce_model(runner, name, rated, states, views, surveyed, values, count, effort, seed)
        error = model_error(own.discrepancy, generator(seed, "model error"), allowances)
        influence = Influence(
            bridge, settings, draws.gauged_groups, reduced.grid, reduced.targets, states, reduced.surfaces,
            composite_degrees(bridge, draws.sets, values, count),
            strength_normals(generator(seed, "strengths"), count),
            error.multipliers, effort.searched_draws, dict(checks.dead_factors), error.deviates, allowances,
        )  # fmt: skip
        found = _rate_all(runner, name, rated, influence, cases)
        random = generator(seed, "compared", attempt)
        errors = _compare(runner, name, rated, influence, found, values, effort.compared_draws, random)
        rows = tuple(row for row, _ in found)
        table = RatingTable(settings, rows, checks.not_checked, max(errors), len(errors))
        if table.is_trusted:
            break
    [bare] = runner.map(
        f"{prefix}governing", _before_model_error, [governing_case(settings)], rated, influence
    )
    numbers = evenly_spaced(draws.discrepancy.shape[1], bare.shape[1])
    return PosteriorRatings(table, np.array([factors for _, factors in found]), influence, bare, numbers)


def _efforts(parameters: int) -> list[Effort]:
    """Each is tried if the one before proves too coarse."""
    if parameters > MOST_SKETCHED_PARAMETERS:
        return [_IN_FULL, _IN_FULL.raised()]
    usual = [_FIRST, _EFFORT.raised(), _EFFORT.raised().raised()]
    return usual if parameters <= FEW_PARAMETERS else [*usual, _IN_FULL]


def _before_model_error(rated: RatedModel, influence: Influence, case: Case) -> Floats:
    """At mean strengths too: independent draws of those would hide a chain that mixes slowly."""
    bare = replace(influence, multipliers=np.ones_like(influence.multipliers), allowances=(), normals=None)
    return PosteriorRater(bare, [influence.settings.credit], rated.code).rate([case])[0][1]


def _rate_all(
    runner: Runner, name: str, rated: Shared, influence: Influence, cases: Sequence[Case]
) -> list[tuple[Rating, Floats]]:
    vehicles = list(dict.fromkeys(case.vehicle.name for case in cases))
    blocks = [
        [case for case in cases if case.vehicle.name in vehicles[start::_BLOCKS]] for start in range(_BLOCKS)
    ]
    found = runner.map(f"{name}vehicles", _rate, [block for block in blocks if block], rated, influence)
    order = {case.key: number for number, case in enumerate(cases)}
    return sorted((row for block in found for row in block), key=lambda row: order[row[0].key[:3]])


def _rate(rated: RatedModel, influence: Influence, cases: Sequence[Case]) -> list[tuple[Rating, Floats]]:
    return PosteriorRater(influence, code=rated.code).rate(cases)


def _compare(
    runner: Runner,
    name: str,
    rated: Shared,
    influence: Influence,
    found: Sequence[tuple[Rating, Floats]],
    values: Mapping[str, Floats],
    by_chance: int,
    random: np.random.Generator,
) -> list[float]:
    """The error in the lowest rated of the `_telling_draws`, and in some more `by_chance`."""
    factors = {row.key: draws.ravel() for row, draws in found}
    governing, cases = governing_case(influence.settings), rating_cases(influence.settings)
    error = influence.model_error
    fresh = _telling_draws(influence)
    bare = factors[*governing.key, "as-tested"] * error.on(View(0, "first-yield"))
    lowest = fresh[bare[fresh].argmin()]
    items = []
    for draw in [lowest, *random.permutation(fresh[fresh != lowest])[:by_chance]]:
        own = [governing, cases[random.integers(len(cases))]]
        reduced = np.array([[factors[*case.key, credit][draw] for credit in TESTED_CREDITS] for case in own])
        normals = None if influence.normals is None else influence.normals[draw : draw + 1]
        items.append((own, draw_of(values, draw), normals, error.of_draw(draw), reduced))
    return runner.map(f"{name}full-model", _error, items, rated)


def _telling_draws(influence: Influence) -> Ints:
    """Not those that the others are mixed from, which would agree with the full model in any case."""
    every = np.arange(influence.multipliers.size)
    mixed_from = [draw for own in influence.surfaces if not own.members_differ for draw in own.anchors]
    fresh = np.setdiff1d(every, np.array(mixed_from, int))
    return fresh if len(fresh) else every


def _error(
    rated: RatedModel, item: tuple[list[Case], dict[str, float], Floats | None, ModelError, Floats]
) -> float:
    cases, draw, normals, error, reduced = item
    return relative_error(reduced, full_factors(rated, draw, cases, TESTED_CREDITS, normals, error))
