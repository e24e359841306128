"""One record's gauges, zeroed on the empty bridge and filtered; their noise, and their faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import ndimage, signal

from calib.core.arrays import Bools, Floats
from calib.field.logger.clock import runs
from calib.field.logger.record import Record, is_gap
from calib.field.reduction.activity import Activity, Span
from calib.field.reduction.sensors import Sensor

_ZERO_LENGTH = 5.0
"""Seconds of empty bridge that are averaged on each side of a load."""
_LONGEST_HOLE = 0.1
"""Seconds of missing samples that are bridged."""
_NOISE_LENGTH = 20.0
_MOST_NOISE_STRETCHES = 10
_SHORTEST_CLIP = 5
_LEAST_RESPONSE = 6.0
"""In standard deviations of the noise; a gauge that never reaches it is flagged dead."""
_MOST_DRIFT = 0.1
"""Across one load, as a share of the gauge's largest response."""
_LEAST_PEAK = 0.25
"""Of the largest among its kind: the least that drift is held against, as in a gauge by the neutral axis."""


@dataclass(frozen=True, eq=False)
class Signals:
    record: Record
    sensors: Sequence[Sensor]
    activity: Activity

    @cached_property
    def zeros(self) -> tuple[Floats, Floats]:
        """Times (knots,) and levels (sensors, knots): both ends of each empty stretch."""
        spans = [
            span
            for start, end in self.activity.empty
            for span in ((start, min(start + _ZERO_LENGTH, end)), (max(end - _ZERO_LENGTH, start), end))
        ]
        rows = [self.record.between(*span) for span in spans]
        times = np.array([(start + end) / 2 for start, end in spans])
        return times, np.array([_means(self._raw(part)) for part in rows]).T

    def zero(self, index: int, time: Floats) -> Floats:
        """Drift is taken as a straight line from one empty bridge to the next."""
        times, levels = self.zeros
        known = np.isfinite(levels[index])
        return np.interp(time, times[known], levels[index, known]) if known.any() else time * np.nan

    def history(self, span: Span, low_pass: float | None) -> tuple[Floats, Floats]:
        """Times and calibrated values (sensors, times), which are NaN in and near a hole or a gap."""
        margin = 3 / low_pass if low_pass else 0.0
        rows = self.record.between(span[0] - margin, span[1] + margin)
        time, values = self.record.time[rows], self._raw(rows)
        for index, sensor in enumerate(self.sensors):
            values[index] = sensor.calibrated(values[index] - self.zero(index, time))
        if low_pass:
            values = _filtered(time, values, self.record.step, low_pass)
        inside = (time >= span[0]) & (time <= span[1])
        return time[inside], values[:, inside]

    def mean(self, span: Span) -> Floats:
        return _means(self.history(span, None)[1])

    def overview(self, index: int) -> Floats:
        zero = self.zero(index, self.activity.time)
        return self.sensors[index].calibrated(self.activity.levels[index] - zero)

    def noise(self, low_pass: float | None) -> Floats:
        """Each gauge's standard deviation on the empty bridge, after this filter.

        A median over stretches, as the bridge still rings in some. Rounding by the logger sets a floor.
        """
        spreads = []
        for rows in self._quiet:
            time, values = self.record.time[rows], self._raw(rows)
            values = _filtered(time, values, self.record.step, low_pass) if low_pass else values
            edge = min(round(1 / low_pass / self.record.step), len(time) // 4) if low_pass else 0
            spreads.append([_spread(row[edge : len(row) - edge]) for row in values])
        typical = np.array([_median(column) for column in np.array(spreads).T])
        return self._sizes(np.hypot(typical, self._resolution / np.sqrt(12)))

    def drift(self) -> Floats:
        """The largest move of each gauge's zero across one load."""
        return self._sizes(np.fmax.reduce(np.abs(np.diff(self.zeros[1])[:, 1::2]), axis=1, initial=0.0))

    def largest_of_kind(self, peaks: Floats) -> Floats:
        """For each gauge, the largest of `peaks` among those of its quantity and unit."""
        kinds = np.array([f"{sensor.quantity} {sensor.unit}" for sensor in self.sensors])
        return np.array([np.fmax.reduce(peaks[kinds == kind]) for kind in kinds])

    def flags(self, peaks: Floats, noise: Floats) -> list[str]:
        """For gauges with these largest responses over the record's events."""
        dead = ~(peaks > _LEAST_RESPONSE * noise)
        sizes = np.fmax(peaks, _LEAST_PEAK * self.largest_of_kind(peaks))
        drifting = self.drift() > np.maximum(_MOST_DRIFT * sizes, _LEAST_RESPONSE * noise)
        return ["dead" if d else "drifting" if w else "" for d, w in zip(dead, drifting, strict=True)]

    def clipped(self, span: Span) -> Bools:
        """Whether a gauge sticks at its extreme far longer than it holds still on the empty bridge."""
        values = self._raw(self.record.between(*span))
        stuck = [
            max(_longest_run(row == low), _longest_run(row == high))
            for row, (low, high) in zip(values, self._extremes, strict=True)
        ]
        return (np.array(stuck) >= _SHORTEST_CLIP * self._longest_hold) & np.isfinite(self._longest_hold)

    def _raw(self, rows: slice) -> Floats:
        return np.array([sensor.channel.samples[rows] for sensor in self.sensors], dtype=float)

    def _sizes(self, changes: Floats) -> Floats:
        pairs = zip(self.sensors, changes[:, None], strict=True)
        return np.abs([sensor.calibrated(change)[0] for sensor, change in pairs])

    @cached_property
    def _quiet(self) -> list[slice]:
        longest = sorted(self.activity.empty, key=lambda span: span[0] - span[1])[:_MOST_NOISE_STRETCHES]
        length = max(_NOISE_LENGTH, 20 * self.record.step)
        return [self.record.between(max(start, end - length), end) for start, end in longest]

    @cached_property
    def _extremes(self) -> list[tuple[float, float]]:
        return [(np.fmin.reduce(s.channel.samples), np.fmax.reduce(s.channel.samples)) for s in self.sensors]

    @cached_property
    def _resolution(self) -> Floats:
        """The smallest step of a gauge whose noise is too small to hide it, and otherwise 0."""
        steps = np.zeros(len(self.sensors))
        for index in np.flatnonzero(self._longest_hold > _SHORTEST_CLIP).tolist():
            changes = np.abs(np.diff(self.sensors[index].channel.samples))
            steps[index] = changes[changes > 0].min() if (changes > 0).any() else 0.0
        return steps

    @cached_property
    def _longest_hold(self) -> Floats:
        """In samples; infinite for a gauge that mostly holds still, in which clipping cannot be told."""
        repeats = np.diff(self._raw(self._quiet[0])) == 0
        return np.array([_longest_run(row) + 1 if 2 * row.sum() < len(row) else np.inf for row in repeats])


def _longest_run(mask: Bools) -> int:
    return int(np.diff(runs(mask)).max(initial=0))


def _means(values: Floats) -> Floats:
    """Along the rows, without missing samples; NaN for a row that lacks most."""
    counts = np.isfinite(values).sum(axis=1)
    return np.where(2 * counts > values.shape[1], np.nansum(values, axis=1) / np.maximum(counts, 1), np.nan)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _spread(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(signal.detrend(known).std(ddof=2)) if len(known) > 2 else np.nan


@lru_cache(maxsize=8)
def _butterworth(share_of_rate: float) -> Floats:
    return signal.butter(4, share_of_rate, fs=1.0, output="sos")


def _filtered(time: Floats, values: Floats, step: float, low_pass: float) -> Floats:
    """Run forward and back, so that no peak is delayed. A record too slow to filter stays as it is."""
    if low_pass * step > 0.45 or len(time) < 2:
        return values
    spoilt = np.zeros(values.shape, bool)
    spoilt[:, 1:] = is_gap(np.diff(time), step) & (np.diff(time) > _LONGEST_HOLE + step)
    for row, bad in zip(values, spoilt, strict=True):
        missing = np.isnan(row)
        if missing.any():
            for start, end in runs(missing):
                bad[start:end] |= (end - start) * step > _LONGEST_HOLE or missing.all()
            row[:] = 0.0 if missing.all() else np.interp(time, time[~missing], row[~missing])
    reach = min(round(1 / (low_pass * step)), len(time) - 1)
    smooth = signal.sosfiltfilt(_butterworth(low_pass * step), values, padtype="even", padlen=reach)
    return np.where(ndimage.maximum_filter1d(spoilt, reach + 1), np.nan, smooth) if spoilt.any() else smooth
