"""The code rating of a bridge file, with no load test."""

from __future__ import annotations

import math
from pathlib import Path

import pandas as pd

from calib.bridge.file import read_bridge
from calib.core.files import read_toml
from calib.core.units import FOOT
from calib.rating.cases import select_cases
from calib.rating.code import CodeRater, CodeRating
from calib.rating.settings import rating_settings
from calib.traffic.vehicle_file import read_vehicle
from calib.traffic.vehicles import Vehicle, library_vehicle

_K_FACTOR = (
    "adjusted is the code rating times the manual's K (MBE 8.8.2.3), "
    "from the test's largest strain on steel. It is blank where no such strain bears on what governs."
)


def rate(
    model: str | Path, vehicle: str | Path | None = None, method: str | None = None, level: str | None = None
) -> pd.DataFrame:
    """Rating factors by line girder and the code's distribution, one row for each choice left open.

    `model` is a bridge file; or a campaign, whose readings then give the manual's K factor too.
    `vehicle` is a name from the library, or a vehicle file. `attrs["notes"]` lists formulas used outside
    their range, the file's departures from the manual, and what was not checked.
    """
    campaign = None
    if "bridge" in read_toml(Path(model)):
        from calib.campaign.campaign import read_campaign

        campaign = read_campaign(model, need_readings=False)
    bridge = campaign.bridge if campaign else read_bridge(model)
    settings = rating_settings(bridge)
    cases = select_cases(settings, None if vehicle is None else _vehicle(vehicle), method, level)
    rater = CodeRater(bridge, settings)
    ratings = [rater.rate(case) for case in cases]
    frame = pd.DataFrame([_row(rating) for rating in ratings])
    frame.attrs["notes"] = _notes(rater, ratings)
    if campaign:
        from calib.campaign.familiar import k_factor_of

        factors = (k_factor_of(campaign, rater, case) for case in cases)
        frame["k_factor"] = [factor.k if factor else math.nan for factor in factors]
        frame["adjusted"] = frame["k_factor"] * frame["rating_factor"]
        frame.attrs["notes"].insert(0, _K_FACTOR)
    return frame


def _vehicle(typed: str | Path) -> Vehicle:
    is_file = isinstance(typed, Path) or typed.lower().endswith(".toml")
    return read_vehicle(Path(typed)) if is_file else library_vehicle(str(typed))


def _row(rating: CodeRating) -> dict[str, object]:
    case, check = rating.case, rating.check
    return {
        "vehicle": case.vehicle.name,
        "method": case.method,
        "level": case.level,
        "rating_factor": rating.rating_factor,
        "member": check.member,
        "limit_state": rating.limit.name,
        "action": check.action,
        "position_ft": check.position / FOOT,
        "rating_tons": rating.rating_factor * case.vehicle.tons,
    }


def _notes(rater: CodeRater, ratings: list[CodeRating]) -> list[str]:
    cautions = dict.fromkeys(note for rating in ratings for note in rating.notes)
    notes = [f"{note[0].upper()}{note[1:]}." for note in cautions]
    if departures := rater.settings.departures:
        notes.append(f"The file sets: {'; '.join(map(str, departures))}.")
    return [*notes, f"Not checked: {'; '.join(rater.checks.not_checked)}."]
