"""A rough, quick rating by the full model, under a few fixed placements of the governing vehicle.

It is for ratios between draws, in which what the placements miss nearly cancels.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from calib.core.arrays import Floats, Ints
from calib.rating.cases import governing_case
from calib.rating.posterior.credit import View
from calib.rating.posterior.resistances import Resistances, composite_degrees, factors_of
from calib.rating.posterior.search import Forces
from calib.rating.posterior.structure import RatedModel, draw_of
from calib.rating.posterior.targets import axial_rows

_COVERED = 0.9
"""Of its worst effect, each telling force gets so much from one of the placements."""
_TELLING = 0.8
"""A force tells if it is so much of the largest of its kind in its member."""


def few_loads(rated: RatedModel, draw: Mapping[str, float]) -> Floats:
    """(deck nodes, placements), found in this draw."""
    case, fitted = governing_case(rated.settings), rated.states[0]
    influence = rated.solved(draw, [fitted], rated.needed(fitted, ["bond"]))
    forces = Forces(influence, rated.checks, [View(0, "bond")])
    targets = forces.targets[0]
    loads = forces.central.worst(case.vehicle, case.rules, forces.impacts(case, targets)).nodal_loads()
    effects = (loads @ influence.surfaces[0].central[targets].T).T
    worst = effects.diagonal()
    families = [f"{rated.checks[target.check].member} {target.kind}" for target in influence.targets]
    family = np.unique(families, return_inverse=True)[1]
    largest = np.zeros(family.max() + 1)
    np.maximum.at(largest, family, worst)
    telling = (worst > 0) & (worst >= _TELLING * largest[family])
    return np.asarray(loads[_fewest_that_cover((effects >= _COVERED * worst[:, None])[telling])].T.toarray())


def quick_factors(
    rated: RatedModel, loads: Floats, views: Sequence[View], values: Mapping[str, Floats]
) -> Floats:
    """(views, draws), at mean strengths."""
    case, count = governing_case(rated.settings), len(next(iter(values.values())))
    degrees = composite_degrees(rated.bridge, rated.sets, values, count)
    factors = np.full((len(views), count), np.inf)
    for number in {view.state for view in views}:
        state = rated.states[number]
        kept = rated.needed(state, [view.resistance for view in views if view.state == number])
        targets, structure = [rated.targets[index] for index in kept], rated.unreduced(state, kept)
        resistances = Resistances(rated.checks, targets, degrees, None)
        every, axial = np.arange(len(targets)), axial_rows(targets)
        for draw in range(count):
            forces = structure.forces(draw_of(values, draw), loads).astype(np.float32)
            here = slice(draw, draw + 1)
            effect, thrust = forces[every], forces[axial] * (axial >= 0)[:, None]
            for row, view in enumerate(views):
                if view.state == number:
                    table = resistances.table(case, view.resistance)
                    demand = table.demands(every, here, effect, thrust)
                    factors[row, draw] = factors_of(table.allowed(every, here), demand).min(initial=np.inf)
    return factors


def _fewest_that_cover(covers: np.ndarray) -> Ints:
    """Columns, chosen greedily until every row has a true one."""
    chosen = []
    while len(covers):
        chosen.append(int(covers.sum(axis=0).argmax()))
        covers = covers[~covers[:, chosen[-1]]]
    return np.array(chosen, np.int64)
