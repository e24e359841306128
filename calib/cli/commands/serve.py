from typing import Annotated

import typer

from calib.cli import options
from calib.cli.output import say


def command(
    folder: Annotated[
        str, typer.Argument(metavar="FOLDER", help="The folder or s3:// URL that holds the runs.")
    ],
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8000,
    host: Annotated[str, typer.Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(
            envvar="CALIB_TOKEN", help="Turns launching on. Prefer the variable: others can see flags."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name that the service goes by.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    max_queued: Annotated[int, typer.Option(min=1, help="The most campaigns that may be unfinished.")] = 8,
) -> None:
    """Serve a folder of runs as web pages, and as JSON under /api/v1."""
    from threadpoolctl import threadpool_limits

    from calib.service.app import serve
    from calib.service.launcher import LaunchSettings

    with threadpool_limits(1):
        serve(
            folder,
            host,
            port,
            token or None,
            allow_host or (),
            LaunchSettings(workers, scheduler, max_queued),
            say,
        )
