"""From rating factors to a posting: the manual's equation (MBE 6A.8, 6B.7), or TxDOT's flowcharts."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from calib.rating.cases import Case, rating_case
from calib.rating.settings import PostingRules, RatingSettings
from calib.rating.terms import Level, Method
from calib.traffic.vehicles import Vehicle, library_names, library_vehicle

Outcome = Literal["open", "post", "close", "undetermined"]

LEAST_TONS = 3.0  # MBE 6A.8.1, 6B.7.1
_LEAST_FACTOR = 0.3  # MBE Eq. 6A.8.3-1
_SOUND_CONDITION = 6
_NEVER_POSTED = "NRL"  # It only screens for the single-unit trucks.
_TXDOT_INSPECTION = "and inspect at intervals under two years"


@dataclass(frozen=True)
class Posting:
    """One legal vehicle's row. `posting_tons` is None where it needs no sign, and 0 where it is barred."""

    vehicle: str
    weight_tons: float
    rating_factor: float
    safe_load_tons: float
    posting_tons: float | None

    @property
    def sign_tons(self) -> int | None:
        """Whole tons, never rounded up."""
        return None if self.posting_tons is None else math.floor(self.posting_tons + 1e-9)


@dataclass(frozen=True)
class Decision:
    outcome: Outcome
    postings: tuple[Posting, ...]
    level: Level
    """Of the postings' rating factors."""
    sentence: str

    @property
    def is_unposted(self) -> bool:
        return self.outcome != "post" and all(row.posting_tons is None for row in self.postings)


def post_vehicle(vehicle: Vehicle, method: Method, rating_factor: float) -> Posting:
    """The safe load is RF W. By LRFR the sign allows less, W (RF - 0.3) / 0.7, as drivers overrun it."""
    safe = vehicle.tons * max(rating_factor, 0.0)
    posted = safe
    if method == "lrfr":
        posted = vehicle.tons * max(rating_factor - _LEAST_FACTOR, 0.0) / (1 - _LEAST_FACTOR)
    allowed = None if rating_factor >= 1 else posted if posted >= LEAST_TONS else 0.0
    return Posting(vehicle.name, vehicle.tons, rating_factor, safe, allowed)


def posted_vehicles(settings: RatingSettings) -> list[Vehicle]:
    """The file's legal vehicles, or the manual's if it lists none."""

    def legal(names: Sequence[str]) -> list[Vehicle]:
        vehicles = map(library_vehicle, names)
        return [one for one in vehicles if one.category == "legal" and one.name != _NEVER_POSTED]

    return legal(settings.vehicles) or legal(library_names())


def decide(settings: RatingSettings, method: Method, factor_of: Callable[[Case], float]) -> Decision:
    """The posting under the file's policy. `factor_of` rates each case that the policy asks about."""

    def postings(level: Level) -> tuple[Posting, ...]:
        cases = (rating_case(settings, vehicle, method, level) for vehicle in posted_vehicles(settings))
        return tuple(post_vehicle(case.vehicle, method, factor_of(case)) for case in cases)

    def design_factor(level: Level) -> float:
        by: Method = "lfr" if method == "lrfr" else method  # The flowcharts know only HS-20.
        return factor_of(rating_case(settings, library_vehicle("HS-20"), by, level))

    rules = settings.posting
    inventory: Level = "legal" if method == "lrfr" else "inventory"
    level = inventory if rules.level == "inventory" else "legal"
    if rules.policy == "mbe":
        return _by_manual(postings(level), level)
    operating = design_factor("operating")
    cause = _txdot_cause(rules, operating)
    if cause is None:
        manual = _by_manual(postings(level), level)
        sentence = (
            f"The TxDOT rules known to calib do not cover this bridge. By the manual: {manual.sentence}"
        )
        return Decision("undetermined", manual.postings, level, sentence)
    if not cause:
        unposted = tuple(
            Posting(row.vehicle, row.weight_tons, row.rating_factor, row.safe_load_tons, None)
            for row in postings("legal")
        )
        sentence = (
            f"No posting is needed by the TxDOT rules: the HS-20 operating factor is {_floored(operating)}, "
            f"and every condition code is {_SOUND_CONDITION} or more."
        )
        return Decision("open", unposted, "legal", sentence)
    manual = _by_manual(postings(inventory), inventory)
    if manual.outcome == "close":
        return manual
    limits = f": {_signs(manual.postings)}" if manual.outcome == "post" else ""
    sentence = (
        f"Post the bridge at its inventory level (HS-20 factor {_floored(design_factor('inventory'))}) "
        f"{_TXDOT_INSPECTION}, by the TxDOT rules, since {cause}{limits}."
    )
    return Decision("post", manual.postings, inventory, sentence)


def _txdot_cause(rules: PostingRules, operating: float) -> str | None:
    """Why the 2018 flowcharts post: empty if they do not, and None on a branch that is not known.

    The branches are those described in report FHWA/TX-19/0-6955-R1-Vol2.
    """
    codes = [code or 0 for code in (rules.deck, rules.superstructure, rules.substructure)]
    if rules.on_system and min(codes) >= _SOUND_CONDITION:
        return "" if operating >= 1 else f"the HS-20 operating factor is {_floored(operating)}"
    if not rules.on_system and codes[-1] < _SOUND_CONDITION:
        return f"the substructure's condition code is {rules.substructure}"
    return None


def _by_manual(postings: tuple[Posting, ...], level: Level) -> Decision:
    worst = min(postings, key=lambda row: row.rating_factor)
    least = f"the least rating factor is {_floored(worst.rating_factor)}, for {worst.vehicle}"
    if worst.posting_tons is None:
        return Decision("open", postings, level, f"No posting is needed: {least}.")
    if all(row.posting_tons == 0 for row in postings):
        sentence = f"Close the bridge: no legal truck can be posted at {LEAST_TONS:g} tons or more; {least}."
        return Decision("close", postings, level, sentence)
    return Decision("post", postings, level, f"Post the bridge: {_signs(postings)}; {least}.")


def _signs(postings: Sequence[Posting]) -> str:
    return ", ".join(
        f"{row.vehicle} at {row.sign_tons} tons" if row.sign_tons else f"{row.vehicle} barred"
        for row in postings
        if row.sign_tons is not None
    )


def _floored(factor: float) -> str:
    """So that 0.998 does not read as 1.00."""
    return f"{math.floor(100 * factor + 1e-9) / 100:.2f}"
