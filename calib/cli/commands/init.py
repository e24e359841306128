from pathlib import Path
from typing import Annotated

import typer

from calib.cli.options import Format, TableFormat
from calib.cli.output import print_table, say


def command(
    kind: Annotated[
        str | None, typer.Argument(metavar="TYPE", help="Without it, the types are listed.")
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")] = Path(),
    format: Format = TableFormat.table,
) -> None:
    """Write a commented bridge file, campaign and table of readings to start from."""
    if kind is None:
        import pandas as pd

        from calib.bridge.templates import TEMPLATES

        print_table(pd.DataFrame(TEMPLATES.items(), columns=["type", "description"]), format)
        return
    from calib.api.starter import init

    campaign = init(kind, folder)
    say(f"Edit bridge.toml, campaign.toml and measurements.csv, then: calib check {campaign}")
    print(campaign)
