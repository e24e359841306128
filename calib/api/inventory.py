"""Many campaigns on one cluster, and their table."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from threadpoolctl import threadpool_limits

from calib.api.campaigns import WORKER_MODULES, checked_seed, draw_report
from calib.campaign.execution.cluster import open_cluster
from calib.campaign.inventory import Entry, read_inventory
from calib.campaign.pipeline import Observer, execute
from calib.core.errors import CalibError, InputError, bad_input
from calib.field.writing import csv_text
from calib.store.headline import Headline, read_headline
from calib.store.history import Cancelled
from calib.store.location import locate
from calib.store.manifest import STORE
from calib.store.results import open_results

if TYPE_CHECKING:
    from calib.campaign.execution.connection import Cluster
    from calib.campaign.execution.runner import DaskRunner

TABLE = "inventory.csv"
_MOST_AT_ONCE = 16
_COLUMNS = ["run", "state", "decision", "q05", "q50", "q95", "code", "p_posting", "outcome", "rating", "name"]


def run_inventory(
    inventory: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    say: Callable[[str], None] = lambda message: None,
) -> pd.DataFrame:
    """Run every campaign of an inventory or sweep into a folder of its own in `out`. Call it again to resume.

    The table, lowest rating first, is also written to `out`/inventory.csv. A campaign that fails has a row
    too.
    """
    entries, folder = read_inventory(Path(inventory)), locate(out)
    if f"{STORE}/" in folder.names():
        raise bad_input("holds one run", "Give --out a folder for the inventory's runs", file=str(folder))
    connect = open_cluster(workers, scheduler, cluster, say=say, preload=WORKER_MODULES)
    with threadpool_limits(1), connect as connected:
        batch = Batch(connected, str(folder), checked_seed(seed), overwrite, say)
        rows = batch.run(entries)
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "variant", "problem"]).sort_values(
        "decision", kind="stable"
    )
    folder.write(TABLE, csv_text(frame).encode())
    frame.attrs["notes"] = (
        "p_posting is the chance, over the posterior, that the owner's rules post the bridge.",
        *(f"{row['run']}: {row['problem']}" for row in rows if row["problem"]),
    )
    frame.attrs["task_seconds"], frame.attrs["tasks"] = batch.task_seconds, batch.tasks
    return frame.reset_index(drop=True)


class Batch:
    """A few more runs at a time than there are workers, so that one fills the gaps between another's
    stages.
    """

    def __init__(
        self, cluster: Cluster, out: str, seed: int | None, overwrite: bool, say: Callable[[str], None]
    ) -> None:
        self._cluster, self._out, self._seed, self._overwrite, self._say = cluster, out, seed, overwrite, say
        self._active: set[DaskRunner] = set()
        self._stopped, self._mutex = threading.Event(), threading.Lock()
        self.task_seconds, self.tasks, self._done = 0.0, 0, 0

    def run(self, entries: list[Entry]) -> list[dict[str, Any]]:
        with ThreadPoolExecutor(min(max(self._cluster.threads(), 2) + 2, _MOST_AT_ONCE), "calib-run") as pool:
            try:
                return list(pool.map(lambda entry: self._row(entry, len(entries)), entries))
            finally:
                self._stopped.set()
                pool.shutdown(wait=False, cancel_futures=True)
                with self._mutex:
                    for runner in self._active:
                        runner.cancel()

    def _row(self, entry: Entry, count: int) -> dict[str, Any]:
        try:
            headline = self._rate(entry)
            row = asdict(headline) | {"state": "untrusted" if headline.problem else "rated"}
        except Cancelled:
            raise
        except Exception as error:
            self._cluster.check()  # A lost cluster is no fault of this bridge's, and stops them all.
            problem = (
                str(error) if isinstance(error, CalibError) else f"unexpected {type(error).__name__}: {error}"
            )
            row = {"state": "bad input" if isinstance(error, InputError) else "failed", "problem": problem}
        with self._mutex:
            self._done += 1
            self._say(f"{self._done} of {count}: {entry.name} {row['state']}")
        return row | {"run": entry.name, "variant": entry.variant}

    def _rate(self, entry: Entry) -> Headline:
        campaign, out, own = entry.read(), f"{self._out.rstrip('/')}/{entry.name}", []

        def started(runner: DaskRunner) -> None:
            with self._mutex:
                own.append(runner)
                self._active.add(runner)
            if self._stopped.is_set():
                runner.cancel()

        seed = campaign.file.seed if self._seed is None else self._seed
        try:
            options: dict[str, Any] = {
                "seed": seed,
                "overwrite": self._overwrite,
                "observer": Observer(started=started),
            }
            execute(campaign, out, lambda: nullcontext(self._cluster), draw_report, **options)
        finally:
            with self._mutex:
                self._active.difference_update(own)
                self.task_seconds += sum(runner.counts.seconds for runner in own)
                self.tasks += sum(runner.counts.tasks for runner in own)
        return read_headline(open_results(out, verify=False))
