"""Writing files for the user, without ever losing one of their edits."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from calib.core.errors import Faults, bad_input

if TYPE_CHECKING:
    from calib.report.style import Plot


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of `files`, or none if one is there already with other content."""
    if folder.exists() and not folder.is_dir():
        raise bad_input("is a file", "Give a folder", file=str(folder))
    faults = Faults(str(folder))
    for name, content in files.items():
        path = folder / name
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            faults.add(name, "is there already", "Choose another folder, or move it away")
    faults.raise_if_any()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def drawing_format(path: Path) -> str:
    format = path.suffix.lower().removeprefix(".")
    if format not in ("png", "svg", "pdf"):
        raise bad_input("cannot be a drawing", "End its name in .png, .svg or .pdf", file=str(path))
    if not path.parent.is_dir():
        raise bad_input("is in no folder that exists", "Make the folder, or choose another", file=str(path))
    return format


def write_plot(plot: Plot, path: Path) -> None:
    path.write_bytes(plot.image(drawing_format(path)))
