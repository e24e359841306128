"""What it costs the rating if springs that share a parameter, and that no gauge saw, are not alike.

The worst member governs, so one loose interface or one frozen bearing lowers the rating, and the readings of
other members hardly show it. Some draws are rated again with those springs scattered.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtr, ndtri

from calib.bridge.degrees import degree_name, half_stiffness
from calib.bridge.model import Bridge
from calib.core.arrays import Floats
from calib.core.tasks import Runner
from calib.fe.mesh import element_sizes
from calib.fe.model import build_model
from calib.rating.posterior.credit import Resistance, views_of
from calib.rating.posterior.draws import Draws, evenly_spaced
from calib.rating.posterior.few_loads import few_loads, quick_factors
from calib.rating.posterior.model_error import Allowance, error_size
from calib.rating.posterior.structure import RatedModel, rating_stations, with_own
from calib.rating.posterior.summary import DECISION_QUANTILE
from calib.rating.settings import rating_settings
from calib.rating.terms import Credit

_COARSER = 2
_SCATTERS_A_DRAW = 4
_LARGEST_RATIO = 20.0
_BLOCKS = 2
_NORMALS = ndtri((np.arange(1000) + 0.5) / 1000)
_SURE = 20.0
"""The log odds of a degree that is as good as 0 or 1."""
_DEVIATE = float(ndtri(1 - DECISION_QUANTILE))


class ScatteredModel:
    """The bridge on a coarse mesh, with a parameter for each `unseen` spring."""

    def __init__(
        self,
        bridge: Bridge,
        sets: Mapping[str, tuple[str, ...]],
        unseen: Sequence[str],
        gauged_groups: Sequence[str],
        credits: Sequence[Credit],
    ) -> None:
        length, width = (_COARSER * size for size in element_sizes(bridge))
        coarse = replace(bridge, element_length=length, element_width=width)
        model = build_model(coarse, stations=rating_stations(bridge))
        self.rated = rated = RatedModel(model, with_own(sets, unseen), gauged_groups, bridge)
        self.views = [
            view
            for view in views_of(credits, rated.states, can_bond=any(check.bond for check in rated.checks))
            if not set(unseen) <= set(rated.states[view.state].released(bridge))
        ]
        # A bearing that is nearly free has no worst load to speak of.
        halfway = {
            parameter: half_stiffness(bridge, name) if degree_name(name) else bridge.properties[name].value
            for parameter, (name, *_) in rated.sets.items()
        }
        self.loads = few_loads(rated, halfway)


def scatter_allowances(
    runner: Runner,
    name: str,
    bridge: Bridge,
    draws: Draws,
    credits: Sequence[Credit],
    random: np.random.Generator,
    model: ScatteredModel | None = None,
) -> tuple[Allowance, ...]:
    """For the views of these rungs. `model` is their `ScatteredModel`, if it has been built."""
    log_sd = rating_settings(bridge).member_scatter
    credits = [credit for credit in credits if credit != "code"]
    if not (draws.unseen and log_sd and credits):
        return ()
    common = bridge, draws.sets, draws.unseen, draws.gauged_groups, credits
    shared = model or runner.share(f"{name}-model", ScatteredModel, *common)
    values = scattered_draws(bridge, draws, log_sd, random)
    parts = np.array_split(np.arange(len(next(iter(values.values())))), 1 if model else _BLOCKS)
    items = [{parameter: own[part].ravel() for parameter, own in values.items()} for part in parts]
    found = runner.map(name, _rate, items, shared)
    sigma, allowances = float(np.sqrt(np.mean(error_size(draws.discrepancy) ** 2))), []
    for number, (state, resistance, _) in enumerate(found[0]):
        factors = np.concatenate([block[number][2] for block in found]).reshape(-1, 1 + _SCATTERS_A_DRAW)
        if (size := allowance_size(factors[:, 0], factors[:, 1:], sigma))[0]:
            allowances.append(Allowance(state, resistance, *size))
    return tuple(allowances)


def scattered_draws(
    bridge: Bridge, draws: Draws, log_sd: float, random: np.random.Generator
) -> dict[str, Floats]:
    """(a few draws, 1 + scatters) of each parameter and unseen spring. In column 0 all are alike.

    Each spring is scattered on its own, so that a gauge on one never adds to the doubt about another.
    """
    kept = evenly_spaced(draws.discrepancy.size, draws.scattered)
    count, values = len(kept) * _SCATTERS_A_DRAW, {}
    for parameter, fitted in draws.flat().items():
        values[parameter] = np.repeat(fitted[kept, None], 1 + _SCATTERS_A_DRAW, axis=1)
        for spring in draws.sets[parameter]:
            # A Latin hypercube: the loss comes from the tails, of which each spring so gets its share.
            deviates = ndtri((random.permutation(count) + random.random(count)) / count)
            if spring in draws.unseen:
                median = _median_stiffness(fitted[kept], half_stiffness(bridge, spring), log_sd)
                unlike = median[:, None] * np.exp(log_sd * deviates).reshape(len(kept), -1)
                values[spring] = np.column_stack([fitted[kept], unlike])
    return values


def _median_stiffness(fitted: Floats, half: float, log_sd: float) -> Floats:
    """That of scattered springs whose mean degree is the fitted one.

    About the fitted value itself, loose bearings would hold more between them than the test found.
    """
    offsets = log_sd * _NORMALS[:, None]
    odds = np.log(np.maximum(fitted, 1e-300) / half).clip(-_SURE, _SURE)
    centres = np.linspace(-_SURE - log_sd**2, _SURE + log_sd**2, 400)
    mean_odds = np.log(expit(centres + offsets).sum(axis=0) / expit(-centres - offsets).sum(axis=0))
    return np.asarray(fitted * np.exp(np.interp(odds, mean_odds, centres) - odds))


def allowance_size(alike: Floats, unlike: Floats, sigma: float) -> tuple[float, float]:
    """An `Allowance`'s size and mcse, from rating factors of (draws,) and (draws, scatters).

    It puts the multiplier's 95 % value at that of the loss by scatter and the model error together.
    """
    is_rated = np.isfinite(alike) & (alike > 0)
    if not is_rated.any():
        return 0.0, 0.0
    ratios = unlike[is_rated] / alike[is_rated, None]
    losses = -np.log(ratios.clip(1 / _LARGEST_RATIO, _LARGEST_RATIO))

    def excess(loss: float) -> float:
        return float(ndtr((losses - loss) / sigma).mean()) - DECISION_QUANTILE

    loss = float(brentq(excess, losses.min(), losses.max() + 2 * _DEVIATE * sigma))
    deviates = (losses - loss) / sigma
    density = np.exp(-(deviates**2) / 2).mean() / (sigma * np.sqrt(2 * np.pi))
    mcse = ndtr(deviates).mean(axis=1).std() / np.sqrt(len(losses)) / density
    return float(np.sqrt(max(loss / _DEVIATE, sigma) ** 2 - sigma**2)), float(mcse)


def _rate(model: ScatteredModel, values: dict[str, Floats]) -> list[tuple[int, Resistance, Floats]]:
    own = {parameter: values[parameter] for parameter in model.rated.sets}
    factors = quick_factors(model.rated, model.loads, model.views, own)
    return [(*view, row) for view, row in zip(model.views, factors, strict=True)]
