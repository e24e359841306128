"""The checks of a bridge: each a place on a member, an action, and what its capacity depends on.

`check.limits(case)` gives the limit states, so that RF = reserve / (live factor x effect) for any source of
live-load effects: a line girder, or the FE model over a posterior's draws.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from calib.bridge.model import Bridge, Member
from calib.core.arrays import Floats
from calib.core.errors import Faults, bad_input
from calib.rating import capacity
from calib.rating.bracing import unbraced_lengths
from calib.rating.cases import Case
from calib.rating.curbed_slab import dead_moment_factors
from calib.rating.dead_load import MemberLoads, member_loads
from calib.rating.framing import NEAR, interval, line_girder, piers, system_factor
from calib.rating.limit import DeadEffect, Limit
from calib.rating.places import Place, Side, places
from calib.rating.rated_section import RatedSection, rated_section
from calib.rating.scope import lacks, scope_notes, unchecked_parts
from calib.rating.settings import RatingSettings
from calib.rating.site import Site
from calib.rating.strengths import Number
from calib.rating.terms import METHODS, Action, Method
from calib.traffic.line_girder import Effect, LineGirder


@dataclass(frozen=True)
class Check:
    member: str
    group: str
    action: Action
    position: float
    """A station, or a y on a transverse member."""
    side: Side
    sign: int
    """The effect to rate is this times the moment (sagging positive) or the shear (dM/dx)."""
    span: float
    """L in distribution factors: over a pier, the mean of two spans."""
    loaded_length: float
    """For `case.impact`."""
    sites: Mapping[Method, Site]
    """A method is absent if the file gives it no way to a capacity here."""
    bond: capacity.Bond | None = None
    """Where unintended composite action could earn credit."""

    @property
    def effect(self) -> Effect:
        if self.action != "shear":
            return "moment"
        return "shear_left" if self.side == "left" else "shear_right"

    def limits(self, case: Case, normals: Floats | None = None, degree: Number | None = None) -> list[Limit]:
        """See `capacity.limit_states`. Cases with equal `factors` have equal limits."""
        site = self.sites.get(case.method)
        return [] if site is None else capacity.limit_states(site, case.factors, normals, degree)


@dataclass(frozen=True)
class Checks:
    items: tuple[Check, ...]
    not_checked: tuple[str, ...]
    """Phrases, each a limit state or part and the reason."""
    dead_factors: Mapping[str, float] = field(default_factory=dict)
    """On the tributary dead load of a curbed slab's members."""


def rating_checks(
    bridge: Bridge, settings: RatingSettings, dead_factors: Mapping[str, float] | None = None
) -> Checks:
    """An InputError if a strength is missing, or nothing can be rated. A run keeps its own `dead_factors`."""
    faults = Faults(bridge.source)
    items: list[Check] = []
    known: dict[Site, Site] = {}
    gaps: dict[str, list[str]] = {}
    shared = dead_moment_factors(bridge) if dead_factors is None else dead_factors
    for member in bridge.members:
        if member.rated:
            with faults.gather():
                checks, left_out = _member_checks(
                    bridge, member, settings, shared.get(member.name, 1.0), known
                )
                items += checks
                for reason in left_out:
                    gaps.setdefault(reason, []).append(member.name)
    faults.raise_if_any()
    listed = [f"{reason} ({_names(names)})" for reason, names in gaps.items()]
    if not any(check.action != "shear" for check in items):
        problem = "no member can be rated in flexure" + "".join(f"; not checked: {gap}" for gap in listed)
        cure = "Give the sections' reinforcement, or a capacity under [[rating.given]]"
        raise bad_input(problem, cure, file=bridge.source)
    checked = {
        check.member
        for check in items
        if check.action == "sagging" and check.sites.keys() >= {*settings.methods}
    }
    burdened = {name for name, factor in shared.items() if factor > 1}
    if burdened - checked and min(shared.values()) < 1:
        # No member may shed load onto one that is not checked for it.
        return rating_checks(bridge, settings, {name: shared[name] for name in sorted(burdened)})
    return Checks(tuple(items), (*listed, *unchecked_parts(bridge, settings)), shared)


