"""The simulated tests of SM-5 behind reports/trust.md. Each is kept under runs/trust, and resumes."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from calib.api.studies import with_candidates
from calib.campaign.campaign import Campaign, read_campaign
from calib.campaign.execution.cluster import open_cluster
from calib.campaign.studies.planning import choose, outlook
from calib.campaign.studies.simulation import Trial, unmeasured
from calib.campaign.studies.study import stored_study
from calib.core.units import FOOT

SEED, RANK_SEED = 2026, 2027
SM_5 = "experiments/sm-5/campaign.toml"
GAUGES = 8
LAYOUT_TESTS = 20


def study(
    name: str, tests: int, campaign: Campaign | None = None, seed: int = SEED, **options: bool
) -> list[Trial]:
    def progress(stage: str, done: int, total: int) -> None:
        if stage in ("truths", "trials") and done % 10 == 0:
            print(f"{name}: {stage} {done} of {total}", file=sys.stderr, flush=True)

    connect = partial(open_cluster, preload=["calib.campaign.studies.study"])
    campaign = campaign or read_campaign(SM_5)
    return stored_study(
        campaign, f"runs/trust/{name}", connect, tests=tests, seed=seed, progress=progress, **options
    )


def right_model() -> list[Trial]:
    return study("right-model", 200, seed=RANK_SEED)


def wrong_model() -> list[Trial]:
    return study("wrong-model", 100, wrong_model=True)


def control() -> list[Trial]:
    """On the first of the wrong model's truths."""
    return study("control", 40, wrong_model=True, discrepancy=False)


@dataclass(frozen=True)
class Layouts:
    planned: Campaign
    even: Campaign
    names: list[str]
    """Of the planned gauges."""
    expected: dict[str, float]
    """The plan's own estimate of each layout's standard deviation."""
    needed: int | None
    """How many planned gauges match the real layout, by that estimate."""
    real_gauges: int


def layouts() -> Layouts:
    real = read_campaign(SM_5)
    candidates = with_candidates(real, None)
    with open_cluster() as cluster:
        with cluster.runner() as runner:
            seen = outlook(runner, candidates, "as-tested", SEED)
        with cluster.runner() as runner:
            as_made = outlook(runner, real, "as-tested", SEED)
    rows, choices = seen.problem.rows, choose(seen, 4 * GAUGES)
    planned = [row for choice in choices[:GAUGES] for row in choice.rows]
    # At midspan, from edge to edge: a potentiometer and a bottom strain gauge by turns.
    spread = {
        (f"G{round(number)}", ("deflection", "strain")[index % 2])
        for index, number in enumerate(np.linspace(1, 13, GAUGES))
    }
    even = [
        index
        for index, reading in enumerate(row.reading for row in rows)
        if (reading.member, reading.quantity) in spread
        and reading.location == "bottom_flange"
        and abs(reading.x - real.bridge.length / 2) < 1
    ]
    expected = {"planned": seen.expected_sd(np.array(planned)), "even": seen.expected_sd(np.array(even))}
    expected["real"] = as_made.expected_sd(np.arange(len(as_made.problem.rows)))
    chosen = [rows[choice.row].reading for choice in choices[:GAUGES]]
    return Layouts(
        *(unmeasured(replace(real, rows=tuple(rows[index] for index in own))) for own in (planned, even)),
        [
            f"{r.member} {r.quantity} {r.location}".strip() + (f" at {r.x / FOOT:.3g} ft" if r.x else "")
            for r in chosen
        ],
        expected,
        next(
            (rank for rank, choice in enumerate(choices, 1) if choice.expected_sd <= expected["real"]), None
        ),
        len({response.gauge for response in as_made.problem.errors.responses}),
    )
