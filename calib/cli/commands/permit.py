from pathlib import Path
from typing import Annotated

import typer

from calib.api.run import open_run
from calib.cli import options
from calib.cli.output import print_table


def command(
    run: options.RunFolder,
    vehicle: Annotated[Path, typer.Argument(metavar="VEHICLE", help="The vehicle file.")],
    method: options.Method = None,
    level: Annotated[str | None, typer.Option(help="The permit level, if left out.")] = None,
    credit: options.Credit = None,
    path: Annotated[
        str | None, typer.Option(metavar="Y", help='Keep its centreline here, like "12 ft".')
    ] = None,
    crawl: Annotated[bool, typer.Option("--crawl", help="Under 10 mph, so without impact.")] = False,
    alone: Annotated[bool, typer.Option("--alone", help="No other vehicle on the bridge.")] = False,
    overload: Annotated[
        bool, typer.Option("--overload", help="Show the overload hand checks instead.")
    ] = False,
    format: options.Format = options.TableFormat.table,
) -> None:
    """Rate a new vehicle from the run's store, with no FE solve."""
    opened = open_run(run)
    if overload:
        print_table(opened.overload(vehicle), format)
    else:
        print_table(
            opened.permit(vehicle, method, level, credit, path=path, crawl=crawl, alone=alone), format
        )
