"""A solver behind an UM-Bridge server. The protocol's own client has no time limit, so is not used."""

from __future__ import annotations

import http.client
import itertools
import json
import urllib.error
import urllib.request
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from calib.campaign.solver.definition import Solver, SolverFailed
from calib.core.errors import InputError, bad_input
from calib.core.files import decode_text

_GREETING_SECONDS = 20
_LONGEST_REASON = 300


def call_server(solver: Solver, values: Mapping[str, float]) -> Any:
    sizes, numbers = _input_sizes(solver), iter(values.values())
    if sum(sizes) != len(values):
        problem = f"takes {sum(sizes)} values, but the campaign has {len(values)} parameters"
        raise _refusal(solver, problem, "List the parameters in the order of the model's inputs")
    vectors = [list(itertools.islice(numbers, size)) for size in sizes]
    try:
        answer = _ask(solver, "Evaluate", solver.time_limit, input=vectors)
        return [value for vector in answer["output"] for value in vector]
    except TimeoutError as error:
        raise solver.too_slow() from error
    except (ValueError, KeyError, TypeError) as error:
        raise SolverFailed(f"the server's answer has no output ({error})") from error


@lru_cache(maxsize=1)
def _input_sizes(solver: Solver) -> list[int]:
    try:
        # A server may be busy with another worker's call.
        seconds = max(solver.time_limit, _GREETING_SECONDS)
        return [int(size) for size in _ask(solver, "InputSizes", seconds)["inputSizes"]]
    except (SolverFailed, TimeoutError, ValueError, KeyError, TypeError) as error:
        raise _refusal(solver, f"gives no input sizes ({error})", "Check the address") from error


def _ask(solver: Solver, route: str, seconds: float, **body: object) -> Any:
    content = json.dumps({"name": solver.model, **body, "config": {}}).encode()
    url = f"{str(solver.umbridge).rstrip('/')}/{route}"
    request = urllib.request.Request(url, content, {"Content-Type": "application/json"})
    try:
        with urllib.request.urlopen(request, timeout=seconds) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        with error:
            reason = f"status {error.code}: {decode_text(error.read(_LONGEST_REASON))}"
        if error.code == 500:
            raise SolverFailed(reason) from error
        cure = "Check `model` and the server, then repeat the command to resume"
        raise _refusal(solver, f"refused the call with {reason}", cure) from error
    except TimeoutError:
        raise
    except (OSError, http.client.HTTPException) as error:
        cure = "Start it where every worker can reach it, then repeat the command to resume"
        raise _refusal(solver, f"does not answer ({error})", cure) from error


def _refusal(solver: Solver, problem: str, cure: str) -> InputError:
    return bad_input(f"the UM-Bridge server at {solver.umbridge} {problem}", cure, place="solver.umbridge")
