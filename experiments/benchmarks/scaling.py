"""How time and memory grow with the mesh, the readings and the draws."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from experiments.benchmarks import variants
from experiments.benchmarks.figures import Figure, Section
from experiments.benchmarks.processes import measured
from experiments.markdown import table

_TENFOLD = {
    "unknowns": (variants.finer_mesh, 20),
    "readings": (variants.more_readings, 12),
    "draws": (variants.more_draws, 11),
}
_STAGES = ("model", "warm-up", "basis", "sampling", "ratings")


@dataclass(frozen=True)
class Cost:
    seconds: dict[str, float]
    counts: dict[str, int]
    problem: str
    gigabytes: float

    @property
    def total(self) -> float:
        """Infinite if the run gave no rating."""
        return float("inf") if self.problem else sum(self.seconds.values())


def cost_of(folder: Path, run: Path, change: Callable[[Path, Path], None] | None = None) -> Cost:
    campaign = variants.sm_5(folder)
    if change:
        change(campaign, run)
    with (folder / "cost.json").open("w") as result:
        usage = measured([sys.executable, "-m", "experiments.benchmarks.serial", campaign], stdout=result)
    return Cost(**json.loads((folder / "cost.json").read_text()), gigabytes=usage.gigabytes)


def profile(costs: dict[str, Cost]) -> str:
    counted = list(next(iter(costs.values())).counts)
    rows = [
        (
            name,
            *(f"{n:,}" for n in cost.counts.values()),
            *(f"{cost.seconds[stage]:.0f}" for stage in _STAGES),
        )
        for name, cost in costs.items()
    ]
    problems = [f"{name}: {cost.problem}" for name, cost in costs.items() if cost.problem]
    headings = ["", *map(str.capitalize, counted), *(f"{stage.capitalize()} (s)" for stage in _STAGES)]
    return "\n\n".join([table(headings, rows), *problems])


def measure(folder: Path, run: Path) -> Section:
    base = cost_of(folder / "base", run)
    costs, figures = {"SM-5": base}, []
    for what, (change, limit) in _TENFOLD.items():
        cost = costs[f"More {what}"] = cost_of(folder / what, run, change)
        figures += [
            Figure(f"Ten times the {what}: times the time", cost.total / base.total, at_most=limit),
            Figure("The same: times the memory", cost.gigabytes / base.gigabytes, at_most=12),
        ]
    method = (
        "SM-5 is calibrated, and rated for HS-20 by LFR on every rung, in one process. Times are CPU time. "
        "The added readings are simulated, and the draws come of asking for a larger effective sample size."
    )
    return Section("Larger problems", method, figures, profile(costs))
