"""What each gauge reads, as a linear function of the FE model's solution."""

from __future__ import annotations

from collections.abc import Iterable

from calib.fe import outputs
from calib.fe.functional import Functional
from calib.fe.model import Model
from calib.forward.gauges import ALL_MEMBERS, Gauge, find_member


def gauge_functionals(model: Model, gauges: Iterable[Gauge]) -> Functional:
    return Functional.stack(_functional(model, gauge) for gauge in gauges)


def _functional(model: Model, gauge: Gauge) -> Functional:
    if not gauge.member:
        if gauge.kind == "deflection":
            return outputs.deflection(model, gauge.x, gauge.y)
        return outputs.deck_strain(model, gauge.x, gauge.y, gauge.z)
    if gauge.member == ALL_MEMBERS:
        whole = outputs.section_moment if gauge.kind == "moment" else outputs.section_shear
        return whole(model, gauge.position)
    member = find_member(model.bridge, gauge.member)
    is_deck = member.interface == "strip"
    match gauge.kind:
        case "deflection" if is_deck:
            return outputs.deflection(model, gauge.x, gauge.y)
        case "deflection":
            return outputs.member_deflection(model, member, gauge.position)
        case "strain" if is_deck and member.axis == "longitudinal":
            return outputs.deck_strain(model, gauge.x, gauge.y, gauge.z)
        case "strain":
            return outputs.strain(model, member, gauge.position, gauge.z)
        case "moment":
            return outputs.moment(model, member, gauge.position, alone=gauge.alone)
        case "shear":
            return outputs.shear(model, member, gauge.position)
        case _:
            return outputs.reaction(model, member, gauge.position)