def _names(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{len(names)} members, {names[0]} to {names[-1]}"


def _member_checks(
    bridge: Bridge, member: Member, settings: RatingSettings, dead_factor: float, known: dict[Site, Site]
) -> tuple[list[Check], list[str]]:
    """Equal sites become one object, through `known`, so that later work can be shared by identity."""
    girder = line_girder(bridge, member)
    found = places(member, girder, settings.divisions, bridge.deck.thickness)
    found = [place for place in found if place.action not in settings.skip]
    loads = member_loads(bridge, member)
    dead = _dead_effects(member, girder, loads, dead_factor, found, settings)
    unbraced, phi_s = unbraced_lengths(bridge, member, loads, found), system_factor(bridge, member)
    is_given = all(
        settings.given_value(member.name, method, "sagging_capacity") for method in settings.methods
    )
    sections = {
        id(part): rated_section(bridge, member, part, need_strength=not is_given) for part in member.segments
    }
    given = {
        (method, action): settings.given_value(member.name, method, f"{action}_capacity")
        for method in METHODS
        for action in ("sagging", "hogging", "shear")
    }
    checks, left_out = [], []
    for index, place in enumerate(found):
        section = sections[id(place.segment)]
        span, loaded_length = _lengths(girder, place)
        at_free_end = place.action == "hogging" and _is_free_end(girder, place)
        lack = lacks(section, place.action, at_free_end=at_free_end)
        sites = {}
        for method in METHODS:
            site = Site(
                section=section,
                action=place.action,
                dead=dead[method][index],
                span=span,
                unbraced_length=unbraced[index].length,
                moment_ratio=unbraced[index].moment_ratio(section, dead[method][index].total),
                is_continuous=bool(piers(girder)),
                system_factor=phi_s,
                given_capacity=given[method, place.action],
                allow_plastic=settings.capacity == "plastic",
                skip=settings.skip,
            )
            if site.given_capacity is not None or not lack:
                sites[method] = known.setdefault(site, site)
            if method in settings.methods:
                left_out += scope_notes(site, method) if method in sites else [lack]
        if sites:
            bond = _bond(member, section, settings)
            checks.append(
                Check(member.name, member.group, place.action, place.position, place.side, place.sign,
                      span, loaded_length, sites, bond)
            )  # fmt: skip
    if member.start < girder.supports[0] - NEAR or member.end > girder.supports[-1] + NEAR:
        left_out.append("cantilevered ends")
    return checks, list(dict.fromkeys(left_out))


def _bond(member: Member, section: RatedSection, settings: RatingSettings) -> capacity.Bond | None:
    if not capacity.can_bond(section):
        return None
    return capacity.bond(section, settings, embedded_flange=member.embedded_flange)


def _is_free_end(girder: LineGirder, place: Place) -> bool:
    return any(abs(place.position - at) <= NEAR for at in girder.supports if at not in piers(girder))


def _lengths(girder: LineGirder, place: Place) -> tuple[float, float]:
    """L for distribution (LRFD Table 4.6.2.2.1-2) and for impact (Standard 3.8.2.2)."""
    start, end = interval(girder.supports, place.position, place.side)
    if place.action == "shear":
        return end - start, max(place.position - start, end - place.position)
    near = [at for at in piers(girder) if at in (start, end)]
    if place.action == "sagging" or not near:
        return end - start, end - start
    index = girder.supports.index(min(near, key=lambda at: abs(at - place.position)))
    mean = (girder.supports[index + 1] - girder.supports[index - 1]) / 2
    return mean, mean


def _dead_effects(
    member: Member,
    girder: LineGirder,
    loads: MemberLoads,
    factor: float,
    found: list[Place],
    settings: RatingSettings,
) -> dict[Method, list[DeadEffect]]:
    """At each place, with the file's given values scaling the diagram.

    `factor` is on the tributary load. It is known for sagging, so it may only add to the other actions.
    """
    positions = np.array([place.position for place in found])
    effects = loads.effects(girder, "moment", positions)
    for side, effect in (("left", "shear_left"), ("right", "shear_right")):
        chosen = np.array([place.action == "shear" and place.side == side for place in found])
        if chosen.any():
            effects[:, chosen] = loads.effects(girder, effect, positions[chosen])  # type: ignore[arg-type]
    effects *= [place.sign for place in found]
    actions = np.array([place.action for place in found])
    by_method = {}
    for method in METHODS:
        scaled = effects.copy()
        if (line_load := settings.given_value(member.name, method, "dead_load")) is not None:
            scaled *= line_load / max(loads.per_length(member.end - member.start).sum(), 1e-12)
        else:
            scaled *= np.where(actions == "sagging", factor, max(factor, 1.0))
        for action in ("sagging", "hogging", "shear"):
            peak = settings.given_value(member.name, method, f"dead_{action}")
            own = scaled[:, actions == action].sum(axis=0).max(initial=0.0)
            if peak is not None and own > 1e-6:
                scaled[:, actions == action] *= peak / own
        # Rounding lets like members share one capacity calculation.
        by_method[method] = [DeadEffect(*stages) for stages in (scaled.round(7) + 0.0).T.tolist()]
    return by_method
