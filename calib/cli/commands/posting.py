from calib.api.run import open_run
from calib.cli import options
from calib.cli.output import print_table


def command(
    run: options.RunFolder,
    method: options.Method = None,
    credit: options.Credit = None,
    format: options.Format = options.TableFormat.table,
) -> None:
    """Show each legal vehicle's safe load and posting load, and state the decision."""
    print_table(open_run(run).posting(method, credit), format)
