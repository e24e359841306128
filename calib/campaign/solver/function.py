"""A solver that is a Python function. Each thread of a worker keeps a process that has imported it."""

from __future__ import annotations

import json
import os
import select
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from calib.campaign.solver import host
from calib.campaign.solver.definition import Solver, SolverFailed, SolverKilled, ended_with
from calib.core.errors import bad_input

_LEAST_IMPORT_SECONDS = 120.0
_thread = threading.local()


def call_function(solver: Solver, values: Mapping[str, float]) -> Any:
    if not hasattr(os, "fork"):
        cure = "Run it as a command instead"
        raise bad_input("a Python solver needs Linux or macOS", cure, place="solver.python")
    # Not by its name: a later run on these workers must import afresh what may have been mended.
    if getattr(_thread, "solver", None) is not solver or _thread.host.process.poll() is not None:
        _thread.host, _thread.solver = _Host(solver), solver
    return _thread.host.call(values)


class _Host:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        folder = tempfile.TemporaryDirectory(prefix="calib-solver-", ignore_cleanup_errors=True)
        solver.write_files(Path(folder.name), {})
        words = [sys.executable, "-P", host.__file__, str(solver.python), str(solver.time_limit)]
        self.process = subprocess.Popen(
            words, cwd=folder.name, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._close = weakref.finalize(self, _close, self.process, folder)
        if problem := self._import_problem():
            self._close()
            cure = "Check its name, and that what it imports is installed on every worker"
            raise bad_input(f"{solver.python} cannot be loaded: {problem}", cure, place="solver.python")

    def call(self, values: Mapping[str, float]) -> Any:
        with suppress(BrokenPipeError):
            print(json.dumps(values), file=self.process.stdin, flush=True)
        match self._answer():
            case {"results": results}:
                return results
            case {"failure": failure}:
                raise SolverFailed(failure)
            case {"status": None}:
                raise self._solver.too_slow()
            case {"status": status}:
                raise ended_with(status)
        raise SolverKilled(f"the solver's process ended with status {self.process.wait()}")

    def _import_problem(self) -> str:
        seconds = max(self._solver.time_limit, _LEAST_IMPORT_SECONDS)
        assert self.process.stdout
        if not select.select([self.process.stdout], [], [], seconds)[0]:
            return f"its import did not end within {seconds:g} s"
        if (answer := self._answer()) is not None:
            return str(answer.get("failure", ""))
        if isinstance(ending := ended_with(self.process.wait()), SolverKilled):
            raise ending
        return str(ending)

    def _answer(self) -> dict[str, Any] | None:
        """None if the process has ended."""
        assert self.process.stdout
        line = self.process.stdout.readline()
        return json.loads(line) if line.endswith("\n") else None


def _close(process: subprocess.Popen[str], folder: tempfile.TemporaryDirectory[str]) -> None:
    with suppress(OSError), folder, process:
        if process.poll() is None:
            host.end_with_children(process.pid)
