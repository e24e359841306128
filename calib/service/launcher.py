"""Uploaded campaigns, run in turn. They are kept beside the runs, for a restarted service to take up."""

from __future__ import annotations

import json
import re
import secrets
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from calib.core.errors import CalibError
from calib.service.catalogue import UnknownRun
from calib.service.schemas import Answer
from calib.service.uploads import unpacked
from calib.service.workers import cores
from calib.store.location import Location
from calib.store.status import read_status

_UPLOADS, _STATE = ".calib-uploads", "state.json"
_EARLIER_UPLOADS = ".uploads"
"""A folder that has this keeps it. Some S3 servers take the name for their own, and never list it."""
_UNFINISHED = ("queued", "running")
_LOCK_PATIENCE = 1.0


class TooManyCampaigns(CalibError):
    pass


class Launch(Answer):
    id: str
    """Also that of its run."""
    state: Literal["queued", "running", "done", "failed", "cancelled"] = "queued"
    """A run that is done may still be untrusted: its own state tells."""
    stage: str = ""
    progress: float = 0.0
    """From 0 to 1."""
    problem: str = ""
    """Why it failed."""
    name: str = ""
    uploaded: str = ""
    """When, in ISO 8601."""


@dataclass(frozen=True)
class LaunchSettings:
    workers: int | None = None
    scheduler: str | None = None
    most_queued: int = 8

    @property
    def where(self) -> dict[str, object]:
        """Unless told otherwise, a campaign leaves one core to the queries."""
        workers = self.workers or (None if self.scheduler else max(cores() - 1, 1))
        return {"workers": workers, "scheduler": self.scheduler}


class Launcher:
    def __init__(self, folder: Location, settings: LaunchSettings) -> None:
        self._folder, self._settings = folder, settings
        self._uploads = folder.child(_EARLIER_UPLOADS if _EARLIER_UPLOADS in folder.folders() else _UPLOADS)
        self._launches: dict[str, Launch] = {}
        self._processes: dict[str, subprocess.Popen[str]] = {}
        self._mutex, self._closed = threading.Lock(), threading.Event()
        self._turns = ThreadPoolExecutor(1, "calib-launch")

    def resume(self) -> None:
        found = []
        for name in self._uploads.folders():
            with suppress(ValueError):
                launch = Launch.model_validate_json(self._uploads.read(f"{name}/{_STATE}") or b"")
                found += [launch] * (launch.id == name)
        for launch in sorted(found, key=lambda launch: launch.uploaded):
            self._launches[launch.id] = launch
            if launch.state in _UNFINISHED:
                self._turns.submit(self._run, launch)

    def close(self) -> None:
        """What is unfinished stays so in the folder."""
        with self._mutex:
            self._closed.set()
            for process in self._processes.values():
                process.terminate()
        self._turns.shutdown(cancel_futures=True)

    def launches(self) -> list[Launch]:
        return list(self._launches.values())

    def launch(self, id: str) -> Launch:
        if id not in self._launches:
            raise UnknownRun("there is no such campaign")
        return self._launches[id]

    def require_room(self) -> None:
        waiting = sum(launch.state in _UNFINISHED for launch in self.launches())
        if waiting >= self._settings.most_queued:
            raise TooManyCampaigns(f"{waiting} campaigns are unfinished, which is the limit; try again later")

    def submit(self, name: str, files: Mapping[str, bytes]) -> Launch:
        slug = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "campaign"
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        launch = Launch(id=f"{slug}-{secrets.token_hex(4)}", name=name, uploaded=now)
        with self._mutex:
            self.require_room()
            for file, content in files.items():
                self._uploads.write(f"{launch.id}/files/{file}", content)
            self._save(launch)
            self._launches[launch.id] = launch
        self._turns.submit(self._run, launch)
        return launch

    def cancel(self, id: str) -> Launch:
        launch = self.launch(id)
        with self._mutex:
            if launch.state in _UNFINISHED:
                launch.state = "cancelled"
                self._save(launch)
                if id in self._processes:
                    self._processes[id].terminate()
        return launch

    def _run(self, launch: Launch) -> None:
        try:
            # The job of a service that was killed takes a moment to let go of its run.
            while launch.state != "cancelled" and _is_held(self._folder.child(launch.id)):
                if self._closed.wait(_LOCK_PATIENCE):
                    break
            status = self._run_job(launch)
        except Exception as error:
            reason = str(error) if isinstance(error, CalibError) else type(error).__name__
            status, launch.problem = 1, f"The campaign could not be started: {reason}"
        with self._mutex:
            self._processes.pop(launch.id, None)
            if launch.state != "cancelled" and not self._closed.is_set():
                if status and not launch.problem:
                    launch.problem = f"The run ended with status {status}."
                if not launch.problem:
                    launch.stage, launch.progress = "", 1.0
                launch.state = "failed" if launch.problem else "done"
                self._save(launch)

    def _run_job(self, launch: Launch) -> int:
        stored = self._uploads.child(f"{launch.id}/files")
        with unpacked({name: stored.read(name) or b"" for name in stored.names()}) as campaign:
            with self._mutex:
                if launch.state == "cancelled" or self._closed.is_set():
                    return 0
                launch.state = "running"
                pipes: dict[str, Any] = {
                    "stdin": subprocess.PIPE,
                    "stdout": subprocess.PIPE,
                    "start_new_session": True,
                }
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "calib.service.job"], text=True, **pipes
                )
                self._processes[launch.id] = process
            with process:
                orders = {
                    "campaign": str(campaign),
                    "out": str(self._folder.child(launch.id)),
                } | self._settings.where
                print(json.dumps(orders), file=process.stdin, flush=True)
                for line in process.stdout or ():
                    for key, value in json.loads(line).items():
                        setattr(launch, key, value)
                for folder in (campaign.parent, self._folder):
                    launch.problem = launch.problem.replace(f"{folder}/", "")
                return process.wait()

    def _save(self, launch: Launch) -> None:
        self._uploads.write(f"{launch.id}/{_STATE}", launch.model_dump_json().encode())


def _is_held(run: Location) -> bool:
    try:
        return read_status(str(run)).state == "running"
    except CalibError:
        return False
