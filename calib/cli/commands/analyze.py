from pathlib import Path
from typing import Annotated

import typer

from calib.api.points import analyze
from calib.cli.options import Format, ModelPath, PointsPath, TableFormat
from calib.cli.output import print_table


def command(
    model: ModelPath,
    points: PointsPath,
    wheels: Annotated[
        Path | None, typer.Option(help="A table of case, x_ft, y_ft, load_kip (or SI).")
    ] = None,
    format: Format = TableFormat.table,
) -> None:
    """Solve the FE model once, at the bridge file's own values."""
    print_table(analyze(model, points, wheels), format)
