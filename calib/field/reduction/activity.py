"""When the bridge was empty, when a truck stood on it, and when one passed.

A level cannot tell a load from drift, but a change can: drift is slow and trucks are not. So the record is
first cut into moving and still stretches. A still stretch is empty if the moves since the last empty one
have brought the gauges back.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from calib.core.arrays import Bools, Floats
from calib.field.logger.clock import runs
from calib.field.logger.record import Record, Samples
from calib.field.reduction.sensors import Sensor

Span = tuple[float, float]

_BLOCK = 0.1
"""Seconds averaged into one sample of the overview."""
_WINDOW = 1.0
"""A change is the mean of the next so many seconds, less that of the last."""
_SHORTEST_STILL = 2.0
_NOISES_IN_A_MOVE = 5.0
_SLOWEST_MOVE = 0.004
"""Of a gauge's range, in one window. Anything slower is creep or drift."""
_BACK_TO_ZERO = 0.15
"""Of the largest response since the bridge was last empty."""
_SMALLEST_LOAD = 0.05
"""Of the record's largest. Smaller ones are kept out of the zeros, but are not events."""
_CREST = 0.15
"""A parabola that passes for still during n windows bulges by n / 4 thresholds, and a stop not at all."""


@dataclass(frozen=True)
class Event:
    """A stop or a pass, in the record's seconds."""

    is_stop: bool
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Activity:
    time: Floats
    levels: Samples
    """(sensors, time): block means in the channels' own units, neither zeroed nor calibrated."""
    empty: list[Span]
    events: list[Event]

    def whole_pass(self, event: Event) -> Event:
        """From the empty bridge before `event` to the one after."""
        start = max((end for _, end in self.empty if end <= event.start), default=self.time[0])
        end = min((start for start, _ in self.empty if start >= event.end), default=self.time[-1])
        return Event(False, start, end)


def find_activity(
    record: Record, sensors: Sequence[Sensor], shortest_stop: float, empty: Sequence[Span] = ()
) -> Activity:
    """`empty` gives the empty stretches; without it the record must begin with one."""
    size = min(max(1, round(_BLOCK / record.step)), len(record.time))
    time = _block_means(record.time, size)
    levels = np.zeros((len(sensors), len(time)), np.float32)
    for row, sensor in zip(levels, sensors, strict=True):
        row[:] = _filled(_block_means(sensor.channel.samples, size))
    step = size * record.step
    window = max(1, round(_WINDOW / step))
    if not sensors or len(time) < 4 * window:
        return Activity(time, levels, [(record.time[0], record.time[-1])], [])

    moving, thresholds = _moving(levels, window)
    stills = [
        (a, b) for a, b in runs(~moving) if (b - a) * step >= _SHORTEST_STILL or a == 0 or b == len(time)
    ]
    response = _Response(levels, thresholds, window)
    if empty:
        limits = [np.searchsorted(time, span) for span in sorted(empty)]
        empties = [(int(a), int(b)) for a, b in limits if b > a]
    else:
        empties = response.empties(stills)
    events = _events(response, empties, stills, shortest_stop / step)
    return Activity(
        time,
        levels,
        [(time[a], time[b - 1]) for a, b in empties],
        [Event(is_stop, time[a], time[b - 1]) for is_stop, a, b in events],
    )


def _block_means(samples: Floats | Samples, size: int) -> Floats:
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    return blocks.mean(axis=1, dtype=float)


def _filled(values: Floats) -> Floats:
    """With holes bridged and lone spikes removed, neither of which is a truck."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros_like(values)
    if not known.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
    return ndimage.median_filter(values, 3, mode="mirror")


def _change(level: Samples, window: int) -> Floats:
    padded = np.pad(level.astype(float), window, "mean", stat_length=window)
    total = np.cumsum(padded)
    return (total[2 * window :] - 2 * total[window:-window] + total[: -2 * window]) / window


def _moving(levels: Samples, window: int) -> tuple[Bools, Floats]:
    """Where the gauges change by more than their noise, and the change that each gauge must exceed.

    The noise comes first from the quietest fifth of the record, then from all that this finds still.
    Among four or more gauges, two must move: one alone is a fault.
    """
    moving, thresholds = np.zeros(levels.shape[1], bool), np.zeros(len(levels))
    for share, normal_quantile in ((0.2, 0.2533), (0.5, 0.6745)):
        votes, still = np.zeros(len(moving), np.int16), ~moving if not moving.all() else moving
        for index, level in enumerate(levels):
            change = np.abs(_change(level, window))
            noise = np.quantile(change[still], share) / normal_quantile
            thresholds[index] = max(_NOISES_IN_A_MOVE * noise, _SLOWEST_MOVE * _range(level, window), 1e-30)
            votes += change > thresholds[index]
        moving = ndimage.maximum_filter1d(votes >= (1 if len(levels) < 4 else 2), window + 1)
    return moving, thresholds


def _range(level: Samples, window: int) -> float:
    """The most that a gauge moves within a minute, so that a day's drift does not count."""
    starts = np.arange(0, len(level), 60 * window)
    return float((np.maximum.reduceat(level, starts) - np.minimum.reduceat(level, starts)).max())


