"""Many simulated tests on a cluster, kept in a folder so that an interrupted study resumes."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from calib.campaign.campaign import Campaign
from calib.campaign.fingerprint import parts_of
from calib.campaign.preparation import prepare, share
from calib.campaign.problem import pose
from calib.campaign.studies.simulation import Trial, ratings_over_prior, trial, true_to_the_model
from calib.campaign.studies.wrong_model import RicherBridge, richer_truth
from calib.core.tasks import Runner
from calib.store.fingerprint import Part
from calib.store.run import open_run

if TYPE_CHECKING:
    from calib.campaign.execution.connection import Cluster

_TRIALS = "trials"


def stored_study(
    campaign: Campaign,
    out: str,
    connect: Callable[[], AbstractContextManager[Cluster]],
    *,
    tests: int,
    seed: int,
    wrong_model: bool = False,
    discrepancy: bool = True,
    progress: Callable[[str, int, int], None] | None = None,
) -> list[Trial]:
    gauges = [(row.reading.case, row.reading.quantity, row.reading.member, row.reading.x) for row in campaign.rows]
    design = {"tests": tests, "wrong_model": wrong_model, "discrepancy": discrepancy, "gauges": gauges}
    parts = [*parts_of(campaign.inputs.without_folders()), Part.of("study", design)]
    with threadpool_limits(1), open_run(out, parts, seed=seed) as run:
        if not run.done:
            with connect() as cluster, cluster.runner(run, progress) as runner, run.stage(_TRIALS):
                trials = simulated_tests(runner, campaign, tests, seed, wrong_model, discrepancy)
            run.writer.write(_TRIALS, trials, list[Trial])
            run.finish()
        return run.writer.results().read(_TRIALS, list[Trial])


def simulated_tests(
    runner: Runner, campaign: Campaign, tests: int, seed: int, wrong_model: bool = False, discrepancy: bool = True
) -> list[Trial]:
    problem = pose(campaign)
    prepared = share(runner, "trials/model", prepare(runner, problem, seed))
    ratings = share(runner, "trials/ratings", ratings_over_prior(runner, campaign, seed))
    if wrong_model:
        richer = runner.share("truths/model", RicherBridge.of, problem)
        truths = runner.map("truths", richer_truth, range(tests), richer, seed)
    else:
        own = share(runner, "truths/model", problem)
        truths = runner.map("truths", true_to_the_model, range(tests), own, ratings, seed)
    return runner.map(_TRIALS, trial, truths, prepared, ratings, discrepancy, seed)
