"""Fifty parameters."""

from __future__ import annotations

from pathlib import Path

from experiments.benchmarks.figures import Figure, Section
from experiments.benchmarks.scaling import cost_of, profile
from experiments.benchmarks.variants import own_springs


def measure(folder: Path, run: Path) -> Section:
    cost = cost_of(folder, run, own_springs)
    converging = cost.total - cost.seconds["ratings"]
    figures = [
        Figure("CPU minutes to converge", converging / 60, at_most=10),
        Figure("CPU minutes, with the rating", cost.total / 60),
        Figure("Peak gigabytes", cost.gigabytes),
    ]
    method = (
        "Each girder of SM-5 has its own slip and end springs. The run is in one process, as above, so two "
        "workers would take less on the clock."
    )
    return Section("Fifty parameters", method, figures, profile({"Own springs": cost}))
