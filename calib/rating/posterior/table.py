"""Posterior ratings as they are stored and shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from calib.core.errors import UntrustedError
from calib.rating.posterior.credit import Resistance
from calib.rating.posterior.summary import decision
from calib.rating.settings import RatingSettings
from calib.rating.terms import Credit, Level, Method
from calib.traffic.placement import Placement

ALLOWED_ERROR = 0.005


@dataclass(frozen=True, eq=False)
class Governing:
    """The member and limit state that govern most often, in the middle one of the draws where they do."""

    member: str
    action: str
    """sagging, hogging, shear or bond."""
    limit_state: str
    position: float
    check: int
    """Its number among the bridge's checks."""
    effect: float
    """With impact and multiple presence, before model error. A moment is about `about_z`."""
    axial: float = 0.0
    about_z: float = 0.0
    placement: Placement | None = None
    """None where the code's effect governs."""
    state: str = "line girder"
    resistance: Resistance = "designed"
    draw: int = 0
    multiplier: float = 1.0


@dataclass(frozen=True)
class BondCheck:
    """What stands between the `composite` rung and its first-yield rating."""

    limit: float
    stress: float
    """The median peak interface stress with impact, unfactored."""
    q05: float
    """Of the bond's own rating factor."""
    first_yield_q05: float
    needed: float | None = None
    """The limit that would bring the decision to 1: infinite if none would, and None in an older store."""
    live_factor: float = 1.0
    """On the stress, before it is set against the limit."""
    needed_if_alike: float | None = None
    """As `needed`, with no allowance for unseen springs; None where the run made none."""


@dataclass(frozen=True, eq=False)
class Rating:
    vehicle: str
    method: Method
    level: Level
    credit: Credit
    code: float
    decision: float
    q05: float
    q50: float
    q95: float
    q05_mcse: float
    decision_mcse: float
    p_below_1: float
    without_model_error: tuple[float, float, float]
    """The same three quantiles from the parameters and strengths alone."""
    governing: Governing
    shares: Mapping[str, float] = field(default_factory=dict)
    """The probability that each member governs."""
    bond: BondCheck | None = None
    notes: tuple[str, ...] = ()
    if_alike: tuple[float, float, float] | None = None
    """The three quantiles with no allowance for unseen springs; None where the run made none."""

    @property
    def decision_if_alike(self) -> float:
        return decision(self.code, *self.if_alike[:2]) if self.if_alike else self.decision

    @property
    def key(self) -> tuple[str, Method, Level, Credit]:
        return self.vehicle, self.method, self.level, self.credit


@dataclass(frozen=True, eq=False)
class RatingTable:
    settings: RatingSettings
    rows: tuple[Rating, ...]
    not_checked: tuple[str, ...]
    error: float
    """The largest relative difference from the full model in the draws that were compared."""
    compared_draws: int

    @property
    def is_trusted(self) -> bool:
        return self.error <= ALLOWED_ERROR

    def require_trust(self) -> None:
        if not self.is_trusted:
            raise UntrustedError(
                f"The reduced model is too coarse: its rating is {self.error:.2%} from the full model's, and "
                f"{ALLOWED_ERROR:.1%} is allowed. "
                "Calibrate fewer parameters or narrow their priors, and run again."
            )
