"""The load and resistance factors of the three methods (Manual for Bridge Evaluation, MBE, 2018)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calib.rating.settings import RatingSettings
from calib.rating.terms import Level, Method

CONDITION_FACTORS = {"good": 1.0, "fair": 0.95, "poor": 0.85}  # MBE 6A.4.2.3
LEAST_CONDITION_AND_SYSTEM = 0.85  # MBE Eq. 6A.4.2.1-3
_UNKNOWN_ADTT = 5000.0
_SPECIAL_PERMIT_FACTORS = {"escorted": 1.10, "single-trip": 1.20, "multiple-trip": 1.40}


@dataclass(frozen=True)
class Factors:
    """Named as in the file's overrides. None leaves a factor to the member's material and layout."""

    method: Method
    is_inventory: bool
    live_factor: float
    service_live_factor: float
    dead_factor: float
    surfacing_factor: float
    measured_surfacing_factor: float
    relieving_factor: float = 1.0
    """On dead load that opposes the live load."""
    condition_factor: float = 1.0
    system_factor: float | None = 1.0
    flexure_factor: float | None = None
    shear_factor: float | None = None
    allowable_steel: float = 1.0
    allowable_shear: float = 1.0
    allowable_concrete: float = 1.0
    allowable_bars: float | None = None
    service_stress: float | None = None
    moment_gradient: float | None = None


def manual_factors(settings: RatingSettings, method: Method, level: Level, density: float = 0.0) -> Factors:
    """The factors before any override. `density` is a permit vehicle's gross kip per foot of wheelbase.

    ASR and LFR rate legal, emergency and permit vehicles at their operating level (MBE 6B.7, 6B.8).
    """
    inventory = level == "inventory"
    if method == "asr":  # MBE 6B.4.2, 6B.5.2
        steel, shear, concrete = (0.55, 0.33, 0.4) if inventory else (0.75, 0.45, 0.6)
        return Factors(
            method, inventory, 1.0, 1.0, 1.0, 1.0, 1.0,
            allowable_steel=steel, allowable_shear=shear, allowable_concrete=concrete,
        )  # fmt: skip
    if method == "lfr":  # MBE 6B.4.3
        live, service = (2.17, 1.67) if inventory else (1.3, 1.0)
        return Factors(method, inventory, live, service, 1.3, 1.3, 1.3)
    return Factors(
        method,
        inventory,
        live_factor=_lrfr_live_factor(settings, level, density),
        service_live_factor=1.0 if level in ("operating", "permit") else 1.3,
        dead_factor=1.25,
        surfacing_factor=1.5,
        measured_surfacing_factor=1.25,
        relieving_factor=0.9,
        condition_factor=CONDITION_FACTORS[settings.condition],
        system_factor=settings.system_factor,
    )


def _lrfr_live_factor(settings: RatingSettings, level: Level, density: float) -> float:
    adtt = _UNKNOWN_ADTT if settings.adtt is None else settings.adtt
    if level == "legal":  # MBE 6A.4.4.2.3
        return float(np.interp(adtt, (1000, 5000), (1.30, 1.45)))
    if level != "permit":
        return {"inventory": 1.75, "operating": 1.35, "emergency": 1.30}[level]
    if settings.permit_type != "routine":  # MBE 6A.4.5.4.2a
        return _SPECIAL_PERMIT_FACTORS[settings.permit_type]
    by_adtt = (
        (1.30, 1.35, 1.40) if density < 2 else (1.20, 1.25, 1.35) if density <= 3 else (1.15, 1.20, 1.30)
    )
    return float(np.interp(adtt, (100, 1000, 5000), by_adtt))
