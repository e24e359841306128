"""Strength of a bare steel section: yield, plastic moment, local and lateral-torsional buckling, and shear.

The Standard Specifications write their limits with Fy in psi; the constants below are theirs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.core import units
from calib.rating.factors import Factors
from calib.rating.limit import Entry
from calib.rating.plates import Shape, area_of, plastic_couple, shape_of
from calib.rating.rated_section import RatedSection
from calib.rating.site import Site
from calib.rating.strengths import Number

E = 29_000.0  # The specifications' modulus, ksi.
_UNSTIFFENED = 5.0  # Shear buckling coefficient k.


@dataclass(frozen=True)
class Flange:
    """What buckling leaves of the compression flange's strength."""

    stress: Number
    """Its nominal stress, at most Fy."""
    is_compact: Number
    """Whether the section may reach its plastic moment."""
    buckles: bool = False
    """Whether lateral-torsional buckling sets the stress, in most draws."""
    entries: tuple[Entry, ...] = ()
    notes: tuple[str, ...] = ()


def plastic_modulus(section: RatedSection) -> float | None:
    whole = section.plastic_modulus
    if whole is None and section.plates:
        whole = float(plastic_couple(section.plates, area_of(section.plates) / 2)[1])
    return None if whole is None else section.remaining * whole


def compression_flange(site: Site, factors: Factors, fy: Number) -> Flange:
    section = site.section
    shape = shape_of(section.plates, section.centroid, top_in_compression=site.action == "sagging")
    if shape is None:
        return Flange(fy, is_compact=section.plastic_modulus is not None and not section.plates)
    unbraced = 0.0 if "buckling" in site.skip else site.unbraced_length
    ratio = site.moment_ratio
    cb = factors.moment_gradient or min(1.75 - 1.05 * ratio + 0.3 * ratio**2, 2.3)  # LRFD 6.10.8.2.3
    if factors.method == "asr":
        flange = _allowable_flange(shape, fy, unbraced)
    elif factors.method == "lfr":
        flange = _standard_flange(site, shape, fy, unbraced, cb)
    else:
        flange = _lrfd_flange(shape, fy, unbraced, cb)
    entries: tuple[Entry, ...] = (
        Entry("bf", "compression flange width", shape.flange_width, units.SIZE),
        Entry("tf", "compression flange thickness", shape.flange_thickness, units.SIZE),
        Entry("D", "web depth", shape.web_depth, units.SIZE),
        Entry("tw", "web thickness", shape.web_thickness, units.SIZE),
        Entry("Lb", "unbraced length (0: held by the deck)", unbraced, units.LENGTH),
    )
    if unbraced and factors.method != "asr":
        entries += (Entry("Cb", "moment gradient factor", cb, units.RATIO, "LRFD 6.10.8.2.3"),)
    notes = flange.notes
    if np.any(2 * shape.web_in_compression / shape.web_thickness > 5.7 * np.sqrt(E / fy)):
        notes += (f"the web of {section.name} is slender, and load shedding (Rb) is not allowed for",)
    return replace(flange, entries=entries + flange.entries, notes=notes)


def _allowable_flange(shape: Shape, fy: Number, unbraced: float) -> Flange:
    """MBE Table 6B.5.2.1-1: the flange as a column with r² = bf²/12."""
    loss = 12 * (unbraced / shape.flange_width) ** 2 * fy / (4 * math.pi**2 * E)
    stress = fy * np.where(loss <= 0.5, 1 - loss, 0.25 / np.maximum(loss, 0.5))
    beyond = "Lb/bf is beyond the allowable-stress table, so Euler's curve is used"
    entry = Entry("Fcr", "flange stress at buckling", stress, units.STRESS, "MBE Table 6B.5.2.1-1")
    return Flange(stress, False, unbraced > 0, (entry,), (beyond,) if np.any(loss > 0.5) else ())


