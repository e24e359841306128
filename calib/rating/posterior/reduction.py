"""The tasks that turn an FE model and many draws into influence surfaces for all of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.bridge.grid import DeckGrid
from calib.core.arrays import Floats, Ints
from calib.core.seeds import generator
from calib.core.tasks import Runner, Shared
from calib.fe.reduced import unlike_draws
from calib.rating.cases import Case
from calib.rating.posterior.compress import surfaces_over
from calib.rating.posterior.credit import Resistance, State, View
from calib.rating.posterior.sketch import Sketch
from calib.rating.posterior.structure import RatedModel, draw_of
from calib.rating.posterior.surfaces import Surfaces
from calib.rating.posterior.survey import Survey, survey_of
from calib.rating.posterior.targets import Target


@dataclass(frozen=True)
class Effort:
    tolerance: float
    """On the influence surfaces, relative."""
    margin: float
    """Sections that rate more than this fraction above their member's worst are left out."""
    surveyed_draws: int
    searched_draws: int

    def raised(self) -> Effort:
        return Effort(self.tolerance / 3, 2 * self.margin, self.surveyed_draws + 1, 2 * self.searched_draws)


@dataclass(frozen=True, eq=False)
class Reduction:
    grid: DeckGrid
    targets: tuple[Target, ...]
    surfaces: tuple[Surfaces, ...]
    sketches: tuple[Sketch, ...]


def reduce_model(
    runner: Runner,
    name: str,
    rated: Shared,
    states: Sequence[State],
    views: Sequence[View],
    cases: Sequence[Case],
    values: Mapping[str, Floats],
    count: int,
    effort: Effort,
    seed: int,
) -> Reduction:
    """Of a `RatedModel`, in the states that `views` name, which come first among `states`."""
    needs = [
        (state, resistances)
        for number, state in enumerate(states)
        if (resistances := [view.resistance for view in views if view.state == number])
    ]
    draws = [draw_of(values, draw) for draw in unlike_draws(values, count, effort.surveyed_draws)]
    items = [(state, draw, resistances) for state, resistances in needs for draw in draws]
    survey = Survey.joined(runner.map(f"{name}survey", _survey, items, rated, cases))
    kept = np.flatnonzero(survey.excess <= effort.margin)
    common = rated, kept, survey.size, values, count, effort.tolerance, seed
    surfaces, sketches, grids, targets = zip(
        *runner.map(f"{name}surfaces", _surfaces, needs, *common), strict=True
    )
    return Reduction(grids[0], targets[0], surfaces, sketches)


def _survey(
    rated: RatedModel, cases: Sequence[Case], item: tuple[State, dict[str, float], list[Resistance]]
) -> Survey:
    state, draw, resistances = item
    return survey_of(rated, state, draw, cases, resistances)


def _surfaces(
    rated: RatedModel,
    kept: Ints,
    sizes: Floats,
    values: Mapping[str, Floats],
    count: int,
    tolerance: float,
    seed: int,
    need: tuple[State, list[Resistance]],
) -> tuple[Surfaces, Sketch, DeckGrid, tuple[Target, ...]]:
    structure = rated.structure(need[0], kept, sizes)
    found = surfaces_over(structure, values, count, tolerance, generator(seed, "surfaces", need[0].label))
    return *found, structure.grid, tuple(rated.targets[number] for number in kept)
