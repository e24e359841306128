from calib.api.run import open_run
from calib.cli.options import Format, RunFolder, TableFormat
from calib.cli.output import print_table


def command(run: RunFolder, format: Format = TableFormat.table) -> None:
    """Show which parameters move the governing rating factor and each reading, over the prior."""
    print_table(open_run(run).sensitivity(), format)
