from pathlib import Path
from typing import Annotated

import typer

from calib.api.examples import example, examples
from calib.cli.options import Format, TableFormat
from calib.cli.output import print_table, say
from calib.core.errors import bad_input


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to put its files.")] = None,
    format: Format = TableFormat.table,
) -> None:
    """List the bundled examples, or copy one to DIR/campaign.toml with its files."""
    if name is None:
        print_table(examples(), format)
    elif folder is None:
        raise bad_input("the folder is missing", f"Try: calib example {name} {name}")
    else:
        say(f"Copied. Next: calib run {example(name, folder)} --out {folder / 'run'}")
