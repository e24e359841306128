from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options
from calib.cli.output import print_table, say


def command(
    campaign: options.CampaignPath,
    candidates: Annotated[
        Path | None,
        typer.Option(metavar="POINTS", help="Gauges and cases to choose from. The usual, if left out."),
    ] = None,
    gauges: Annotated[int, typer.Option(min=1, help="How many gauges there are.")] = 8,
    paths: Annotated[int | None, typer.Option(min=1, help="How many truck paths there is time for.")] = None,
    credit: options.Credit = None,
    drawing: options.Drawing = None,
    seed: Annotated[int, typer.Option(min=0, help="The random seed.")] = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    format: options.Format = options.TableFormat.table,
) -> None:
    """Choose the gauges and truck paths that would most narrow the rating, before anyone goes to the site."""
    from calib.api.studies import plan

    drawing = drawing or options.drawing_beside(campaign, "plan")
    table = plan(
        campaign,
        candidates,
        gauges=gauges,
        paths=paths,
        credit=credit,
        drawing=drawing,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    if drawing:
        say(f"Drawing: {drawing}")
    print_table(table, format)
