from pathlib import Path
from typing import Annotated

import typer

from calib.api.run import open_run
from calib.cli.options import RunFolder


def command(
    run: RunFolder,
    out: Annotated[Path | None, typer.Option(help="Write it here, in place of RUN/report.html.")] = None,
    units: Annotated[str | None, typer.Option(help="US or SI. The campaign's, if left out.")] = None,
) -> None:
    """Write a run's report again from its store, and print where it is."""
    print(open_run(run).report(out, units))
