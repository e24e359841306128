"""calib status"""

from calib.cli.options import Format, RunFolder, TableFormat
from calib.cli.output import print_table


def command(run: RunFolder, format: Format = TableFormat.table) -> None:
    """Show a run's stages, progress and failures, also while it is running."""
    from calib.api.status import status

    print_table(status(run), format)
