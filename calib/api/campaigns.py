"""Checking and running a campaign."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial

from calib.api.run import Run, open_run
from calib.campaign.campaign import read_campaign
from calib.campaign.execution.cluster import open_cluster
from calib.campaign.pipeline import Observer, execute
from calib.core.errors import bad_input
from calib.core.tasks import Runner
from calib.store.results import Results

_WORKER_MODULES = ("calib.campaign.pipeline",)


def run(
    campaign: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[str, float], None] | None = None,
    say: Callable[[str], None] | None = None,
) -> Run:
    """Calibrate and rate the campaign's bridge into the folder or s3:// URL `out`. Call it again to resume.

    It runs on local `workers`, on the dask `scheduler` at an address, or on the batch system that the file
    `cluster` describes. `progress` is told each stage and the fraction of it done, and `say` any warning.
    A run that did not converge is stored and returned too: see `Run.problem`.
    """
    if seed is not None and not 0 <= seed < 2**63:
        raise bad_input(f"{seed} cannot be a seed", "Give a whole number from 0 to 2^63 - 1")
    resolved = read_campaign(campaign)
    observer = Observer(say or Observer.say, progress or Observer.progress)
    connect = partial(open_cluster, workers, scheduler, cluster, say=observer.say, preload=_WORKER_MODULES)
    seed = resolved.file.seed if seed is None else seed
    execute(resolved, os.fspath(out), connect, draw_report, seed=seed, overwrite=overwrite, observer=observer)
    return open_run(out)


def draw_report(results: Results, runner: Runner) -> bytes:
    from calib.report.page import render_report

    return render_report(results, runner)
