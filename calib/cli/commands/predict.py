from calib.api.run import open_run
from calib.cli.options import Format, PointsPath, RunFolder, TableFormat
from calib.cli.output import print_table


def command(run: RunFolder, points: PointsPath, format: Format = TableFormat.table) -> None:
    """Predict what a sensor would read, model error and noise included, in each row's unit."""
    print_table(open_run(run).predict(points), format)
