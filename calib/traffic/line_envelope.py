"""Envelopes of one lane of traffic on a line girder, with the positions that cause them.

A simple span's influence lines are straight, and its envelopes exact. Those of continuous spans are cubic,
and are followed by chords that are short enough to lose under 0.02 %.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from calib.core.arrays import Floats, Ints
from calib.traffic.axle_search import JUMP, AxleSearch
from calib.traffic.lane_load import applies, lane_effects, loaded_lengths, point_load_places
from calib.traffic.line_girder import Effect, LineGirder
from calib.traffic.vehicles import Kind, Pattern, Vehicle
from calib.traffic.windows import TOLERANCE, distinct

_CHORDS_PER_SPAN = 200
_SCAN_POINTS = 41
_ZOOMS = 3


@dataclass(frozen=True)
class LineCause:
    """The loading behind one value of an envelope. Loads and effects are without impact."""

    pattern: str
    direction: int
    """1 heading toward higher stations, -1 toward lower."""
    axle_stations: tuple[float, ...]
    """Front to rear; some may be off the girder."""
    axle_loads: tuple[float, ...]
    """Zero for an axle that is dropped because it relieves."""
    axle_effect: float
    lane_effect: float
    lane_lengths: tuple[tuple[float, float], ...]
    lane_points: tuple[tuple[float, float], ...]
    """The station and size of the lane load's point loads."""


@dataclass(frozen=True)
class LineEnvelope:
    """The extreme of one sign at each section, for each of the vehicle's patterns."""

    vehicle: Vehicle
    supports: tuple[float, ...]
    sign: int
    axles: Floats
    """(patterns, sections), signed, without impact; zero where a pattern does not apply."""
    lane: Floats
    knots: Floats
    lines: Floats
    """(knots, sections): the influence lines times `sign`."""

    def total(self, impact: ArrayLike = 0.0, impact_on_lane: bool = False) -> Floats:
        """The worst pattern's effect at each section, signed. `impact` may differ by section."""
        return self.sign * self._sizes(impact, impact_on_lane).max(axis=0)

    def governing(self, impact: ArrayLike = 0.0, impact_on_lane: bool = False) -> Ints:
        """The index of the worst pattern at each section."""
        return self._sizes(impact, impact_on_lane).argmax(axis=0)

    def cause(self, section: int, impact: ArrayLike = 0.0, impact_on_lane: bool = False) -> LineCause:
        index = self.governing(impact, impact_on_lane)[section]
        pattern, line = self.vehicle.patterns[index], self.lines[:, section]
        direction, stations, loads = 1, np.empty(0), np.empty(0)
        if pattern.axles:
            found = {way.direction: way.locate(line[:, None]) for way in _both_ways(self.knots, pattern)}
            direction = max(found, key=lambda way: found[way].effects[0])
            stations = found[direction].stations[0]
            loads = found[direction].counted[0] * np.array([axle.load for axle in pattern.axles])
        return LineCause(
            pattern=pattern.name,
            direction=direction,
            axle_stations=tuple(stations.tolist()),
            axle_loads=tuple(loads.tolist()),
            axle_effect=float(self.axles[index, section]),
            lane_effect=float(self.lane[index, section]),
            lane_lengths=tuple(loaded_lengths(self.knots, line)) if pattern.lane_load else (),
            lane_points=tuple(point_load_places(pattern, self.knots, line, self.supports)),
        )

    def _sizes(self, impact: ArrayLike, impact_on_lane: bool) -> Floats:
        factor = 1 + np.asarray(impact, float)
        return self.sign * (factor * self.axles + (factor if impact_on_lane else 1) * self.lane)


def line_envelope(
    girder: LineGirder, vehicle: Vehicle, effect: Effect, sections: ArrayLike, sign: int = 1
) -> LineEnvelope:
    """The greatest (`sign` 1) or least (-1) effect at each section, over both directions of travel."""
    x = np.atleast_1d(np.asarray(sections, float))
    knots = influence_knots(girder, effect, x)
    lines = np.ascontiguousarray(sign * girder.influence(effect, x, knots).T)
    kinds = [_kind(girder, effect, section, sign) for section in x]
    under_uniform = np.trapezoid(lines, knots, axis=0)
    axles, lane = np.zeros((2, len(vehicle.patterns), len(x)))
    for index, pattern in enumerate(vehicle.patterns):
        meant = applies(pattern, kinds, np.asarray(under_uniform), len(girder.supports) - 1)
        if not meant.any():
            continue
        lane[index, meant] = lane_effects(pattern, knots, lines[:, meant], girder.supports)
        if pattern.axles:
            ways = [way.maxima(lines[:, meant]) for way in _both_ways(knots, pattern)]
            axles[index, meant] = np.max(ways, axis=0)
    return LineEnvelope(vehicle, girder.supports, sign, sign * axles, sign * lane, knots, lines)


def absolute_maximum_moment(
    girder: LineGirder, vehicle: Vehicle, impact: float = 0.0, impact_on_lane: bool = False
) -> tuple[float, float]:
    """The greatest sagging moment anywhere, and its station."""

    def moments(sections: Floats) -> Floats:
        return line_envelope(girder, vehicle, "moment", sections).total(impact, impact_on_lane)

    sections = distinct(*(np.linspace(*span, _SCAN_POINTS) for span in pairwise(girder.supports)))
    values = moments(sections)
    # Each axle has a hump of its own, so at first every point near the top is looked at closely.
    for zoom in range(1, _ZOOMS + 1):
        is_near_top = values >= values.max() * (1 - 0.05**zoom / 5)
        if zoom > 1:
            beside = np.pad(values, 1)
            is_near_top &= values >= np.maximum(beside[:-2], beside[2:])
        near_top = np.flatnonzero(is_near_top)
        left, right = np.maximum(near_top - 1, 0), np.minimum(near_top + 1, len(sections) - 1)
        sections = distinct(np.linspace(sections[left], sections[right], 11), sections[near_top])
        values = moments(sections)
    return float(values.max()), float(sections[values.argmax()])


def _both_ways(knots: Floats, pattern: Pattern) -> list[AxleSearch]:
    contacts = [[(0, 0.0, axle.load)] for axle in pattern.axles]
    return [AxleSearch(knots, pattern, direction, contacts) for direction in (1, -1)]


def influence_knots(girder: LineGirder, effect: Effect, sections: Floats) -> Floats:
    """The stations between which the influence lines of these sections may be taken as straight."""
    knots = [girder.breaks(), sections]
    if effect in ("shear_left", "shear_right"):
        knots += [sections - JUMP, sections + JUMP]
    if len(girder.supports) > 2:
        knots += [np.linspace(*span, _CHORDS_PER_SPAN + 1) for span in pairwise(girder.supports)]
    return distinct(np.clip(np.concatenate(knots), girder.supports[0], girder.supports[-1]))


def _kind(girder: LineGirder, effect: Effect, section: float, sign: int) -> Kind:
    if effect == "moment":
        return "sagging" if sign > 0 else "hogging"
    at_pier = any(abs(section - pier) <= TOLERANCE for pier in girder.supports[1:-1])
    return "pier" if effect == "reaction" and at_pier else "shear"
