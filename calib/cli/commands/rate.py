"""calib rate"""

from calib.cli import options
from calib.cli.output import print_table


def command(
    model: options.ModelPath,
    vehicle: options.Vehicle = None,
    method: options.Method = None,
    level: options.Level = None,
    format: options.Format = options.TableFormat.table,
) -> None:
    """Rate a bridge by line girder and the code's distribution factors. No load test is needed."""
    from calib.api.code_rating import rate

    print_table(rate(model, vehicle, method, level), format)
