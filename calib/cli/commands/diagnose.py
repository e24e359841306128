from calib.api.run import open_run
from calib.cli.options import Format, RunFolder, TableFormat
from calib.cli.output import print_table
from calib.core.errors import UntrustedError


def command(run: RunFolder, format: Format = TableFormat.table) -> None:
    """Show each parameter's posterior and whether it converged. The status is 3 if the run cannot be
    trusted.
    """
    opened = open_run(run)
    table = opened.diagnose()
    print_table(table, format)
    if opened.problem:
        raise UntrustedError(f"{run} cannot be trusted. {opened.problem}")
