"""An uploaded campaign, held to its own files: it can name no code, no URL and no path."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib.core.errors import Faults, InputError, bad_input, suggest
from calib.core.files import MAX_TOML_BYTES, decode_text, parse_toml

CAMPAIGN = "campaign.toml"
_BARE_NAME = re.compile(r"\w[\w .()+-]{0,99}")
_LONGEST_NAME = 200
"""In bytes, of which a file system allows 255."""
_CODE_KEYS = ("solver", "emulator", "runs", "sweep")

Upload = tuple[str, bytes]
"""A file's name, as the client gave it, and its content."""


def own_files(campaign: bytes, bridge: bytes, tables: Sequence[Upload]) -> dict[str, bytes]:
    """The files by the names that the campaign gives them. The client's own names only tell tables apart."""
    if len(campaign) > MAX_TOML_BYTES:
        raise bad_input(f"is over {MAX_TOML_BYTES:,} bytes", "Upload the campaign file itself", file=CAMPAIGN)
    data, faults = parse_toml(decode_text(campaign), CAMPAIGN), Faults(CAMPAIGN)
    for key in data.keys() & set(_CODE_KEYS):
        faults.add(key, "an uploaded campaign cannot run a solver or list others", "Run it with `calib run`")
    named = list(_named_files(data))
    for key, name in named:
        if (
            not _BARE_NAME.fullmatch(name)
            or len(name.encode()) > _LONGEST_NAME
            or name.casefold() == CAMPAIGN
        ):
            faults.add(
                key, f"{name!r} is not the plain name of an uploaded file", 'Write it like "bridge.toml"'
            )
    faults.raise_if_any()
    files = {CAMPAIGN: campaign}
    uploaded = {re.split(r"[/\\]", name)[-1]: content for name, content in tables}
    wanted = {name for key, name in named if key != "bridge"}
    for key, name in named:
        if key == "bridge":
            files[name] = bridge
        elif name in uploaded or len(wanted) == len(tables) == 1:
            files[name] = uploaded.get(name, tables[0][1])
        else:
            faults.add(key, f"'{name}' was not uploaded", suggest(name, uploaded))
    faults.raise_if_any()
    return files


@contextmanager
def unpacked(files: Mapping[str, bytes]) -> Iterator[Path]:
    """The campaign file in a temporary folder, which no message reveals."""
    with tempfile.TemporaryDirectory(prefix="calib-upload-") as folder:
        for name, content in files.items():
            (Path(folder) / name).write_bytes(content)
        try:
            yield Path(folder) / CAMPAIGN
        except InputError as error:
            raise InputError(
                *(replace(fault, file=Path(fault.file).name) for fault in error.faults)
            ) from error


def _named_files(data: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from calib.campaign.schema import CampaignFile

    later = data.get("later_tests")
    for table in (data, *(later if isinstance(later, list) else ())):
        for key in CampaignFile.FILE_KEYS if isinstance(table, dict) else ():
            names = table.get(key)
            yield from (
                (key, name)
                for name in (names if isinstance(names, list) else [names])
                if isinstance(name, str)
            )
