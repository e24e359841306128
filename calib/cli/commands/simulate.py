from typing import Annotated

import typer

from calib.cli import options
from calib.cli.output import print_table, say


def command(
    campaign: options.CampaignPath,
    out: Annotated[str, typer.Option(metavar="FOLDER", help="Where to keep the study.")],
    tests: Annotated[int, typer.Option(min=1, help="How many tests to simulate.")] = 100,
    wrong_model: Annotated[
        bool, typer.Option("--wrong-model", help="Give the truths what the model lacks.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="The random seed.")] = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace what is in FOLDER.")] = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    format: options.Format = options.TableFormat.table,
) -> None:
    """Check a campaign's error bars on simulated tests. Run the same command again to resume."""
    from calib.api.studies import simulate

    table = simulate(
        campaign,
        out,
        tests=tests,
        wrong_model=wrong_model,
        seed=seed,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        say=say,
    )
    say(f"Plot: {out.rstrip('/')}/ranks.png")
    print_table(table, format)
