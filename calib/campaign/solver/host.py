"""Holds the user's Python solver: `python host.py FILE.py:NAME SECONDS`, with a line of JSON each way for a
call.

Each call runs in a fork of this process and a copy of its folder, so it shares no state with any other and
can crash or hang alone. Only the standard library is imported, which keeps a fork cheap.
"""

from __future__ import annotations

import importlib
import json
import os
import select
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def main(target: str, time_limit: float) -> None:
    with os.fdopen(os.dup(1), "w") as answers:
        # What the solver prints must not pass for an answer.
        os.dup2(2, 1)
        try:
            function, answer = _load(target), {}
        except BaseException as error:
            answer = {"failure": f"{type(error).__name__}: {error}"}
        print(json.dumps(answer), file=answers, flush=True)
        for line in sys.stdin:
            with tempfile.TemporaryDirectory(prefix="calib-call-", ignore_cleanup_errors=True) as folder:
                shutil.copytree(".", folder, dirs_exist_ok=True)
                print(_forked(function, json.loads(line), folder, time_limit), file=answers, flush=True)


def _load(target: str) -> Callable[[dict[str, float]], Any]:
    source, _, name = target.rpartition(":")
    is_file = source.endswith(".py")
    sys.dont_write_bytecode = True
    sys.path[:0] = [str(Path(source).parent.resolve() if is_file else Path.cwd())]
    return getattr(importlib.import_module(Path(source).stem if is_file else source), name)  # type: ignore[no-any-return]


def _forked(
    function: Callable[[dict[str, float]], Any], values: dict[str, float], folder: str, limit: float
) -> str:
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.chdir(folder)
            with os.fdopen(writing, "w") as pipe:
                pipe.write(_answer(function, values))
        finally:
            os._exit(0)
    os.close(writing)
    received, deadline = b"", time.monotonic() + limit
    while (is_ready := select.select([reading], [], [], max(deadline - time.monotonic(), 0))[0]) and (
        more := os.read(reading, 65536)
    ):
        received += more
    os.close(reading)
    if not is_ready:
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if is_ready and received:
        return received.decode()
    return json.dumps(
        {"failure": f"the solver ended with status {status}" if is_ready else f"no answer within {limit:g} s"}
    )


def _answer(function: Callable[[dict[str, float]], Any], values: dict[str, float]) -> str:
    try:
        found = function(values)
        results = (
            {k: float(v) for k, v in found.items()} if hasattr(found, "items") else [float(v) for v in found]
        )
        return json.dumps({"results": results})
    except BaseException as error:
        return json.dumps({"failure": f"{type(error).__name__}: {error}"})


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
