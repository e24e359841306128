"""The seam between computing and where it runs: stages hand pure tasks to a runner."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

Shared = Any
"""A handle from `Runner.share`. Passed to a task, it arrives as the object that it stands for."""


class Runner(Protocol):
    """Runs pure functions, here or on a cluster.

    A name is `stage` or `stage/step`. It is unique within a run and the same each time the run is repeated,
    so that a resumed run can reuse the results it already has. Functions are defined at module level.
    """

    def share(self, name: str, build: Callable[..., object], *arguments: object) -> Shared:
        """A handle to `build(*arguments)`, which reaches each worker once. Arguments may be handles."""
        ...

    def map(self, name: str, function: Callable[..., T], items: Sequence[Any], *common: object) -> list[T]:
        """`[function(*common, item) for item in items]`, one task an item. `common` may hold handles.

        Results are plain data: numbers, text, arrays, and lists, tuples, dicts and dataclasses of these.
        """
        ...


class SerialRunner:
    """Runs every task at once in this process: for tests, and for work inside another task."""

    def share(self, name: str, build: Callable[..., object], *arguments: object) -> Shared:
        return build(*arguments)

    def map(self, name: str, function: Callable[..., T], items: Sequence[Any], *common: object) -> list[T]:
        return [function(*common, item) for item in items]


class Renamed:
    """A runner whose tasks all count as steps of one `stage`, so that a job can be done twice in a run."""

    def __init__(self, runner: Runner, stage: str) -> None:
        self._runner, self._stage = runner, stage

    def share(self, name: str, build: Callable[..., object], *arguments: object) -> Shared:
        return self._runner.share(f"{self._stage}/{name}", build, *arguments)

    def map(self, name: str, function: Callable[..., T], items: Sequence[Any], *common: object) -> list[T]:
        return self._runner.map(f"{self._stage}/{name}", function, items, *common)
