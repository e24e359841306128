"""What a rating leaves out, for lack of data or by scope."""

from __future__ import annotations

from calib.bridge.model import Bridge
from calib.rating.concrete import tension_bars
from calib.rating.rated_section import RatedSection
from calib.rating.settings import RatingSettings
from calib.rating.site import Site
from calib.rating.terms import Action, Method

_SKIPPED = {"shear": "shear", "service": "Service II and overload", "buckling": "lateral-torsional buckling"}


def lacks(section: RatedSection, action: Action, *, at_free_end: bool) -> str:
    """Why no capacity can be worked out for an action; empty if one can."""
    if section.kind == "timber":
        return f"{action} of timber, as no capacity is given"
    if section.strength is None or (section.is_composite and section.slab and section.slab.strength is None):
        return f"{action}, as no strength is given"
    if section.kind == "steel":
        return ""
    if at_free_end:
        return "hogging of concrete at simply supported ends, where cracking releases the restraint"
    below, above = (tension_bars(section, sagging=sagging) for sagging in (True, False))
    if any(bars.strength is None for bars in below + above):
        return f"{action}, as no strength is given"
    if not {"sagging": below, "hogging": above, "shear": below + above}[action]:
        return f"{action}, as no bars are given on the tension side"
    is_beam = section.interface != "strip"
    return "shear, as no stirrups are given" if action == "shear" and is_beam and not section.stirrups else ""


def scope_notes(site: Site, method: Method) -> list[str]:
    """What a check that is made does not cover."""
    section = site.section
    if section.kind != "steel":
        return []
    if site.given_capacity is not None:
        is_flexure = site.action != "shear" and method != "asr"
        return [f"serviceability in {site.action}, as its capacity is given"] if is_flexure else []
    has_web = any(plate.is_web for plate in section.plates)
    return [] if has_web else ["local and lateral-torsional buckling, as the section's plates are not given"]


def unchecked_parts(bridge: Bridge, settings: RatingSettings) -> list[str]:
    parts = [f"{_SKIPPED[name]}, as the file skips it" for name in settings.skip]
    unrated = dict.fromkeys(member.group.replace("_", " ") for member in bridge.members if not member.rated)
    parts += [f"unrated {group}" for group in unrated]
    kinds = {member.material.kind for member in bridge.members if member.rated}
    if "steel" in kinds:
        parts.append("fatigue, connections, splices and web crippling")
    if "concrete" in kinds:
        parts.append("bar anchorage, cut-offs and crack control")
    return [*parts, "the deck across the road", "bearings and substructure"]