def _standard_flange(site: Site, shape: Shape, fy: Number, unbraced: float, cb: float) -> Flange:
    """Standard 10.48.1 (compact), 10.48.2 (braced) and 10.48.4 (partly braced)."""
    section, psi = site.section, fy / units.PSI
    slenderness = shape.flange_width / shape.flange_thickness
    ry = math.sqrt(section.lateral_inertia / section.area)
    is_compact = (
        (slenderness <= 4110 / np.sqrt(psi))
        & (shape.web_depth / shape.web_thickness <= 19230 / np.sqrt(psi))
        & (unbraced / ry <= (3.6 - 2.2 * site.moment_ratio) * 1e6 / psi)
    )
    local = np.minimum(fy, (4400 / slenderness) ** 2 * units.PSI)
    lateral: float | np.ndarray = np.inf
    if unbraced:
        iyc = shape.flange_thickness * shape.flange_width**3 / 12
        torsion = 0.772 * section.torsion_constant / iyc + 9.87 * (section.depth / unbraced) ** 2
        moment = 91e6 * units.PSI * cb * iyc / unbraced * math.sqrt(torsion)
        fibre = section.depth - section.centroid if site.action == "sagging" else section.centroid
        is_braced = unbraced <= 2e7 * shape.flange_area / (psi * section.depth)
        lateral = np.where(is_braced, np.inf, moment * fibre / section.inertia)
    stress = np.minimum(local, lateral)
    entry = Entry("Fcr", "compression flange strength", stress, units.STRESS, "Standard 10.48.2, 10.48.4")
    notes = ("bf/tf is over the Standard Specifications' limit of 24",) if slenderness > 24 else ()
    return Flange(stress, is_compact, bool(np.mean(lateral < local) > 0.5), (entry,), notes)


def _lrfd_flange(shape: Shape, fy: Number, unbraced: float, cb: float) -> Flange:
    """LRFD 6.10.8.2, with the compactness of Appendix A6."""
    root = np.sqrt(E / fy)
    slenderness = shape.flange_width / (2 * shape.flange_thickness)
    compact, noncompact = 0.38 * root, 0.56 * root / math.sqrt(0.7)
    local = fy * (1 - 0.3 * np.clip((slenderness - compact) / (noncompact - compact), 0, 3))
    web_share = shape.web_in_compression * shape.web_thickness / shape.flange_area
    rt = shape.flange_width / math.sqrt(12 + 4 * web_share)
    lp, lr = rt * root, math.pi * rt * root / math.sqrt(0.7)
    inelastic = fy * (1 - 0.3 * np.maximum(unbraced - lp, 0) / (lr - lp))
    elastic = math.pi**2 * E * (rt / max(unbraced, rt)) ** 2
    lateral = np.minimum(fy, cb * np.where(unbraced <= lr, inelastic, elastic))
    stress = np.minimum(local, lateral)
    has_compact_web = 2 * shape.web_in_compression / shape.web_thickness <= 3.76 * root
    is_compact = (slenderness <= compact) & has_compact_web & (unbraced <= lp)
    entries: tuple[Entry, ...] = ()
    if unbraced:
        entries = (
            Entry("rt", "radius of gyration of the flange", rt, units.SIZE, "LRFD 6.10.8.2.3"),
            Entry("Lp", "longest length for full strength", lp, units.LENGTH, "LRFD 6.10.8.2.3"),
            Entry("Lr", "longest length for inelastic buckling", lr, units.LENGTH, "LRFD 6.10.8.2.3"),
        )
    entries += (Entry("Fnc", "compression flange strength", stress, units.STRESS, "LRFD 6.10.8.2"),)
    notes = ("bf/2tf is over the LRFD limit of 12",) if slenderness > 12 else ()
    return Flange(stress, is_compact, bool(np.mean(lateral < local) > 0.5), entries, notes)


def shear_strength(section: RatedSection, fy: Number) -> tuple[Number, tuple[Entry, ...]]:
    """Vn = 0.58 Fy D tw C of an unstiffened web (LRFD 6.10.9.2; Standard 10.48.8 is nearly the same)."""
    webs = [plate for plate in section.plates if plate.is_web]
    area, buckling = section.shear_area, 1.0
    if webs:
        area = area_of(webs)
        depth = max(web.top for web in webs) - min(web.bottom for web in webs)
        q = depth / min(web.width for web in webs) / np.sqrt(E * _UNSTIFFENED / fy)
        buckling = np.where(q <= 1.40, np.minimum(1, 1.12 / q), 1.57 / q**2)[()]
    area *= section.remaining
    nominal = 0.58 * fy * area * buckling
    return nominal, (
        Entry("D tw", "web area", area, units.AREA),
        Entry("C", "shear buckling ratio, unstiffened", buckling, units.RATIO, "LRFD 6.10.9.3.2"),
        Entry("Vn", "0.58 Fy D tw C", nominal, units.FORCE, "LRFD 6.10.9.2"),
    )
