"""From the [rating] table as typed to `RatingSettings`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from calib.bridge.model import Bridge
from calib.bridge.selectors import choose_members
from calib.core.errors import Faults, bad_input
from calib.core.schema import validate
from calib.core.units import FOOT
from calib.rating.cases import LRFD_DESIGN_LOAD, usual_levels
from calib.rating.framing import line_girder, piers
from calib.rating.hand.distribution import HAND_METHODS
from calib.rating.settings import (
    Condition,
    Departure,
    Given,
    LoadTestRules,
    Override,
    PostingRules,
    RatingSettings,
)
from calib.rating.table import GivenTable, OverrideTable, RatingTable
from calib.rating.terms import Level, Method, choose
from calib.traffic.vehicles import library_names, library_vehicle

_LANE_TYPE, _LANE_TYPE_SPAN = "Lane-type", 200 * FOOT  # MBE 6A.4.4.2.1a
_SCOPE_KEYS = {"method", "level", "vehicle", "members", "methods", "reason"}
_GENERAL_DEPARTURES = ("system_factor", "bond_limit", "member_scatter")


def resolve_settings(bridge: Bridge) -> RatingSettings:
    table = validate(RatingTable, bridge.rating, bridge.source, "rating")
    faults = Faults(bridge.source)
    vehicles = _vehicles(bridge, table, faults)
    governing, distribution = RatingSettings.governing, RatingSettings.distribution
    with faults.gather("rating.governing.vehicle"):
        governing = _governing(table, vehicles)
    with faults.gather("rating.distribution"):
        distribution = _distribution(table.distribution)
    overrides, given = [], []
    for number, override in enumerate(table.overrides, 1):
        with faults.gather(f"rating.overrides[{number}]"):
            overrides.append(_override(override))
    for number, entry in enumerate(table.given, 1):
        with faults.gather(f"rating.given[{number}]"):
            given.append(_given(bridge, entry))
    faults.raise_if_any()
    return RatingSettings(
        vehicles=vehicles,
        methods=tuple(dict.fromkeys(table.methods)),
        governing=governing,
        credit=table.credit,
        adtt=table.adtt,
        condition=table.condition or _condition(table.posting.superstructure),
        system_factor=table.system_factor,
        bond_limit=table.bond_limit,
        member_scatter=table.member_scatter,
        capacity=table.capacity,
        distribution=distribution,
        skip=tuple(dict.fromkeys(table.skip)),
        divisions=table.divisions,
        combine_peaks=table.combine_peaks,
        permit_type=table.permit.type,
        posting=PostingRules(**table.posting.model_dump()),
        load_test=LoadTestRules(**table.load_test.model_dump()),
        overrides=tuple(overrides),
        given=tuple(given),
        departures=tuple(_departures(bridge.rating)),
    )


def _vehicles(bridge: Bridge, table: RatingTable, faults: Faults) -> tuple[str, ...]:
    if table.vehicles is None:
        return tuple(name for name in library_names() if name != _LANE_TYPE or _needs_lane_type(bridge))
    names = []
    for typed in table.vehicles:
        with faults.gather("rating.vehicles"):
            names.append(library_vehicle(typed).name)
    return tuple(dict.fromkeys(names))


def _needs_lane_type(bridge: Bridge) -> bool:
    girders = [line_girder(bridge, member) for member in bridge.members if member.rated]
    return any(piers(girder) for girder in girders) or bridge.length > _LANE_TYPE_SPAN


def _governing(table: RatingTable, vehicles: tuple[str, ...]) -> tuple[str, Method, Level]:
    typed = table.governing
    named = None if typed.vehicle is None else library_vehicle(typed.vehicle)
    preferred: Method = "lrfr" if named and named.name == LRFD_DESIGN_LOAD else "lfr"
    method = typed.method or (preferred if preferred in table.methods else table.methods[0])
    design_load = LRFD_DESIGN_LOAD if method == "lrfr" else "HS-20"
    vehicle = named or library_vehicle(
        design_load if design_load in vehicles or not vehicles else vehicles[0]
    )
    return vehicle.name, method, typed.level or (*usual_levels(vehicle, method), "inventory")[0]


def _condition(code: int | None) -> Condition:
    """From the inventory's condition code (MBE C6A.4.2.3)."""
    return "good" if code is None or code >= 6 else "fair" if code == 5 else "poor"


def _distribution(typed: str) -> str:
    return choose(typed, ("code", *HAND_METHODS), "distribution method")


def _values(table: OverrideTable | GivenTable) -> dict[str, Any]:
    values = table.model_dump(exclude=_SCOPE_KEYS, exclude_none=True)
    if not values:
        keys = [key for key in type(table).model_fields if key not in _SCOPE_KEYS]
        raise bad_input("this entry changes nothing", f"Add one of {', '.join(keys)}")
    return values


def _override(table: OverrideTable) -> Override:
    vehicle = None if table.vehicle is None else library_vehicle(table.vehicle).name
    return Override(_values(table), table.method, table.level, vehicle)


def _given(bridge: Bridge, table: GivenTable) -> Given:
    members = [member for member in choose_members(bridge.members, table.members or "all") if member.rated]
    if not members:
        raise bad_input(f"none of '{table.members}' is rated", "Set rated = true on those members")
    values = _values(table)
    if "distribution" in values:
        values["distribution"] = _distribution(values["distribution"])
    return Given(values, tuple(member.name for member in members), table.methods)


def _departures(typed: Mapping[str, Any]) -> Iterator[Departure]:
    for key in _GENERAL_DEPARTURES:
        if key in typed:
            yield Departure(key, str(typed[key]), "every case")
    for entry in (*typed.get("overrides", ()), *typed.get("given", ())):
        scope = [entry[key] for key in ("members", "vehicle", "method", "level") if entry.get(key)]
        applies_to = ", ".join([*scope, *entry.get("methods", ())]) or "every case"
        for key, value in entry.items():
            if key not in _SCOPE_KEYS:
                yield Departure(key, str(value), applies_to, entry.get("reason", ""))
