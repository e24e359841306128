"""A gauge out of line with those beside it.

Across a section, the readings are taken as the prior's shapes, plus a smooth departure from them, plus
scatter. Each gauge is then predicted from the others in closed form (Rasmussen and Williams 2006,
Gaussian Processes for Machine Learning, equation 5.12).
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from calib.core.arrays import Floats
from calib.field.findings import Finding, finding, gauge_of, groups
from calib.field.readings import Reading

_FEWEST_GAUGES = 5
# Shares of the section's peak reading. Strains are local, and so rougher across a deck than deflections.
_SMOOTH_DEPARTURE = 0.2
_SCATTER = {"deflection": 0.03}
_OTHER_SCATTER = 0.07
_CORRELATED_WIDTH = 0.3
_LEAST_SCORE = 3.0
_LEAST_GAIN_ERROR = 0.15


def member_number(member: str) -> tuple[str, int] | None:
    """("G", 7) from "G7": numbered members are taken to lie side by side, evenly spaced."""
    match = re.fullmatch(r"(\D*)(\d{1,4})", member)
    return (match[1], int(match[2])) if match else None


def find_out_of_line(readings: Sequence[Reading], draws: Floats, among: Iterable[int]) -> Iterator[Finding]:
    """The worst gauge is named and set aside, so that it does not cast doubt on its neighbours."""
    left = [index for index in among if _across(readings[index]) is not None]
    while scores := _scores(readings, draws, left):
        score, gain, rows = max(scores, key=lambda entry: entry[0])
        if score < _LEAST_SCORE:
            return
        size = f"{abs(gain - 1):.0%} {'less' if gain < 1 else 'more'}"
        cause = f"reads {size} than its neighbours imply ({score:.1f} standard deviations)"
        cure = "Check its calibration and the member. Leave it out, or use the heavy-tailed likelihood"
        yield finding("warning", "neighbours", readings[rows[0]], cause, cure)
        left = sorted(set(left) - set(rows))


def _across(reading: Reading) -> float | None:
    numbered = member_number(reading.member)
    return reading.y if reading.y is not None else numbered[1] if numbered else None


def _section(reading: Reading) -> Hashable:
    family = "" if reading.y is not None else reading.member.rstrip("0123456789")
    return reading.case, reading.truck_x, reading.quantity, reading.location, reading.x, family


def _scores(
    readings: Sequence[Reading], draws: Floats, among: list[int]
) -> list[tuple[float, float, list[int]]]:
    """For each gauge whose gain is off: its misfit in standard deviations, the gain, and its rows."""
    values = np.array([reading.value for reading in readings], dtype=float)
    expected, spread = np.full((2, len(readings)), np.nan)
    for section in groups(readings, among, _section):
        gauges = [readings[index] for index in section]
        is_loaded = values[section].any() and np.abs(draws[:, section]).max(axis=1).all()
        if len({_across(gauge) for gauge in gauges}) >= _FEWEST_GAUGES and is_loaded:
            expected[section], spread[section] = _leave_one_out(gauges, values[section], draws[:, section])
    scores = []
    for rows in groups(readings, among, gauge_of):
        judged = [index for index in rows if expected[index] and np.isfinite(expected[index])]
        if judged:
            signal = expected[judged] / spread[judged]
            misfit = (values[judged] - expected[judged]) / spread[judged]
            gain = 1 + signal @ misfit / (signal @ signal)
            # A weighted mean, not a sum: repeats share the gauge's error and add no evidence.
            score = abs((signal * np.abs(signal)) @ misfit) / (signal @ signal)
            if abs(gain - 1) > _LEAST_GAIN_ERROR:
                scores.append((float(score), float(gain), rows))
    return scores


def _leave_one_out(gauges: list[Reading], values: Floats, draws: Floats) -> tuple[Floats, Floats]:
    shapes = draws * (draws @ values / (draws**2).sum(axis=1))[:, None]
    mean, peak = shapes.mean(axis=0), np.abs(values).max()
    across = np.array([_across(gauge) for gauge in gauges], dtype=float)
    distance = np.subtract.outer(across, across) / (_CORRELATED_WIDTH * np.ptp(across))
    noise = np.array([gauge.noise or 0.0 for gauge in gauges])
    scatter = _SCATTER.get(gauges[0].quantity, _OTHER_SCATTER) * peak
    covariance = (
        np.cov(shapes.T)
        + np.outer(mean, mean)
        + (_SMOOTH_DEPARTURE * peak) ** 2 * np.exp(-0.5 * distance**2)
        + np.diag(scatter**2 + noise**2)
    )
    precision = np.linalg.inv(covariance)
    return values - precision @ (values - mean) / np.diag(precision), np.diag(precision) ** -0.5
