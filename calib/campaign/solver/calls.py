"""One call of the user's solver: in a folder and a process of its own, with a time limit, and never
through a shell.
"""

from __future__ import annotations

import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import urllib.error
import urllib.request
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.core.errors import CalibError, bad_input
from calib.core.files import decode_text

PLACEHOLDER = re.compile(r"\{\{\s*([\w.+-]+)\s*\}\}")
_MESSAGE_LENGTH = 300


class SolverFailed(Exception):
    """At these values. The run goes on without them."""


@dataclass(frozen=True, eq=False)
class Solver:
    python: str | None
    command: tuple[str, ...]
    umbridge: str | None
    model: str
    templates: tuple[str, ...]
    output: str | None
    files: dict[str, bytes]
    responses: tuple[str, ...]
    time_limit: float


@dataclass(frozen=True)
class Evaluation:
    results: tuple[float, ...]
    """Empty if the call failed."""
    failure: str = ""


def evaluate(solver: Solver, calls: Sequence[Mapping[str, float]]) -> list[Evaluation]:
    """A task. A fault of the set-up, which no other values would cure, is raised and not counted."""
    call = _call_python if solver.python else _call_umbridge if solver.umbridge else _call_command
    evaluations = []
    for values in calls:
        try:
            evaluations.append(Evaluation(_in_order(call(solver, values), solver.responses)))
        except SolverFailed as failure:
            evaluations.append(Evaluation((), str(failure).strip()[-_MESSAGE_LENGTH:]))
    return evaluations


def _in_order(answer: Any, responses: Sequence[str]) -> tuple[float, ...]:
    try:
        results = tuple(
            map(float, [answer[name] for name in responses] if isinstance(answer, dict) else answer)
        )
    except KeyError as error:
        raise SolverFailed(f"the solver gave no {error}") from error
    except (TypeError, ValueError) as error:
        raise SolverFailed(f"the solver's results are not numbers ({error})") from error
    if len(results) != len(responses):
        raise SolverFailed(f"the solver gave {len(results)} results for {len(responses)} responses")
    if odd := [name for name, value in zip(responses, results, strict=True) if not math.isfinite(value)]:
        raise SolverFailed(f"the solver's {odd[0]} is not finite")
    return results


def _write_files(solver: Solver, folder: Path, values: Mapping[str, float]) -> None:
    for name, content in solver.files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            _filled(decode_text(content), values).encode() if name in solver.templates else content
        )
        path.chmod(0o700)


def _filled(text: str, values: Mapping[str, float]) -> str:
    return PLACEHOLDER.sub(lambda found: repr(values[found[1]]) if found[1] in values else found[0], text)


def _call_command(solver: Solver, values: Mapping[str, float]) -> Any:
    with tempfile.TemporaryDirectory(prefix="calib-call-", ignore_cleanup_errors=True) as folder:
        _write_files(solver, Path(folder), values)
        words = [_filled(word, values) for word in solver.command]
        pipes: dict[str, Any] = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        try:
            process = subprocess.Popen(words, cwd=folder, **pipes)
        except OSError as error:
            cure = "Install it on every worker, or give its whole path"
            raise bad_input(
                f"'{words[0]}' cannot be started: {error.strerror}", cure, place="solver.command"
            ) from error
        with process:
            try:
                printed, complaint = process.communicate(timeout=solver.time_limit)
            except subprocess.TimeoutExpired as error:
                _end_with_children(process.pid)
                raise SolverFailed(f"no answer within {solver.time_limit:g} s") from error
        if process.returncode:
            raise SolverFailed(f"exit status {process.returncode}: {decode_text(complaint)[-200:]}")
        if solver.output and not (Path(folder) / solver.output).is_file():
            raise SolverFailed(f"the solver wrote no {solver.output}")
        text = decode_text((Path(folder) / solver.output).read_bytes() if solver.output else printed).strip()
    try:
        return json.loads(text) if text.startswith(("{", "[")) else re.split(r"[\s,;]+", text)
    except ValueError as error:
        raise SolverFailed(f"the solver's output is not JSON ({error})") from error


def _end_with_children(pid: int) -> None:
    """The command stays in its worker's process group, so that it also ends when the worker is ended."""
    import psutil

    with suppress(psutil.Error):
        for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
            with suppress(psutil.Error):
                process.kill()


def _call_umbridge(solver: Solver, values: Mapping[str, float]) -> Any:
    """umbridge's own client has no time limit."""
    body = json.dumps({"name": solver.model, "input": [list(values.values())], "config": {}}).encode()
    url = f"{str(solver.umbridge).rstrip('/')}/Evaluate"
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    try:
        with urllib.request.urlopen(request, timeout=solver.time_limit) as response:
            return [value for vector in json.load(response)["output"] for value in vector]
    except urllib.error.HTTPError as error:
        with error:
            reason = f"status {error.code}: {decode_text(error.read(_MESSAGE_LENGTH))}"
        if error.code == 500:
            raise SolverFailed(reason) from error
        raise CalibError(
            f"The UM-Bridge server at {solver.umbridge} refused the call, with {reason}"
        ) from error
    except TimeoutError as error:
        raise SolverFailed(f"no answer within {solver.time_limit:g} s") from error
    except OSError as error:
        cure = "Start it, then repeat the command to resume"
        raise bad_input(f"no UM-Bridge server answers at {solver.umbridge} ({error})", cure) from error
    except (ValueError, KeyError, TypeError) as error:
        raise SolverFailed(f"the server's answer has no output ({error})") from error


class _Host:
    """A process that has imported the user's function, and forks for each call: see `host`."""

    def __init__(self, solver: Solver) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="calib-solver-", ignore_cleanup_errors=True)
        _write_files(solver, Path(self.folder.name), {})
        script = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("host.py")),
            str(solver.python),
            str(solver.time_limit),
        ]
        self.process = subprocess.Popen(
            script, cwd=self.folder.name, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        weakref.finalize(self, _close, self.process)
        if problem := self._answer().get("failure"):
            cure = "Check its name, and that what it imports is installed on every worker"
            raise bad_input(f"{solver.python} cannot be loaded: {problem}", cure, place="solver.python")

    def call(self, values: Mapping[str, float]) -> Any:
        assert self.process.stdin
        print(json.dumps(values), file=self.process.stdin, flush=True)
        answer = self._answer()
        if "failure" in answer:
            raise SolverFailed(answer["failure"])
        return answer["results"]

    def _answer(self) -> dict[str, Any]:
        assert self.process.stdout
        if not (line := self.process.stdout.readline()):
            raise CalibError("The process that holds the solver was lost. The same command resumes the run.")
        return dict(json.loads(line))


def _close(process: subprocess.Popen[str]) -> None:
    with suppress(OSError), process:
        os.kill(process.pid, signal.SIGTERM)


_hosts = threading.local()


def _call_python(solver: Solver, values: Mapping[str, float]) -> Any:
    if not hasattr(os, "fork"):
        raise bad_input(
            "a Python solver needs Linux or macOS", "Run it as a command instead", place="solver.python"
        )
    key = solver.python, solver.time_limit, solver.files
    if getattr(_hosts, "key", None) != key or _hosts.host.process.poll() is not None:
        _hosts.host, _hosts.key = _Host(solver), key
    return _hosts.host.call(values)
