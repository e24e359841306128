"""The solver as a forward function. Its calls are tasks, and none is made twice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from calib.campaign.preparation import share
from calib.campaign.solver.calls import Evaluation, Solver, evaluate
from calib.core.arrays import Floats
from calib.core.errors import UntrustedError
from calib.core.tasks import Runner
from calib.inference.evaluation import Failures
from calib.inference.priors import Parameter, points_of

if TYPE_CHECKING:
    import xarray as xr

EVALUATIONS = "evaluations"
_FAILURES_TO_GIVE_UP = 24


class Ledger:
    """It lives in the driver, whose journal keeps each task's result: a resumed run asks the same, and
    replays.
    """

    def __init__(
        self, runner: Runner, solver: Solver, parameters: Sequence[Parameter], calls_a_task: int
    ) -> None:
        self._runner, self._solver, self._shared = runner, solver, share(runner, "solver/files", solver)
        self._parameters, self._calls_a_task = parameters, calls_a_task
        self._names = [parameter.name for parameter in parameters]
        self._made: dict[tuple[float, ...], Evaluation] = {}

    def __len__(self) -> int:
        return len(self._made)

    def __call__(self, values: Mapping[str, Floats]) -> Floats:
        """(batch, responses), with NaN where a call failed."""
        keys = list(zip(*(values[name].tolist() for name in self._names), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self._made]:
            calls = [dict(zip(self._names, key, strict=True)) for key in new]
            tasks = [
                calls[start : start + self._calls_a_task]
                for start in range(0, len(calls), self._calls_a_task)
            ]
            made = self._runner.map(f"solver/after-{len(self)}", evaluate, tasks, self._shared)
            self._made.update(zip(new, (one for task in made for one in task), strict=True))
            if len(self) >= _FAILURES_TO_GIVE_UP and not any(one.results for one in self._made.values()):
                raise UntrustedError(f"{self.failures()} Mend the solver, and run again with --overwrite.")
        return self._results([self._made[key] for key in keys])

    def failures(self) -> str:
        """A sentence that counts and locates them; empty if there are none."""
        failed = {key: one.failure for key, one in self._made.items() if not one.results}
        if not failed:
            return ""
        points = points_of(self._parameters, dict(zip(self._names, np.array(list(failed)).T, strict=True)))
        found = Failures(len(failed), tuple(map(tuple, points.tolist())), next(iter(failed.values())))
        return found.describe(self._parameters, len(self))

    def dataset(self) -> xr.Dataset:
        import xarray as xr

        made = list(self._made.values())
        variables = {
            "values": (("call", "parameter"), np.array(list(self._made))),
            "results": (("call", "response"), self._results(made)),
            "failure": ("call", np.array([one.failure for one in made], object)),
        }
        return xr.Dataset(
            variables,
            {
                "parameter": np.array(self._names, object),
                "response": np.array(self._solver.responses, object),
            },
        )

    def _results(self, made: Sequence[Evaluation]) -> Floats:
        blank = (np.nan,) * len(self._solver.responses)
        return np.array([one.results or blank for one in made])
