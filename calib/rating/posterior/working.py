"""The calculation sheet of a posterior rating: one typical draw, worked through as by hand."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from calib.core import units
from calib.rating.cases import Case
from calib.rating.limit import Entry, Limit
from calib.rating.posterior.rater import PosteriorRater
from calib.rating.posterior.table import Rating
from calib.rating.sheet import Part, calculation_sheet


def posterior_sheet(rater: PosteriorRater, case: Case, rating: Rating) -> list[Part]:
    """Before model error, in the middle one of the draws in which the likeliest cause governs."""
    governing = rating.governing
    if rating.credit == "code":
        return rater.code.sheet(rater.code.rate(case))
    check, normals = rater.checks[governing.check], rater.influence.normals
    if governing.placement is None:
        limits = check.limits(case, None if normals is None else normals[governing.draw : governing.draw + 1])
        limit = _named_limit(limits, governing.limit_state)
        working = rater.code.live_loads[check.member].working(check, case)
        return calculation_sheet(case, check, limit, governing.effect, working)
    target = next(
        number
        for number, target in enumerate(rater.influence.targets)
        if (target.check, target.kind) == (governing.check, governing.action)
    )
    limits = rater.forces.resistances.limits(target, case, governing.resistance, governing.draw)
    limit = _named_limit(limits, governing.limit_state)
    live = (
        Entry("lanes", "loaded", len(governing.placement.lanes)),
        Entry("m", "multiple presence", governing.placement.presence),
        Entry("IM" if case.method == "lrfr" else "I", "impact", case.impact(check.loaded_length)),
    )
    if governing.action != "bond":
        return calculation_sheet(case, check, limit, governing.effect, live, governing.axial)
    factor = float(limit.rating_factor(governing.effect))
    demand = Entry("q", "shear flow at the interface, with impact", governing.effect, units.LINE_LOAD)
    rating_entries = (
        Entry("γ", "live-load factor", limit.live_factor),
        Entry("RF", "τ bf / (γ q)", factor, units.RATIO, "NCHRP Digest 234"),
    )
    return [
        Part(f"Bond on {check.member}", limit.entries),
        Part(f"Live load: {case.vehicle.name}", (*live, demand)),
        Part(f"Rating: {case.method.upper()}, {case.level}", rating_entries),
    ]


def _named_limit(limits: list[Limit], state: str) -> Limit:
    """In floats, since uncertain strengths make arrays of a single draw's numbers."""
    limit = next(limit for limit in limits if limit.name == state)
    numbers = {name: value.item() for name, value in vars(limit).items() if isinstance(value, np.ndarray)}
    entries = tuple(replace(entry, value=np.asarray(entry.value).item()) for entry in limit.entries)
    return replace(limit, entries=entries, **numbers)
