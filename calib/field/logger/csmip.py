"""Corrected accelerograms of the California Strong Motion Instrumentation Program (.V2 files)."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from calib.core.errors import bad_input
from calib.core.files import decode_text, read_bytes
from calib.field.logger.record import FEWEST_ROWS, Record, Request, channel_of

MAX_BYTES = 200_000_000
_BLOCK = re.compile(
    r"\s*(\d{1,9}) points of accel data equally spaced at +(\d*\.\d+) sec, in (\S+)\. +\(([1-9])f([1-9]\d?)\."
)


def read_csmip_record(path: Path, request: Request) -> Record:
    """Each block of accelerations is a channel, named by its number: "Chan 6"."""
    file, lines = str(path), decode_text(read_bytes(path, MAX_BYTES)).splitlines()
    channels, clocks, name, start = [], set(), "", ""
    for index, line in enumerate(lines):
        if numbered := re.match(r"Chan +(\d+):", line):
            name = f"Chan {numbered[1]}"
        elif started := re.search(r"Start time: *(.*?UTC)", line):
            start = started[1]
        elif (block := _BLOCK.match(line)) and (request.channels is None or name in request.channels):
            count, step, per_line, width = int(block[1]), float(block[2]), int(block[4]), int(block[5])
            body = lines[index + 1 : index + 1 - (-count // per_line)]
            values = _fixed_width(body, width, index + 2, file)
            if len(values) != count or count < FEWEST_ROWS or step == 0:
                problem = f"the file is cut short, after {len(values):,} of {count:,} samples"
                raise bad_input(problem, "Copy it again", file=file, place=f"row {index + 1 + len(body)}")
            channels.append(channel_of(name, block[3], np.array(values)))
            clocks.add((count, step))
    if len(clocks) != 1:
        problem = "mixes rates or lengths" if clocks else "has no accelerations in the channels asked for"
        raise bad_input(problem, "Check the file and the channel map", file=file)
    count, step = clocks.pop()
    names = tuple(channel.name for channel in channels)
    return Record(file, np.arange(count, dtype=float) * step, step, start, tuple(channels), (), names)


def _fixed_width(lines: list[str], width: int, first_row: int, file: str) -> list[float]:
    values = []
    for row, line in enumerate(lines, first_row):
        for start in range(0, len(line.rstrip()) - width + 1, width):
            try:
                values.append(float(line[start : start + width]))
            except ValueError:
                place = f"row {row}, column {start // width + 1}"
                raise bad_input("is not a number", "Copy the file again", file=file, place=place) from None
    return values
