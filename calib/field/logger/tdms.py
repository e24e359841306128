"""National Instruments' TDMS files, through npTDMS."""

from __future__ import annotations

import logging
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from calib.core.arrays import Floats
from calib.core.errors import Faults, InputError, bad_input
from calib.field.logger.clock import check_clock
from calib.field.logger.record import FEWEST_ROWS, Record, Request, channel_of, refuse_if_too_large


def read_tdms_record(path: Path, request: Request) -> Record:
    try:
        import nptdms
        from nptdms.log import log_manager
    except ImportError as error:
        raise bad_input(
            "is a TDMS file", "Install its reader: pip install 'calib[tdms]'", file=str(path)
        ) from error
    log_manager.set_level(logging.ERROR)  # its warnings come back as our notes
    try:
        with path.open("rb") as stream, nptdms.TdmsFile.open(stream) as tdms:
            return _record(tdms, path, request)
    except InputError:
        raise
    except Exception as error:  # npTDMS raises many types on a damaged file
        cure = "Copy it from the logger again"
        raise bad_input(
            f"is a damaged or cut TDMS file ({str(error)[:100]})", cure, file=str(path)
        ) from error


def _record(tdms: Any, path: Path, request: Request) -> Record:
    file, notes = str(path), []
    if tdms.file_status.incomplete_final_segment:
        notes.append(f"{file}: the file is cut short; its last segment is incomplete.")
    found = _by_name([channel for group in tdms.groups() for channel in group.channels()])
    asked = [name for name in found if request.channels is None or name in request.channels]
    asked = [name for name in asked if name != request.time_column]
    chosen = {n: found[n] for n in asked if len(found[n]) >= FEWEST_ROWS and found[n].dtype.kind in "fiub"}
    if unusable := [name for name in asked if name not in chosen]:
        notes.append(f"{file}: left out the channels with no numbers {', '.join(unusable)}.")
    if not chosen:
        problem = f"has no samples in the channels asked for (found: {', '.join(list(found)[:40])})"
        raise bad_input(problem, "Check the names, and that the file is whole", file=file)
    length = min(len(channel) for channel in chosen.values())
    if length > path.stat().st_size:
        raise ValueError("it claims more samples than it has bytes")
    refuse_if_too_large(length * len(chosen), file)
    time = _time(found, chosen, length, request, file)
    for name, channel in chosen.items():
        if len(channel) > length:
            dropped = f"dropped {len(channel) - length:,} samples past the end of the shortest channel"
            notes.append(f"{file}: row {length + 1}, column '{name}': {dropped}.")
    clock = request.time_column or next(iter(chosen))
    step, gaps = check_clock(time, file, lambda index: f"row {index + 1}, column '{clock}'")
    channels = tuple(
        channel_of(name, str(channel.properties.get("unit_string", "")), channel[:length].astype(float))
        for name, channel in chosen.items()
    )
    start = str(next(iter(chosen.values())).properties.get("wf_start_time", ""))
    return Record(file, time, step, start, channels, (*notes, *gaps), tuple(found))


def _by_name(channels: list[Any]) -> dict[str, Any]:
    """A name that several groups use takes its group in front: "Run 2/G1"."""
    uses = Counter(channel.name for channel in channels)
    return {c.name if uses[c.name] == 1 else f"{c.group_name}/{c.name}": c for c in channels}


def _time(found: dict[str, Any], chosen: dict[str, Any], length: int, request: Request, file: str) -> Floats:
    steps = {name: channel.properties.get("wf_increment") for name, channel in chosen.items()}
    usual = Counter(steps.values()).most_common(1)[0][0]
    faults = Faults(file)
    for name, step in steps.items():
        if step and usual and abs(step / usual - 1) > 1e-6:
            problem = f"mixed rates: this channel is at {1 / step:.6g} Hz, others at {1 / usual:.6g} Hz"
            faults.add(
                f"column '{name}'", problem, "Reduce the channels of each rate with a map of their own"
            )
    faults.raise_if_any()
    if request.rate:
        return np.arange(length) / request.rate
    if request.time_column in found and len(found[request.time_column]) >= length:
        time = found[request.time_column][:length]
        return (time - time[0]) / np.timedelta64(1, "s") if time.dtype.kind == "M" else time.astype(float)
    if request.time_column is not None or not usual:
        cure = 'Name a channel of times in the channel map, like time = "Time", or give rate = "100 Hz"'
        raise bad_input("has no clock for its samples", cure, file=file)
    return np.arange(length, dtype=float) * usual
