"""The task that calls the user's solver, in whichever way the campaign names."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calib.campaign.solver.command import call_command
from calib.campaign.solver.definition import Solver, SolverFailed, SolverKilled
from calib.campaign.solver.function import call_function
from calib.campaign.solver.server import call_server

_MESSAGE_LENGTH = 300
_TRIES = 3


@dataclass(frozen=True)
class Evaluation:
    results: tuple[float, ...]
    """Empty if the call failed."""
    failure: str = ""


def evaluate(solver: Solver, calls: Sequence[Mapping[str, float]]) -> list[Evaluation]:
    """A fault of the set-up, which no other values would cure, is raised and not counted."""
    return [_evaluation(solver, values) for values in calls]


def _evaluation(solver: Solver, values: Mapping[str, float]) -> Evaluation:
    """A call that is killed is made again. Only if that happens each time are the values to blame."""
    call = call_function if solver.python else call_server if solver.umbridge else call_command
    for _ in range(_TRIES):
        try:
            return Evaluation(_in_order(call(solver, values), solver.responses))
        except SolverKilled as failure:
            reason = f"{failure} (killed {_TRIES} times, perhaps for its memory)"
        except SolverFailed as failure:
            reason = str(failure)
            break
    return Evaluation((), " ".join(reason.split())[:_MESSAGE_LENGTH])


def _in_order(answer: Any, responses: Sequence[str]) -> tuple[float, ...]:
    try:
        listed = [answer[name] for name in responses] if isinstance(answer, dict) else answer
        results = tuple(map(float, listed))
    except KeyError as error:
        raise SolverFailed(f"the solver gave no {error}") from error
    except (TypeError, ValueError) as error:
        raise SolverFailed(f"the solver's results are not numbers ({error})") from error
    if len(results) != len(responses):
        raise SolverFailed(f"the solver gave {len(results)} results for {len(responses)} responses")
    if odd := [name for name, value in zip(responses, results, strict=True) if not math.isfinite(value)]:
        raise SolverFailed(f"the solver's {odd[0]} is not finite")
    return results
