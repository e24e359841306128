"""A run's progress on standard error: a bar in a terminal, and a line for each stage in a log."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from calib.cli.output import say

_STAGES = {
    "model": ("Building the model", 0.14),
    "sensitivity": ("Sensitivity of the readings", 0.04),
    "warm-up": ("Warming up", 0.14),
    "rating_sensitivity": ("Sensitivity of the rating", 0.08),
    "basis": ("Refining the reduced model", 0.05),
    "sampling": ("Sampling", 0.25),
    "first_test": ("Calibrating on the first test", 0.0),
    "cross_validation": ("Cross-validating", 0.0),
    "checks": ("Checking the mesh", 0.0),
    "ratings": ("Rating", 0.2),
    "report": ("Drawing the report", 0.1),
}
"""Each stage's name, and its usual share of the time."""
_TOO_EARLY_TO_TELL = 0.1


class Bar:
    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._task = progress.add_task("Starting", total=1.0, left="") if progress else None
        self._done: dict[str, float] = {}
        self._began = time.monotonic()
        self._mutex = threading.Lock()

    def say(self, message: str) -> None:
        if self._progress:
            self._progress.console.print(message, markup=False, highlight=False, soft_wrap=True)
        else:
            say(message)

    def advance(self, stage: str, fraction: float) -> None:
        with self._mutex:
            is_new = stage not in self._done
            self._done[stage] = max(fraction, self._done.get(stage, 0.0))
            label = _STAGES.get(stage, (stage,))[0]
            done = self._fraction()
            seconds = (time.monotonic() - self._began) * (1 - done) / max(done, _TOO_EARLY_TO_TELL)
            left = f"about {_duration(seconds)} left" if done >= _TOO_EARLY_TO_TELL else ""
            if self._progress and self._task is not None:
                self._progress.update(self._task, description=label, completed=done, left=left)
            elif is_new:
                say(f"{label} ({done:.0%} done{left and ', '}{left})")

    def _fraction(self) -> float:
        """A stage that was passed over, as on resuming, takes no time."""
        names = list(_STAGES)
        last = max((names.index(stage) for stage in self._done if stage in _STAGES), default=0)
        shares = {name: _STAGES[name][1] for n, name in enumerate(names) if n >= last or name in self._done}
        return sum(share * self._done.get(name, 0.0) for name, share in shares.items()) / sum(shares.values())


@contextmanager
def progress_bar() -> Iterator[Bar]:
    if not sys.stderr.isatty():
        yield Bar(None)
        return
    columns = (
        TextColumn("{task.description:<28}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[left]}"),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        yield Bar(progress)


def _duration(seconds: float) -> str:
    return f"{max(round(seconds), 1)} s" if seconds < 100 else f"{seconds / 60:.0f} min"
