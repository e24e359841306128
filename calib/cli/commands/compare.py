from typing import Annotated

import typer

from calib.cli.options import Format, TableFormat
from calib.cli.output import print_table


def command(
    runs: Annotated[list[str], typer.Argument(metavar="RUN RUN...", help="Runs of the same readings.")],
    format: Format = TableFormat.table,
) -> None:
    """Rank runs of one test by how well they predict, with their ratings side by side."""
    from calib.api.comparison import compare

    print_table(compare(*runs), format)
