"""The governing rating factor as a fast function of the parameters, for sensitivity, convergence and
studies.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.bridge.model import Bridge
from calib.core.arrays import Floats
from calib.core.seeds import generator
from calib.core.tasks import Runner, Shared
from calib.rating.cases import Case, governing_case
from calib.rating.checks import Check
from calib.rating.code import CodeRater
from calib.rating.posterior.credit import View, distinct_states, views_of
from calib.rating.posterior.full import full_factors, relative_error
from calib.rating.posterior.influence import Influence
from calib.rating.posterior.ladder import Candidates, Outcome, rung
from calib.rating.posterior.rater import PosteriorRater
from calib.rating.posterior.reduction import Effort, reduce_model
from calib.rating.posterior.resistances import Resistances, composite_degrees
from calib.rating.posterior.sketch import Sketch
from calib.rating.posterior.structure import RatedModel, draw_of
from calib.rating.posterior.table import ALLOWED_ERROR
from calib.rating.posterior.targets import Target
from calib.rating.settings import rating_settings
from calib.rating.terms import Credit

_EFFORT = Effort(tolerance=1e-2, margin=0.03, surveyed_draws=1, searched_draws=16)
_ATTEMPTS = 3


@dataclass(frozen=True, eq=False)
class GoverningRating:
    """At mean strengths. It holds where its training draws lay."""

    bridge: Bridge
    sets: Mapping[str, tuple[str, ...]]
    case: Case
    credit: Credit
    ceiling: float
    """From the checks that keep the code's demand."""
    checks: tuple[Check, ...] = ()
    targets: tuple[Target, ...] = ()
    sketches: tuple[Sketch, ...] = ()
    candidates: tuple[tuple[View, Candidates], ...] = ()
    error: float = 0.0
    """The largest relative difference from the full model in the draws that were compared."""

    def __call__(self, values: Mapping[str, Floats], multipliers: Floats | float = 1.0) -> Floats:
        """(batch,), from each parameter's (batch,); NaN where the structure is a mechanism."""
        values = {name: np.asarray(draws, float) for name, draws in values.items()}
        count = next((len(draws) for draws in values.values()), 1)
        if not self.candidates:
            return np.full(count, self.ceiling)
        degrees = composite_degrees(self.bridge, self.sets, values, count)
        resistances = Resistances(self.checks, self.targets, degrees, None)
        weights = [sketch.weights(values, count).astype(np.float32) for sketch in self.sketches]
        outcomes = {}
        for view, found in self.candidates:
            table = resistances.table(self.case, view.resistance)
            outcomes[view] = Outcome.least(view, *found.factors(table, weights[view.state], slice(None)))
        failed = np.isnan(np.hstack(weights)).any(axis=1)
        return np.where(
            failed, np.nan, np.minimum(rung(self.credit, outcomes).factor / multipliers, self.ceiling)
        )


def governing_rating(
    runner: Runner,
    bridge: Bridge,
    model: Shared,
    sets: Mapping[str, Sequence[str]],
    training: Mapping[str, Floats],
    gauged_groups: Sequence[str],
    seed: int,
    credit: Credit | None = None,
    *,
    name: str = "governing",
    compared_draws: int = 3,
) -> GoverningRating:
    """Built on `training`, some hundreds of draws of each parameter, and enriched until the full model
    agrees.

    `name` is that of its tasks: a stage, or a stage and a step.
    """
    settings = rating_settings(bridge)
    code, case, credit = CodeRater(bridge, settings), governing_case(settings), credit or settings.credit
    setting = {parameter: tuple(names) for parameter, names in sets.items()}
    blank = GoverningRating(bridge, setting, case, credit, code.rate(case).rating_factor)
    if credit == "code":
        return blank
    values = {parameter: np.asarray(training[parameter], float).ravel() for parameter in sets}
    count, states = next((len(draws) for draws in values.values()), 1), distinct_states(bridge, setting)
    views = views_of([credit], states, can_bond=any(check.bond for check in code.checks.items))
    name += "-" if "/" in name else "/"
    rated = runner.share(f"{name}model", RatedModel, model, setting, tuple(gauged_groups), bridge)
    compared = generator(seed, "compared").permutation(count)[:compared_draws]
    full = np.array(
        runner.map(f"{name}full-model", _full, [draw_of(values, at) for at in compared], rated, case, credit)
    )
    effort = _EFFORT
    for attempt in range(1, _ATTEMPTS + 1):
        step = name if attempt == 1 else f"{name}attempt-{attempt}-"
        # The compared draws stay out of the training, unless they are all that there is.
        used = np.setdiff1d(np.arange(count), compared) if count > compared_draws else np.arange(count)
        some = {parameter: draws[used] for parameter, draws in values.items()}
        reduced = reduce_model(runner, step, rated, states, views, [case], some, len(used), effort, seed)
        influence = Influence(
            bridge, settings, tuple(gauged_groups), reduced.grid, reduced.targets,
            states[: len(reduced.surfaces)],
            reduced.surfaces, composite_degrees(bridge, setting, some, len(used)), None,
            np.ones((1, len(used))),
            effort.searched_draws,
        )  # fmt: skip
        rating = _placed(replace(blank, sketches=reduced.sketches), PosteriorRater(influence, [credit], code))
        if len(compared):
            fast = rating({parameter: draws[compared] for parameter, draws in values.items()})
            rating = replace(rating, error=relative_error(fast, full))
        if rating.error <= ALLOWED_ERROR:
            break
        effort = effort.raised()
    return rating


def _full(rated: RatedModel, case: Case, credit: Credit, draw: dict[str, float]) -> float:
    return float(full_factors(rated, draw, [case], [credit])[0, 0])


def _placed(rating: GoverningRating, rater: PosteriorRater) -> GoverningRating:
    """With the placements that may govern, and only the targets and checks that they need."""
    loading = rater.loading([rating.case])
    found = {view: loading.critical(view) for view in rater.forces.views}
    used = np.unique(np.concatenate([own.targets for own in found.values()]))
    targets = [rater.influence.targets[number] for number in used]
    return replace(
        rating,
        ceiling=float(rater.floor.outcome(rating.case, rater.code.effects(rating.case)).factor[0]),
        checks=tuple(rater.checks[target.check] for target in targets),
        targets=tuple(replace(target, check=number) for number, target in enumerate(targets)),
        candidates=tuple(
            (view, replace(own, targets=np.searchsorted(used, own.targets))) for view, own in found.items()
        ),
    )
