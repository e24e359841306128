"""Bearings: rigid or elastic vertically, with springs against sliding and rotation."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

from calib.bridge.model import Member, Support
from calib.fe.deck import deck_shift, deck_slope, direction, line_nodes
from calib.fe.dofs import DECK_DOFS, Motion, W, mix
from calib.fe.elements import Spring
from calib.fe.frame import Chain, Frame
from calib.fe.mesh import nearest_line, tributary_lengths


@dataclass(frozen=True)
class Bearing:
    shares: dict[int, float]
    """For each vertical dof on it: the share of its spring, or if rigid, of that dof's reaction."""
    is_rigid: bool


def place_bearings(frame: Frame) -> tuple[dict[str, Bearing], list[Spring]]:
    """Every bearing by its key, and their springs."""
    chains = {chain.member.key: chain for chain in frame.chains}
    is_slab = any(member.interface == "strip" for member in frame.bridge.members)
    bearings, springs = {}, []
    for member in frame.bridge.members:
        for support in member.supports:
            chain = chains.get(member.key)
            seat = _seat(frame, member, support) if is_slab else {}
            vertical = {DECK_DOFS * node + W: length for node, length in seat.items()}
            if chain:
                index = nearest_line(chain.positions, support.position)
                vertical = vertical or chain.sides[index][0].vertical
                restrained = [(1.0, *_under_beam(frame, chain, index))]
            else:
                z, along = -frame.bridge.deck.thickness / 2, (1.0, 0.0)
                restrained = [
                    (share, deck_shift(node, along, z), deck_slope(node, along))
                    for node, share in _normalised(seat).items()
                ]
            for share, shift, slope in restrained:
                springs.append(Spring(shift, share, (f"{support.key}.longitudinal_stiffness",)))
                springs.append(Spring(slope, share, (f"{support.key}.rotational_stiffness",)))
            name = f"{support.key}.vertical_stiffness"
            if name in frame.bridge.properties:
                vertical = _normalised(vertical)
                springs += [Spring({dof: 1.0}, share, (name,)) for dof, share in vertical.items()]
            bearings[support.key] = Bearing(vertical, name not in frame.bridge.properties)
    return _sharing_reactions(bearings), springs


def _seat(frame: Frame, member: Member, support: Support) -> dict[int, float]:
    """A slab rests on the whole support line: the length that each node has under the member's strip."""
    if member.axis != "longitudinal":
        return {}
    offsets, nodes = line_nodes(frame.deck.grid, "transverse", support.position)
    lengths = tributary_lengths(offsets, *member.strip)
    return {node: length for node, length in zip(nodes.tolist(), lengths, strict=True) if length > 1e-9}


def _under_beam(frame: Frame, chain: Chain, index: int) -> tuple[Motion, Motion]:
    """The shift of the bearing's face, and the slope there. At a joint, the mean of both sides."""
    before, after = chain.sides[index]
    slope = mix((0.5, before.slope), (0.5, after.slope))
    soffit = chain.member.segment_at(chain.positions[index]).soffit
    underside = -frame.bridge.deck.thickness / 2
    if soffit > underside and not chain.is_clear:
        towards = direction(chain.member.axis, frame.bridge.skew)
        return deck_shift(chain.nodes[index], towards, underside), slope
    return mix((0.5, before.axial), (0.5, after.axial), (soffit - chain.reference, slope)), slope


def _normalised(weights: dict[int, float]) -> dict[int, float]:
    total = sum(weights.values())
    return {key: weight / total for key, weight in weights.items()}


def _sharing_reactions(bearings: dict[str, Bearing]) -> dict[str, Bearing]:
    totals: Counter[int] = Counter()
    for bearing in bearings.values():
        if bearing.is_rigid:
            totals.update(bearing.shares)
    return {
        key: replace(bearing, shares={dof: share / totals[dof] for dof, share in bearing.shares.items()})
        if bearing.is_rigid
        else bearing
        for key, bearing in bearings.items()
    }
