"""How far a run has come, judged from its stages, several of which run at once."""

from __future__ import annotations

import threading

_STAGES = {
    "model": ("Building the model", 0.10),
    "solver": ("Calling the solver", 0.0),
    "first_test": ("Calibrating on the first test", 0.0),
    "sensitivity": ("Sensitivity of the readings", 0.04),
    "cross_validation": ("Cross-validating", 0.12),
    "rating_sensitivity": ("Sensitivity of the rating", 0.14),
    "warm-up": ("Warming up", 0.07),
    "basis": ("Refining the reduced model", 0.04),
    "sampling": ("Sampling", 0.10),
    "ratings": ("Rating", 0.25),
    "checks": ("Checking the mesh", 0.03),
    "report": ("Drawing the report", 0.11),
}
"""Each stage's name, and its usual share of the time."""
_IN_TURN = ("model", "warm-up", "basis", "sampling", "ratings", "checks", "report")
_OPEN_ENDED = {"rating_sensitivity": 24, "ratings": 19}


class Estimate:
    """Safe to share between threads. It never goes back."""

    def __init__(self) -> None:
        self._done: dict[str, float] = {}
        self._mutex = threading.Lock()

    def advance(self, stage: str, fraction: float) -> tuple[str, float]:
        """The stage in words, and the share of the whole run that is done."""
        with self._mutex:
            self._done[stage] = max(fraction, self._done.get(stage, 0.0))
            if stage in _IN_TURN:
                # What comes before a stage is over, or was passed over on resuming.
                earlier = list(_STAGES)[:-1] if stage == "report" else _IN_TURN[: _IN_TURN.index(stage)]
                self._done |= dict.fromkeys(earlier, 1.0)
            done = sum(share * self._done.get(name, 0.0) for name, (_, share) in _STAGES.items())
            return _STAGES.get(stage, (stage.capitalize(),))[0], min(done, 1.0)


def fraction_of(stage: str, done: int, known: int) -> float:
    """Some stages learn of their tasks as they go, and usually have so many."""
    return done / max(known, _OPEN_ENDED.get(stage, 1))
