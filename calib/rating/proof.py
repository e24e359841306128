"""The proof load that would show a rating factor of 1 (MBE 8.8.3.3)."""

from __future__ import annotations

from dataclasses import dataclass

from calib.rating.settings import RatingSettings
from calib.traffic.vehicles import Vehicle

_BASE_FACTOR, _LEAST_FACTOR, _GREATEST_FACTOR = 1.4, 1.3, 2.2


@dataclass(frozen=True)
class ProofLoad:
    factor: float
    """X, the target live-load factor."""
    tons: float
    """X W (1 + IM) in each loaded lane, on the rating vehicle's axles."""
    adjustments: tuple[tuple[str, float], ...]
    """The reasons that X differs from 1.4, each with its fraction."""


def proof_load(
    settings: RatingSettings, vehicle: Vehicle, impact: float, *, one_lane_governs: bool, rating_factor: float
) -> ProofLoad:
    """`rating_factor` is the vehicle's before the proof test."""
    test, adtt = settings.load_test, settings.adtt
    candidates = (
        ("one lane governs", 0.15, one_lane_governs),
        ("no redundancy", 0.10, not test.redundant),
        ("fracture-critical", 0.10, test.fracture_critical),
        ("poor condition", 0.10, settings.condition == "poor"),
        ("in-depth inspection", -0.05, test.in_depth_inspection),
        ("rated at 1 or more already", -0.05, rating_factor >= 1),
        ("ADTT of 1000 or less", -0.10, adtt is not None and 100 < adtt <= 1000),
        ("ADTT of 100 or less", -0.15, adtt is not None and adtt <= 100),
    )
    adjustments = tuple((reason, size) for reason, size, applies in candidates if applies)
    factor = _BASE_FACTOR * (1 + sum(size for _, size in adjustments))
    factor = min(max(factor, _LEAST_FACTOR), _GREATEST_FACTOR)
    return ProofLoad(factor, factor * vehicle.tons * (1 + impact), adjustments)
