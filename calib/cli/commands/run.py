from pathlib import Path
from typing import Annotated

import typer

from calib.cli.options import CampaignPath, Format, Scheduler, Seed, TableFormat, Workers
from calib.cli.output import print_table, say
from calib.cli.progress import progress_bar


def command(
    campaign: CampaignPath,
    out: Annotated[str, typer.Option(metavar="RUN", help="The folder or s3:// URL to write.")],
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Annotated[Path | None, typer.Option(metavar="FILE", help="A SLURM or PBS set-up.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run that is in RUN.")] = False,
    format: Format = TableFormat.table,
) -> None:
    """Calibrate a bridge on its load test and rate it. Run the same command again to resume."""
    from calib.api.campaigns import run

    with progress_bar() as bar:
        done = run(
            campaign,
            out,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            overwrite=overwrite,
            progress=bar.advance,
            say=bar.say,
        )
    say(f"Report: {out.rstrip('/')}/report.html")
    print_table(done.summary(), format)
