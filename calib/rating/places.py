"""Where along a member each action is rated."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from calib.bridge.model import Member, Segment
from calib.rating.framing import NEAR, distinct, interval, piers
from calib.rating.terms import Action
from calib.traffic.line_girder import LineGirder

Side = Literal["left", "right"]
_HOGGING_REACH = 0.35  # Of a span, from a pier: live load can make it hog this far out.


@dataclass(frozen=True)
class Place:
    action: Action
    position: float
    side: Side
    """Of the position: where the section changes, and for shear, the two sides differ."""
    sign: int
    segment: Segment


def places(member: Member, girder: LineGirder, divisions: int, deck_thickness: float) -> list[Place]:
    supports = girder.supports
    changes = [
        left.end
        for left, right in pairwise(member.segments)
        if supports[0] + NEAR < left.end < supports[-1] - NEAR and left.section != right.section
    ]
    grid = [float(at) for span in pairwise(supports) for at in np.linspace(*span, divisions + 1)]
    found = []
    for position in distinct([*supports, *changes, *grid]):
        is_support = any(abs(position - at) <= NEAR for at in supports)
        is_change = any(abs(position - at) <= NEAR for at in changes)
        is_hinge = any(abs(position - at) <= NEAR for at in girder.hinges)
        sides: list[Side] = []
        if position > supports[0] + NEAR:
            sides.append("left")
        if position < supports[-1] - NEAR and (is_support or is_change or not sides):
            sides.append("right")
        for side in sides:
            start, end = interval(supports, position, side)
            segment = _segment(member, position, side)
            reach = _HOGGING_REACH * (end - start) + NEAR
            if not is_support and not is_hinge:
                found.append(Place("sagging", position, side, 1, segment))
            if is_support or any(at in (start, end) and abs(position - at) <= reach for at in piers(girder)):
                found.append(Place("hogging", position, side, -1, segment))
            if is_support or is_change:
                sign = 1 if position < (start + end) / 2 else -1
                at = position
                if is_support and member.material.kind == "concrete":
                    # Load within dv, at least 0.72 h, goes straight to the bearing (LRFD 5.7.3.2).
                    depth = max(segment.section.depth, deck_thickness / 2 - segment.soffit)
                    at += sign * min(0.72 * depth, (end - start) / 4)
                found.append(Place("shear", at, side, sign, _segment(member, at, side)))
    return found


def _segment(member: Member, position: float, side: Side) -> Segment:
    return member.segment_at(position + (NEAR if side == "right" else -NEAR))
