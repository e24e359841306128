"""A posting decided on posterior ratings: whether sampling error could flip it, and what would lift it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from calib.core.units import PSI
from calib.rating.cases import Case
from calib.rating.posterior.table import Rating
from calib.rating.posting import Decision, decide
from calib.rating.proof import proof_load
from calib.rating.settings import RatingSettings
from calib.rating.terms import CREDITS, Credit, Method

RatingOf = Callable[[Case, Credit], Rating]

ASSUMPTIONS: dict[Credit, str] = {
    "code": "The test is not used: a line girder with the code's distribution factors, "
    "and capacity as designed.",
    "distribution": "The members share load as the test showed. "
    "Unintended composite action and end restraint earn nothing, but count where they do harm. "
    "Capacity is as designed.",
    "composite": "Unintended composite action holds up to the limit on bond stress, and to first yield. "
    "End restraint earns nothing.",
    "as-tested": "Composite action and end restraint hold at any load, up to first yield, "
    "as the test found them. A test at service load cannot show that they will.",
}
_SHOWN_ALIKE = "the springs that had no gauge are shown to be like the others"
_STANDARD_ERRORS = 2
_STRONGEST_BOND = 1000


@dataclass(frozen=True)
class Advice:
    decision: Decision
    doubt: str
    """Says so if Monte Carlo error could change the outcome."""
    remedies: tuple[str, ...]

    @property
    def sentences(self) -> tuple[str, ...]:
        return tuple(text for text in (self.decision.sentence, self.doubt, *self.remedies) if text)


def advise(settings: RatingSettings, method: Method, credit: Credit, rating_of: RatingOf) -> Advice:
    rating_of = cache(rating_of)

    def decided(rung: Credit, errors: float = 0.0) -> Decision:
        def factor_of(case: Case) -> float:
            rating = rating_of(case, rung)
            return rating.decision + errors * rating.decision_mcse

        return decide(settings, method, factor_of)

    decision, doubt = decided(credit), ""
    if any(decided(credit, sign * _STANDARD_ERRORS).outcome != decision.outcome for sign in (-1, 1)):
        doubt = (
            "Monte Carlo error could flip this decision: "
            "a rating is within two standard errors of its limit. "
            "Raise ess under [sampler], and run again."
        )
    if decision.is_unposted:
        return Advice(decision, doubt, ())
    bond = _bond_remedy(settings, method, rating_of) if credit != "as-tested" else ""
    proof = _proof_remedy(settings, method, credit, rating_of)
    rungs = _rung_remedies(settings, method, credit, rating_of)
    return Advice(decision, doubt, tuple(text for text in (*rungs, bond, proof) if text))


def scatter_sentence(settings: RatingSettings, rungs: Sequence[Rating]) -> str:
    """For the rungs of one case: what the springs that had no gauge cost, where that shows."""
    costs = [
        f"{row.if_alike[0]:.2f} on the {row.credit} rung"
        for row in rungs
        if row.if_alike and f"{row.if_alike[0]:.2f}" != f"{row.q05:.2f}"
    ]
    if not costs:
        return ""
    return (
        "The 5 % values allow for springs that had no strain gauge to differ from the fitted ones, as one "
        f"frozen bearing would (member_scatter = {settings.member_scatter:g}). Were they all alike, the 5 % "
        f"value of {rungs[0].vehicle} at {rungs[0].level} level would be {', '.join(costs)}."
    )


def bond_sentence(rungs: Sequence[Rating]) -> str:
    """For the rungs of one case: what bond does to the composite one, or nothing if it does not limit it."""
    by_credit = {row.credit: row for row in rungs}
    composite, below = by_credit.get("composite"), by_credit.get("distribution")
    if composite is None or composite.bond is None or composite.bond.q05 >= composite.bond.first_yield_q05:
        return ""
    earns_nothing = below is not None and composite.q50 <= below.q50 * (1 + 1e-6)
    live_factor = composite.bond.live_factor
    factored = f" ({live_factor * composite.bond.stress / PSI:.0f} psi factored)" if live_factor != 1 else ""
    return (
        f"The interface stress under {composite.vehicle} is about {composite.bond.stress / PSI:.0f} psi, "
        f"unfactored{factored}, against {composite.bond.limit / PSI:.0f} psi allowed without connectors, so "
        + ("the composite rung earns nothing." if earns_nothing else "bond limits the composite rung.")
    )


def _rung_remedies(
    settings: RatingSettings, method: Method, credit: Credit, rating_of: RatingOf
) -> list[str]:
    def lowest_that_lifts(rungs: Sequence[Credit], factor_of: Callable[[Rating], float]) -> Credit | None:
        def lifts(rung: Credit) -> bool:
            return decide(settings, method, lambda case: factor_of(rating_of(case, rung))).is_unposted

        return next(filter(lifts, rungs), None)

    rungs, remedies = CREDITS[CREDITS.index(credit) :], []
    lifting = lowest_that_lifts(rungs[1:], lambda rating: rating.decision)
    if_alike = lowest_that_lifts(rungs, lambda rating: rating.decision_if_alike)
    if lifting:
        remedies.append(
            f"The {lifting} rung would lift the posting, if the engineer opts in. {ASSUMPTIONS[lifting]}"
        )
    if if_alike and if_alike != lifting:
        is_higher = if_alike != credit
        remedies.append(
            f"The {if_alike} rung would lift the posting, if {'the engineer opts in and ' * is_higher}"
            f"{_SHOWN_ALIKE}. That takes strain gauges on every member and by its bearings, with a parameter "
            "for each spring; or an inspection that justifies a lower member_scatter under [rating]."
            + f" {ASSUMPTIONS[if_alike]}"
            * is_higher
        )
    return remedies or ["No higher rung lifts the posting."] * (len(rungs) > 1)


def _bond_remedy(settings: RatingSettings, method: Method, rating_of: RatingOf) -> str:
    limits = []

    def lifts(psi: int, if_alike: bool) -> bool:
        def factor_of(case: Case) -> float:
            rating = rating_of(case, "composite")
            if (bond := rating.bond) is None:
                return rating.decision
            limits.append(bond.limit / PSI)
            if if_alike and bond.needed_if_alike is not None:
                return max(rating.decision_if_alike, float(psi * PSI >= bond.needed_if_alike))
            if bond.needed is not None:
                return max(rating.decision, 1.0) if psi * PSI >= bond.needed else rating.decision
            # An older store has quantiles only. No bond can give more than as-tested does.
            ceiling = min(bond.first_yield_q05, rating_of(case, "as-tested").decision)
            return max(rating.decision, min(ceiling, bond.q05 * psi * PSI / bond.limit))

        return decide(settings, method, factor_of).is_unposted

    if_alike = not lifts(_STRONGEST_BOND, False)
    if not lifts(_STRONGEST_BOND, if_alike):
        return "No bond strength lifts it: another limit comes first." if limits else ""
    if lifts(0, if_alike):
        return ""
    needed = next(psi for psi in range(5, _STRONGEST_BOND + 1, 5) if lifts(psi, if_alike))
    return (
        f"The composite rung would lift it if the interface were shown to carry about {needed} psi, "
        f"by tests or by added connectors{f', and if {_SHOWN_ALIKE}' * if_alike}; "
        f"{limits[0]:.0f} psi is allowed now."
    )


def _proof_remedy(settings: RatingSettings, method: Method, credit: Credit, rating_of: RatingOf) -> str:
    asked: list[Case] = []

    def passing(case: Case) -> float:
        asked.append(case)
        return 1.0

    if decide(settings, method, passing).outcome == "post":
        return ""
    # A proof test shows an operating rating. Under TxDOT's rules that of HS-20 alone decides.
    deciding = [case for case in asked if case.vehicle.category == "design"] or asked
    case = min(deciding, key=lambda case: rating_of(case, credit).decision)
    rating = rating_of(case, credit)
    placement = rating.governing.placement
    impact = max(lane.impact for lane in placement.lanes) if placement else case.impact(0.0)
    is_alone = placement is not None and len(placement.lanes) == 1
    proof = proof_load(
        settings, case.vehicle, impact, one_lane_governs=is_alone, rating_factor=rating.decision
    )
    return (
        f"A proof test to {math.ceil(proof.tons)} tons in each loaded lane, "
        f"on the axles of {case.vehicle.name}, would show an operating rating factor of 1 for it "
        f"(target factor {proof.factor:.2f}, MBE 8.8.3.3)."
    )
