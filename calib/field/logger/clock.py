"""A record's clock: time stamps as seconds, and the jumps, gaps and changes of rate in them."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from calib.core.arrays import Bools, Floats, Ints
from calib.core.errors import Faults
from calib.field.logger.record import is_gap

_MOST_LISTED = 5
_SHORTEST_CHANGE_OF_RATE = 20
_DAY = 86_400.0
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d:\d\d(?:[.,]\d+)?")
_DATE = re.compile(r"(\d{1,4})([-./ ])(\d{1,2}|[A-Za-z]{3})\2(\d{1,4})[ T]+\d{1,2}:\d\d(:\d\d)?")
_LEAST_SHARE_OF_ROUNDED_STEPS = 0.02
USE_RATE = 'If only the clock is wrong, give the true rate in the channel map, like rate = "100 Hz"'


def is_stamp(text: str) -> bool:
    return bool(_DATE.match(text) or _TIME_OF_DAY.fullmatch(text))


class Stamps:
    """Turns time stamps into seconds from the first, a chunk at a time. NaN marks one that is unreadable.

    Only differences matter, so day and month are told apart by which order keeps the clock steady.
    """

    def __init__(self, first: str) -> None:
        self.first = first
        self._readings: dict[str, list[Floats]] = {order: [] for order in self._orders()}

    def _orders(self) -> list[str]:
        date = _DATE.match(self.first)
        if date is None:
            return ["time of day"]
        if len(date[1]) == 4:
            return ["ISO8601"]
        year, mark = "%Y" if len(date[4]) == 4 else "%y", date[2]
        clock = "%I:%M:%S.%f %p" if self.first.upper().endswith("M") else "%H:%M:%S.%f"
        orders = [("%d", "%b")] if date[3].isalpha() else [("%d", "%m"), ("%m", "%d")]
        return [f"{a}{mark}{b}{mark}{year} {clock}" for a, b in orders]

    def add(self, stamps: pd.Series) -> None:
        texts = pd.concat([pd.Series([self.first]), stamps.fillna("").astype(str)], ignore_index=True)
        texts = texts.str.strip().str.replace(",", ".")
        for order, chunks in self._readings.items():
            if order == "time of day":
                moments = pd.to_timedelta(texts.where(texts.str.fullmatch(_TIME_OF_DAY)), errors="coerce")
            elif order == "ISO8601":
                moments = pd.to_datetime(texts, format=order, errors="coerce", utc=True)
            else:
                whole = texts.str.replace(r"( \d+:\d\d)(?![:\d])", r"\1:00", regex=True)
                whole = whole.str.replace(r"(:\d\d:\d\d)(?![.\d])", r"\1.0", regex=True)
                moments = pd.to_datetime(whole, format=order, errors="coerce")
            chunks.append((moments - moments[0]).dt.total_seconds().to_numpy(float)[1:])

    def seconds(self) -> Floats:
        candidates = [np.concatenate(chunks) for chunks in self._readings.values()]
        time = min(candidates, key=lambda time: (np.isnan(time).sum(), np.nansum(np.abs(np.diff(time)))))
        if "time of day" in self._readings:
            time[1:] += _DAY * np.cumsum(np.diff(time) < -0.9 * _DAY)
        return time


def runs(mask: Bools) -> Ints:
    """The start and the end (one past) of each run of True, as rows."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def unrounded(time: Floats) -> Floats:
    """An even clock, where the file's is one written with too few digits: 80 Hz as 0.01, 0.03, 0.04, 0.05."""
    steps = np.diff(time)
    if not (np.isfinite(time).all() and (steps > 0).all()):
        return time
    even, digit = np.linspace(time[0], time[-1], len(time)), steps.min()
    long_steps = is_gap(steps, digit)
    is_regular = long_steps.sum() >= max(_LEAST_SHARE_OF_ROUNDED_STEPS * len(steps), _MOST_LISTED)
    return even if is_regular and np.abs(time - even).max() <= 1.01 * digit else time


def check_clock(time: Floats, file: str, place: Callable[[int], str]) -> tuple[float, list[str]]:
    """The time step, and notes on the gaps. `place` names a sample's row and column."""
    faults = Faults(file)
    for index in np.flatnonzero(~np.isfinite(time))[:_MOST_LISTED]:
        faults.add(place(index), "is not a time", "Correct or delete the row")
    faults.raise_if_any()
    steps = np.diff(time)
    for index in np.flatnonzero(steps <= 0)[:_MOST_LISTED]:
        problem = (
            f"the clock jumps back by {-steps[index]:.6g} s" if steps[index] else "the clock stands still"
        )
        faults.add(place(index + 1), problem, f"Split the file there. {USE_RATE}")
    faults.raise_if_any()
    usual = float(np.median(steps))
    if not 1e-9 < usual < 1e9:
        faults.add(place(1), f"a time step of {usual:g} s is not credible", USE_RATE)
    for start, end in np.vstack([runs(steps > 1.1 * usual), runs(steps < usual / 1.1)]):
        if end - start >= _SHORTEST_CHANGE_OF_RATE and len(faults.found) < _MOST_LISTED:
            rate = 1 / np.median(steps[start:end])
            problem = f"mixed rates: {end - start} rows from here are at {rate:.4g} Hz, not {1 / usual:.4g}"
            faults.add(place(start + 1), problem, "Split the file where the rate changes")
    faults.raise_if_any()
    step = float(steps[~is_gap(steps, usual)].mean())
    gaps = np.flatnonzero(is_gap(steps, step))
    notes = [
        f"{file}: {place(index + 1)}: a gap, or a forward jump of the clock, of {steps[index] - step:.6g} s."
        for index in gaps[:_MOST_LISTED]
    ]
    if len(gaps) > _MOST_LISTED:
        notes.append(f"{file}: {len(gaps)} gaps in all, of {(steps[gaps] - step).sum():.6g} s.")
    return step, notes
