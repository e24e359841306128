"""The rating of one draw with nothing reduced: the full model, every section and every position."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.arrays import Floats
from calib.fe.model import Model
from calib.rating.cases import Case, governing_case
from calib.rating.posterior.credit import views_of
from calib.rating.posterior.ladder import rung
from calib.rating.posterior.model_error import NO_MODEL_ERROR, ModelError
from calib.rating.posterior.rater import PosteriorRater
from calib.rating.posterior.search import by_loading
from calib.rating.posterior.structure import RatedModel
from calib.rating.terms import Credit

_SMALLEST_SCALE = 0.05


def full_rating(
    model: Model,
    sets: Mapping[str, Sequence[str]],
    values: Mapping[str, float],
    gauged_groups: Sequence[str],
    credit: Credit | None = None,
) -> float:
    """The governing case's rating factor, at mean strengths and without model error."""
    rated = RatedModel(model, sets, gauged_groups)
    case, credit = governing_case(rated.settings), credit or rated.settings.credit
    if credit == "code":
        return rated.code.rate(case).rating_factor
    return float(full_factors(rated, values, [case], [credit])[0, 0])


def full_factors(
    rated: RatedModel,
    values: Mapping[str, float],
    cases: Sequence[Case],
    credits: Sequence[Credit],
    normals: Floats | None = None,
    error: ModelError = NO_MODEL_ERROR,
) -> Floats:
    """(cases, credits), on rungs above the code's."""
    views = views_of(credits, rated.states, can_bond=True)
    states = rated.states[: max(view.state for view in views) + 1]
    wanted = rated.needed(states[0], [view.resistance for view in views])
    influence = replace(rated.solved(values, states, wanted), normals=normals)
    rater, factors = PosteriorRater(influence, credits, rated.code), {}
    for group in by_loading(cases):
        loading = rater.loading(group)
        for case in group:
            outcomes = error.applied(loading.outcomes(case))
            floor = rater.floor.outcome(case, rated.code.effects(case))
            factors[id(case)] = [rung(credit, outcomes).worse(floor).factor[0] for credit in credits]
    return np.array([factors[id(case)] for case in cases])


def relative_error(reduced: Floats, full: Floats) -> float:
    """The largest. A rating near zero is judged absolutely; one that failed counts as wholly wrong."""
    errors = np.abs(reduced - full) / np.maximum(np.abs(full), _SMALLEST_SCALE)
    return float(np.nan_to_num(errors, nan=1.0, posinf=1.0).max(initial=0.0))
