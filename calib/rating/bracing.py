"""How far a steel member's compression flange runs unbraced, and how the moment falls along it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calib.bridge.model import Bridge, Member
from calib.rating.dead_load import MemberLoads
from calib.rating.framing import NEAR, brace_points, interval, line_girder
from calib.rating.places import Place
from calib.rating.rated_section import RatedSection
from calib.rating.steel import plastic_modulus


@dataclass(frozen=True)
class Unbraced:
    length: float = 0.0
    live_ratio: float = 1.0
    dead_ratio: float = 1.0
    """Each the moment at the far brace over that at the support; 1 where no gradient is counted on."""

    def moment_ratio(self, section: RatedSection, dead: float) -> float:
        """At failure. Dead load falls off faster; its share of the moment is at least dead / Mp."""
        modulus = plastic_modulus(section) if self.dead_ratio < self.live_ratio else None
        if modulus is None or section.strength is None:
            return self.live_ratio
        share = min(max(dead, 0.0) / (section.strength.mean * modulus), 1.0)
        return max(self.live_ratio - share * (self.live_ratio - self.dead_ratio), -1.0)


def unbraced_lengths(
    bridge: Bridge, member: Member, loads: MemberLoads, places: list[Place]
) -> list[Unbraced]:
    girder = line_girder(bridge, member)
    braces = brace_points(bridge, member, girder)
    # A concrete or steel deck that bears on the top flange holds it (MBE 6A.6.9.3); planks do not.
    is_held = member.interface != "clear" and bridge.deck.material.kind != "timber"

    def unbraced(place: Place) -> Unbraced:
        if (
            member.material.kind != "steel"
            or place.action == "shear"
            or (place.action == "sagging" and is_held)
        ):
            return Unbraced()
        start, end = interval(girder.supports, place.position, place.side)
        support, inward = (start, 1) if place.position - start < end - place.position else (end, -1)
        distance = abs(place.position - support)
        sides = [place.side] if distance <= NEAR else ["left", "right"]
        between = max(far - near for near, far in (interval(braces, place.position, side) for side in sides))
        length = min(member.brace_spacing or between, end - start)
        is_prismatic = place.segment.section == member.segment_at(support + inward * NEAR).section
        if place.action == "sagging" or distance >= length - NEAR or not is_prismatic:
            return Unbraced(length)
        # From a support, hogging falls off no slower than in an unloaded span: straight to the far end.
        live_ratio = 1 - length / (end - start)
        near, far = loads.effects(girder, "moment", np.array([support, support + inward * length])).sum(
            axis=0
        )
        return Unbraced(length, live_ratio, round(far / near, 9) if near < -1e-6 else 1.0)

    return [unbraced(place) for place in places]