@dataclass(frozen=True, eq=False)
class _Response:
    """All gauges as one size: the mean of their changes, each in units of its threshold."""

    levels: Samples
    thresholds: Floats
    window: int

    def level(self, start: int, end: int) -> Floats:
        return self.levels[:, start:end].mean(axis=1, dtype=float)

    def first(self, stretch: tuple[int, int]) -> Floats:
        return self.level(stretch[0], min(stretch[0] + 2 * self.window, stretch[1]))

    def last(self, stretch: tuple[int, int]) -> Floats:
        return self.level(max(stretch[1] - 2 * self.window, stretch[0]), stretch[1])

    def size(self, change: Floats) -> Floats:
        """Of changes (..., sensors). The largest is left out where it may be one gauge's fault."""
        scaled = np.sort(np.abs(change) / self.thresholds, axis=-1)
        return (scaled if len(self.levels) < 4 else scaled[..., :-1]).mean(axis=-1)

    def peak(self, start: int, end: int, zero: Floats) -> float:
        return float(self.size(self.levels[:, start:end].T - zero).max(initial=0.0))

    def is_crest(self, start: int, end: int, zero: Floats) -> bool:
        """Whether a still stretch is only the rounded top of a slow pass."""
        window, middle = self.window, (start + end - self.window) // 2
        if start < window or end + window > self.levels.shape[1]:
            return False
        before, top, after = (self.level(at, at + window) for at in (start - window, middle, end))
        load, bulge = (top - zero) / self.thresholds, (top - (before + after) / 2) / self.thresholds
        return bool(bulge @ load * np.abs(load).max() > _CREST * ((end - start) / window + 1) * (load @ load))

    def empties(self, stills: list[tuple[int, int]]) -> list[tuple[int, int]]:
        empties, load, peak = stills[:1], np.zeros(len(self.levels)), 0.0
        for before, after in pairwise(stills):
            zero = self.last(before) - load  # whatever changed while all was still is drift
            peak = max(peak, self.peak(before[1], after[0], zero))
            load = self.first(after) - zero
            if self.size(load) < max(_BACK_TO_ZERO * peak, 1.0):
                empties.append(after)
                load, peak = np.zeros(len(self.levels)), 0.0
        return empties


def _events(
    response: _Response, empties: list[tuple[int, int]], stills: list[tuple[int, int]], shortest_stop: float
) -> list[tuple[bool, int, int]]:
    """Each loaded stretch gives its stops or, if it has none, one pass."""
    if not empties:
        return []
    loaded = [(0, empties[0][0], response.first(empties[0]))]
    ends = [start for start, _ in empties[1:]] + [response.levels.shape[1]]
    loaded += [(empty[1], end, response.last(empty)) for empty, end in zip(empties, ends, strict=True)]
    peaks = [response.peak(*stretch) for stretch in loaded]
    least = max(_SMALLEST_LOAD * max(peaks), 2.0)
    events = []
    for (start, end, zero), peak in zip(loaded, peaks, strict=True):
        if peak > least:
            inside = [(max(a, start), min(b, end)) for a, b in stills if a < end and b > start]
            long = [(a, b) for a, b in inside if b - a + 3 * response.window >= shortest_stop]
            held = [(a, b) for a, b in long if response.size(response.level(a, b) - zero) > least]
            stops = [(True, a, b) for a, b in held if not response.is_crest(a, b, zero)]
            events += stops or [(False, start, end)]
    return events
