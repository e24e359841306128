"""A cross-section as capacity sees it: strengths resolved, and the slab that can act with it.

Heights are above the soffit of the member's own section. Nothing here comes from `Bridge.properties`, so a
fitted modulus cannot reach a capacity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from calib.bridge.model import Bars, Bridge, Member, Plate, Segment, Uncertain
from calib.core.errors import Faults
from calib.rating.strengths import Source, strength_or_default
from calib.rating.terms import Method


@dataclass(frozen=True)
class Slab:
    """The member's strip of a concrete deck. Its bars' areas are per unit width."""

    width: float
    thickness: float
    bottom: float
    modular_ratio: float
    strength: Uncertain | None
    """None where the member has no connectors, as no capacity then depends on it."""
    bars: tuple[Bars, ...] = ()

    @property
    def top(self) -> float:
        return self.bottom + self.thickness

    def effective_width(self, method: Method, span: float, stem: float = 0.0) -> float:
        """LRFD 4.6.2.6.1; Standard 10.38.3 and 8.10.1."""
        return self.width if method == "lrfr" else min(self.width, span / 4, 12 * self.thickness + stem)


@dataclass(frozen=True)
class RatedSection:
    name: str
    kind: str
    modulus: float
    strength: Uncertain | None
    """None for timber, and where the file gives the capacities."""
    soffit: float
    """The z of height 0."""
    depth: float
    area: float
    inertia: float
    centroid: float
    lateral_inertia: float
    torsion_constant: float
    shear_area: float
    plastic_modulus: float | None
    plates: tuple[Plate, ...]
    bars: tuple[Bars, ...]
    stirrups: float
    remaining: float
    """The fraction of steel that corrosion has left."""
    slab: Slab | None
    interface: str
    connector_ratio: float

    @property
    def is_composite(self) -> bool:
        """By design."""
        return self.slab is not None and self.interface in ("connectors", "monolithic")


def rated_section(bridge: Bridge, member: Member, segment: Segment, *, need_strength: bool) -> RatedSection:
    faults = Faults(bridge.source)

    def strength(given: Uncertain | None, source: Source, what: str) -> Uncertain | None:
        if given is not None or bridge.year_built is not None or need_strength:
            with faults.gather("year_built"):
                return strength_or_default(given, source, bridge.year_built, what)
        return None

    def resolved(layers: tuple[Bars, ...], lift: float) -> tuple[Bars, ...]:
        return tuple(
            replace(
                bars, height=bars.height + lift, strength=strength(bars.strength, "bars", "reinforcement")
            )
            for bars in layers
        )

    section, material, deck = segment.section, member.material, bridge.deck
    width = member.strip[1] - member.strip[0]
    slab = None
    if deck.material.kind == "concrete" and member.interface not in ("clear", "strip") and width > 0:
        bottom = -deck.thickness / 2 - segment.soffit
        slab = Slab(round(width, 9), deck.thickness, bottom, material.modulus / deck.material.modulus, None)
        if member.interface != "unconnected":
            concrete = strength(deck.material.strength, "concrete", f"material '{deck.material.name}'")
            # The deck's bars run along the road, so they do nothing for a transverse member.
            bars = resolved(deck.bars, bottom) if member.axis == "longitudinal" else ()
            slab = replace(slab, strength=concrete, bars=bars)
    own = None
    if material.kind != "timber":
        own = strength(material.strength, material.kind, f"material '{material.name}'")
    layers = resolved(section.bars, 0.0)
    faults.raise_if_any()
    return RatedSection(
        name=section.name,
        kind=material.kind,
        modulus=material.modulus,
        strength=own,
        soffit=segment.soffit,
        depth=section.depth,
        area=section.area,
        inertia=section.inertia,
        centroid=section.centroid,
        lateral_inertia=section.lateral_inertia,
        torsion_constant=section.torsion_constant,
        shear_area=section.shear_area,
        plastic_modulus=section.plastic_modulus,
        plates=section.plates,
        bars=layers,
        stirrups=section.stirrups,
        remaining=1 - member.section_loss,
        slab=slab,
        interface=member.interface,
        connector_ratio=min(member.connector_ratio, 1.0),
    )
