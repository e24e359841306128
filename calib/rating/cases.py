"""Which vehicle is rated by which method at which level, and with what factors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calib.core.units import FOOT
from calib.rating.factors import Factors, manual_factors
from calib.rating.settings import RatingSettings
from calib.rating.terms import LEVELS, METHODS, Level, Method, choose
from calib.traffic.lanes import LRFD_IMPACT, LRFD_PRESENCE, STANDARD_PRESENCE, LoadRules, standard_impact
from calib.traffic.vehicles import Vehicle, library_vehicle, name_key

LRFD_DESIGN_LOAD = "HL-93"


@dataclass(frozen=True)
class Case:
    vehicle: Vehicle
    method: Method
    level: Level
    factors: Factors
    rules: LoadRules
    """Presence and lanes. Its impact holds only if `impact_by_length` is False."""
    impact_by_length: bool

    @property
    def key(self) -> tuple[str, Method, Level]:
        return self.vehicle.name, self.method, self.level

    def impact(self, loaded_length: float) -> float:
        return standard_impact(loaded_length) if self.impact_by_length else self.rules.impact


def usual_levels(vehicle: Vehicle, method: Method) -> tuple[Level, ...]:
    """The levels at which the manual rates this vehicle by this method."""
    if vehicle.category == "design":
        return ("inventory", "operating") if (method == "lrfr") == (vehicle.name == LRFD_DESIGN_LOAD) else ()
    if vehicle.category == "legal" and method != "lrfr":
        return ("inventory", "operating", "legal")
    return (vehicle.category,)


def rating_case(settings: RatingSettings, vehicle: Vehicle, method: Method, level: Level) -> Case:
    """Any vehicle by any method at any level, with the file's overrides."""
    density = vehicle.weight / max(vehicle.wheelbase / FOOT, 1.0)
    factors = manual_factors(settings, method, level, density)
    if method == "lrfr":
        rules = LoadRules(LRFD_PRESENCE, LRFD_IMPACT)
    else:
        rules = LoadRules(STANDARD_PRESENCE, impact_on_lane=True)
    is_special = settings.permit_type == "escorted" or (
        method == "lrfr" and settings.permit_type != "routine"
    )
    if level == "permit" and is_special:
        rules = replace(rules, presence=(1.0,), max_lanes=1)  # MBE 6A.4.5.4.2b

    values = _overrides(settings, vehicle, method, level)
    impact_by_length = method != "lrfr" and "impact" not in values
    rules = replace(
        rules,
        impact=values.pop("impact", rules.impact),
        presence=tuple(values.pop("presence", rules.presence)),
        max_lanes=values.pop("lanes", rules.max_lanes),
    )
    if method != "lrfr" and "dead_factor" in values:
        values.setdefault("surfacing_factor", values["dead_factor"])  # One A1 serves all dead load.
    if "surfacing_factor" in values:
        values["measured_surfacing_factor"] = values["surfacing_factor"]
    return Case(vehicle, method, level, replace(factors, **values), rules, impact_by_length)


def _overrides(settings: RatingSettings, vehicle: Vehicle, method: Method, level: Level) -> dict[str, Any]:
    # ASR and LFR know only two levels: the rest are the operating level under another name.
    levels = (None, level) if method == "lrfr" or level == "inventory" else (None, level, "operating")
    values: dict[str, Any] = {}
    for entry in settings.overrides:
        is_vehicle = entry.vehicle is None or name_key(entry.vehicle) == name_key(vehicle.name)
        if is_vehicle and entry.method in (None, method) and entry.level in levels:
            values |= entry.values
    return values


def rating_cases(settings: RatingSettings) -> list[Case]:
    """The file's vehicles and methods at their usual levels; the governing case is always among them."""
    cases = _usual_cases(settings, map(library_vehicle, settings.vehicles), settings.methods)
    if settings.governing not in (case.key for case in cases):
        cases.insert(0, governing_case(settings))
    return cases


def governing_case(settings: RatingSettings) -> Case:
    name, method, level = settings.governing
    return rating_case(settings, library_vehicle(name), method, level)


def ladder_cases(settings: RatingSettings) -> list[Case]:
    """The governing vehicle and method, at the governing level first and then at their other usual ones."""
    first = governing_case(settings)
    others = _usual_cases(settings, [first.vehicle], [first.method])
    return [first, *(case for case in others if case.level != first.level)]


def select_cases(
    settings: RatingSettings,
    vehicle: Vehicle | None = None,
    method: str | None = None,
    level: str | None = None,
) -> list[Case]:
    """The cases for a query, with `method` and `level` as typed. A new vehicle's usual level is "permit".

    What is left open takes its usual values, unless there are none, as for HS-20 by LRFR.
    """
    methods = settings.methods if method is None else (choose(method, METHODS, "method"),)
    wanted = None if level is None else choose(level, LEVELS, "level")
    vehicles = [library_vehicle(name) for name in settings.vehicles] if vehicle is None else [vehicle]
    cases = [case for case in _usual_cases(settings, vehicles, methods) if wanted in (None, case.level)]
    if cases:
        return cases
    levels: tuple[Level, ...] = ("inventory", "operating") if wanted is None else (wanted,)
    return [rating_case(settings, one, by, at) for one in vehicles for by in methods for at in levels]


def _usual_cases(
    settings: RatingSettings, vehicles: Iterable[Vehicle], methods: Sequence[Method]
) -> list[Case]:
    return [
        rating_case(settings, vehicle, method, level)
        for vehicle in vehicles
        for method in methods
        for level in usual_levels(vehicle, method)
    ]
