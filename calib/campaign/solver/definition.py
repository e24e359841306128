"""The user's solver as plain data, and the ways in which a call of it can end badly."""

from __future__ import annotations

import re
import signal
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from calib.core.files import decode_text

PLACEHOLDER = re.compile(r"\{\{\s*([\w.+-]+)\s*\}\}")
_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM") if hasattr(signal, name)
]


class SolverFailed(Exception):
    """At these values. The run goes on without them."""


class SolverKilled(SolverFailed):
    """From outside, as when a batch job ends. That may have nothing to do with the values."""


def ended_with(status: int, said: str = "") -> SolverFailed:
    """A shell reports a signal as 128 more than its number."""
    is_killed = -status in _STOP_SIGNALS or status - 128 in _STOP_SIGNALS
    message = f"the solver ended with status {status}" + (f": {said}" if said else "")
    return SolverKilled(message) if is_killed else SolverFailed(message)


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

    def write_files(self, folder: Path, values: Mapping[str, float]) -> None:
        for name, content in self.files.items():
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            is_template = name in self.templates
            path.write_bytes(filled(decode_text(content), values).encode() if is_template else content)
            path.chmod(0o700)

    def too_slow(self) -> SolverFailed:
        return SolverFailed(f"no answer within {self.time_limit:g} s")


def filled(text: str, values: Mapping[str, float]) -> str:
    return PLACEHOLDER.sub(lambda found: repr(values[found[1]]) if found[1] in values else found[0], text)
