import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    source: Annotated[str, typer.Argument(metavar="MODEL|RUN", help="A bridge file, a campaign or a run.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it here, and not to standard output.")
    ] = None,
) -> None:
    """Write the FE model as a stand-alone OpenSeesPy script: at the file's values, or a run's posterior
    medians.
    """
    from calib.api.export import export
    from calib.api.new_files import write_new_files

    script = export(source)
    if out is None:
        sys.stdout.write(script)
    else:
        write_new_files(out.parent, {out.name: script.encode()})
