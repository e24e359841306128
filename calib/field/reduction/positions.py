"""Where the truck's front axle was at each moment of a pass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Floats
from calib.core.errors import bad_input
from calib.field.logger.clock import runs
from calib.field.logger.record import Record
from calib.field.reduction.activity import Span
from calib.field.reduction.channel_map import CaseEntry, Marks

MAX_POSITIONS = 2_000
_MOST_UNEVEN = 1.6
"""Between one interval of the marks and the next. A missed mark gives 2, a doubled one more."""
_BOUNCE = 0.05
"""Seconds within which two pulses are one press of the button."""


@dataclass(frozen=True, eq=False)
class Track:
    """Times and the positions then; the speed is constant between them."""

    time: Floats
    x: Floats

    @property
    def speed(self) -> float:
        return abs(float((self.x[-1] - self.x[0]) / (self.time[-1] - self.time[0])))

    def every(self, step: float, span: Span) -> tuple[Floats, Floats]:
        """The multiples of `step` that the truck passes within `span`, and when. Nothing is extrapolated."""
        low, high = np.sort(np.interp(span, self.time, self.x)) / step
        if high - low > MAX_POSITIONS:
            problem = f"the pass would be written at more than {MAX_POSITIONS:,} positions"
            raise bad_input(problem, "Check the speed and the marks, or give a longer step")
        x = step * np.arange(np.ceil(low - 1e-9), np.floor(high + 1e-9) + 1)
        if not len(x):
            raise bad_input("the truck's positions lie outside the pass", "Check the times against the plot")
        order = np.argsort(self.x)
        return x, np.interp(x, self.x[order], self.time[order])


def find_track(case: CaseEntry, record: Record, around: Span, time: Floats, response: Floats) -> Track | None:
    """`around` bounds the search for marks; `response` is the size of all gauges' response at `time`."""
    if case.marks:
        pulses = _pulses(record, case.marks, (time[0], time[-1]), around)
        return Track(pulses, case.marks.first + case.marks.spacing * np.arange(len(pulses)))
    if len(case.positions) > 1:
        times, x = np.array(sorted(case.positions)).T
        if (np.diff(times) <= 0).any() or abs(np.sign(np.diff(x)).sum()) < len(x) - 1:
            raise bad_input("the positions do not move one way with time", "Correct them, or split the pass")
        return Track(times, x)
    if case.speed and (case.positions or case.enters_at is not None):
        then, there = case.positions[0] if case.positions else (_onset(time, response), case.enters_at)
        assert there is not None  # The channel map asks for one or the other.
        return Track(time[[0, -1]], there + case.speed * (time[[0, -1]] - then))
    return None


def _onset(time: Floats, response: Floats) -> float:
    """Where the rise from 3 % to 10 % of the peak, drawn back, meets zero. Influence lines begin straight."""
    high = int(np.argmax(response >= 0.1 * response.max()))
    low = int(np.flatnonzero(response[: high + 1] <= 0.03 * response.max()).max(initial=0))
    if response[high] <= response[low]:
        raise bad_input("the pass has begun before its window does", "Give positions in place of enters_at")
    return float(time[low] - response[low] * (time[high] - time[low]) / (response[high] - response[low]))


def _pulses(record: Record, marks: Marks, span: Span, around: Span) -> Floats:
    channel = next((channel for channel in record.channels if channel.name == marks.channel), None)
    if channel is None:
        raise bad_input(f"{record.file} has no channel '{marks.channel}'", "Give positions or a speed")
    rows = record.between(*around)
    level = np.nan_to_num(channel.samples[rows])
    away = np.abs(level - np.median(level))
    times = record.time[rows][runs(away > away.max() / 2)[:, 0]]
    times = times[np.diff(times, prepend=-np.inf) > _BOUNCE]
    inside = np.flatnonzero((times >= span[0]) & (times <= span[1]))
    if len(inside) < 2:
        problem = (
            f"channel '{marks.channel}' pulses {len(inside)} times from {span[0]:.1f} to {span[1]:.1f} s"
        )
        raise bad_input(problem, "Check the event, or give positions or a speed")
    # Marks on the approaches belong to the pass for as long as they keep its rhythm.
    breaks = np.flatnonzero(np.diff(times) > 3 * np.median(np.diff(times[inside]))) + 1
    first = breaks[breaks <= inside[0]].max(initial=0)
    times = times[first : breaks[breaks > inside[-1]].min(initial=len(times))]
    ratios = np.abs(np.diff(np.log(np.diff(times))))
    if (ratios > np.log(_MOST_UNEVEN)).any():
        where = times[1 + np.argmax(ratios > np.log(_MOST_UNEVEN))]
        problem = f"a pulse of '{marks.channel}' seems missed or doubled near {where:.2f} s"
        listed = ", ".join(f"{moment:.2f}" for moment in times[:40])
        raise bad_input(problem, f"Give positions instead; the pulses are at {listed} s")
    return times
