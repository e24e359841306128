"""The credit ladder: which of the effects that a test found each rung may count on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from calib.bridge.model import Bridge
from calib.rating.terms import Credit

TESTED_CREDITS: tuple[Credit, ...] = ("distribution", "composite", "as-tested")


@dataclass(frozen=True)
class State:
    """The calibrated model, with its unintended composite action and end restraint kept or let go."""

    keeps_slip: bool
    keeps_ends: bool

    @property
    def label(self) -> str:
        slip = "fitted slip" if self.keeps_slip else "no slip stiffness"
        return f"{slip}, {'fitted' if self.keeps_ends else 'released'} ends"

    def released(self, bridge: Bridge) -> tuple[str, ...]:
        """The properties that are zero in this state. Designed action is never among them."""
        kept = {None: True, "slip": self.keeps_slip, "restraint": self.keeps_ends}
        return tuple(name for name, entry in bridge.properties.items() if not kept[entry.release])


Resistance = Literal["designed", "first-yield", "bond"]
RESISTANCES: tuple[Resistance, ...] = ("designed", "first-yield", "bond")


class View(NamedTuple):
    """The live-load effects of one state, by its number, set against one kind of resistance."""

    state: int
    resistance: Resistance


def distinct_states(bridge: Bridge, sets: Mapping[str, tuple[str, ...]]) -> tuple[State, ...]:
    """The states that differ on this bridge, the fitted one first."""
    calibrated = {name for names in sets.values() for name in names}
    acting = {entry.release for name, entry in bridge.properties.items() if entry.value or name in calibrated}
    return tuple(
        State(slip, ends)
        for slip in ((True, False) if "slip" in acting else (True,))
        for ends in ((True, False) if "restraint" in acting else (True,))
    )


def views_of(credits: Iterable[Credit], states: Sequence[State], *, can_bond: bool) -> list[View]:
    """What must be rated for these rungs."""
    views = []
    for credit in credits:
        for number, state in enumerate(states[:1] if credit == "as-tested" else states):
            views.append(View(number, "designed"))
            if can_bond and state.keeps_slip and credit != "distribution":
                views.append(View(number, "first-yield"))
            if can_bond and state.keeps_slip and credit == "composite":
                views.append(View(number, "bond"))
    return list(dict.fromkeys(views))
