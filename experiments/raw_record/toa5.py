"""Writing Campbell Scientific's TOA5 text, as a logger would."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

RATE = 100
_START = np.datetime64("2019-03-07T09:00:00.000")


def header(units: Mapping[str, str]) -> str:
    """`units` has each channel's."""
    rows = [
        ["TOA5", "SIMULATED", "CR6", "0", "CR6.Std.09", "CPU:loadtest.CR6", "0", "Fast"],
        ["TIMESTAMP", "RECORD", *units],
        ["TS", "RN", *units.values()],
        ["", "", *["Smp"] * len(units)],
    ]
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows)


def cells(samples: np.ndarray) -> list[str]:
    """Each row of `samples` (times, channels), without its time stamp."""
    form = ",".join(["%.6g"] * samples.shape[1])
    return [form % tuple(row) for row in samples.tolist()]


def lines(rows: list[str], first: int = 0) -> str:
    """`rows` of cells as the records from number `first` on. A logger drops the zeros that end a stamp."""
    numbers = np.arange(first, first + len(rows))
    stamps = np.datetime_as_string(_START + numbers * (1000 // RATE)).tolist()
    return "".join(
        f'"{stamp[:10]} {stamp[11:].rstrip("0").rstrip(".")}",{number},{row}\r\n'
        for stamp, number, row in zip(stamps, numbers.tolist(), rows, strict=True)
    )
