"""A logger's record in memory: channels of equal length on one clock."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calib.core.arrays import Floats
from calib.core.errors import bad_input

MAX_SAMPLES = 1_000_000_000
MAX_CHANNELS = 2_000
FEWEST_ROWS = 2

Samples = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Channel:
    """One column. Single precision halves the memory; taking off `offset` first keeps the digits."""

    name: str
    unit: str
    offset: float
    samples: Samples
    """NaN where a sample is missing."""

    def values(self) -> Floats:
        return self.samples.astype(float) + self.offset


@dataclass(frozen=True, eq=False)
class Record:
    file: str
    time: Floats
    """Seconds: as the file gives them, or from its first time stamp."""
    step: float
    start: str
    """The first time stamp, if there are any."""
    channels: tuple[Channel, ...]
    notes: tuple[str, ...]
    columns: tuple[str, ...]
    """The names of all the file's channels, also those that were not asked for."""

    def between(self, start: float, end: float) -> slice:
        return slice(int(np.searchsorted(self.time, start)), int(np.searchsorted(self.time, end, "right")))


@dataclass(frozen=True)
class Request:
    """What to read of a file, and what the file itself may not say."""

    channels: tuple[str, ...] | None = None
    """None asks for every channel of numbers."""
    time_column: str | None = None
    rate: float | None = None
    """In Hz. It takes the place of the file's clock."""


def is_gap(steps: Floats, usual: float) -> NDArray[np.bool_]:
    return steps > 1.75 * usual


def first_finite(values: Floats) -> float | None:
    finite = np.isfinite(values)
    return float(values[finite.argmax()]) if finite.any() else None


def compact(values: Floats, offset: float) -> Samples:
    """Values beyond any instrument's range are a logger's way to say that it has none."""
    return np.where(np.abs(values) < 1e30, values - offset, np.nan).astype(np.float32)


def channel_of(name: str, unit: str, values: Floats) -> Channel:
    offset = first_finite(np.where(np.abs(values) < 1e30, values, np.nan)) or 0.0
    return Channel(name, unit, offset, compact(values, offset))


def refuse_if_too_large(samples: int, file: str) -> None:
    if samples > MAX_SAMPLES:
        cure = "Split the record, or map fewer channels"
        raise bad_input(f"holds more than {MAX_SAMPLES:,} samples", cure, file=file)


def join_simultaneous(records: list[Record]) -> list[Record]:
    """Files that hold different channels on the same clock are one record."""
    joined: list[Record] = []
    for record in records:
        names = {channel.name for channel in record.channels}
        for index, other in enumerate(joined):
            same_clock = (
                record.start and record.start == other.start and np.array_equal(record.time, other.time)
            )
            if same_clock and names.isdisjoint(channel.name for channel in other.channels):
                channels, notes = other.channels + record.channels, other.notes + record.notes
                joined[index] = replace(
                    other, channels=channels, notes=notes, columns=other.columns + record.columns
                )
                break
        else:
            joined.append(record)
    return joined
