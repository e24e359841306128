"""One uploaded campaign in a process of its own, so that queries stay quick: `python -m calib.service.job`.

It reads its orders as a line of JSON, reports in lines of JSON, and stops when its standard input closes.
"""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
from functools import partial

from calib.core.errors import CalibError

_NICENESS = 10


def main() -> None:
    orders = json.loads(sys.stdin.readline())
    # Only reports go down the pipe. Whatever a library prints joins the service's own messages.
    report = partial(_report, os.dup(1))
    os.dup2(2, 1)
    threading.Thread(target=_stop_with_the_service, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from calib.api.campaigns import run
    from calib.campaign.progress import Estimate

    estimate = Estimate()

    def progress(stage: str, fraction: float) -> None:
        label, done = estimate.advance(stage, fraction)
        report(stage=label, progress=done)

    try:
        run(**orders, progress=progress)
    except CalibError as error:
        report(problem=str(error))


def _report(pipe: int, **news: object) -> None:
    os.write(pipe, json.dumps(news).encode() + b"\n")


def _stop_with_the_service() -> None:
    while os.read(0, 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    main()
