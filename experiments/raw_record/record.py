"""The test as the logger saw it, with offsets, drift, noise, vibration and a gauge wired backwards."""

from __future__ import annotations

import numpy as np
from scipy.signal import lfilter

from calib.core.units import FOOT
from experiments.raw_record import toa5
from experiments.raw_record.bridge import POSITIONS, PlantedBridge

REVERSED = "P9"
DAMPING = 0.02
AMPLIFICATION = 0.15
"""The size of the fast pass's vibration, as a share of the static response."""
MODES = ("bending-1", "torsion-1")

_SECONDS = 900
_MARKS = np.arange(-10, 71, 10) * FOOT
_STOP, _CRAWL, _FAST = 36.5 * FOOT, 3 * FOOT, 44 * FOOT
_INCHES_PER_MILLIVOLT, _GAUGE_FACTOR = 0.002, 2.1
_UNITS = {"P": "mV", "S": "mV/V", "A": "g"}
_ERRORS = {"P": (800.0, 15.0, 0.5), "S": (0.4, 0.012, 0.001), "A": (0.01, 0.0, 5e-5)}
"""By a channel's first letter, in its unit: the size of its offset, its whole drift, and its noise."""


def raw_record(bridge: PlantedBridge, seed: int = 0) -> str:
    random, time = np.random.default_rng(seed), np.arange(_SECONDS * toa5.RATE) / toa5.RATE
    accelerometers = [name for name in bridge.gauges if name[0] == "A"]
    gauges = [name for name in bridge.gauges if name not in accelerometers]
    modes = [bridge.mode(label, accelerometers) for label in MODES]
    response, clicker = _traffic(bridge, gauges, time, modes[0][0])
    logged = {name: _electrical(name, row) for name, row in zip(gauges, response, strict=True)}
    shaking = sum(np.outer(shape, _ambient(frequency, len(time), random)) for frequency, shape in modes)
    logged |= dict(zip(accelerometers, shaking, strict=True))
    warming = np.sin(np.pi / 2 * time / _SECONDS)
    for name, values in logged.items():
        offset, drift, noise = _ERRORS[name[0]]
        values += offset * random.normal() + drift * random.normal() * warming
        values += random.normal(0, noise, len(time))
    units = {name: _UNITS[name[0]] for name in logged} | {"Clicker": "V"}
    return toa5.header(units) + toa5.lines(toa5.cells(np.column_stack([*logged.values(), clicker])))


def _traffic(
    bridge: PlantedBridge, gauges: list[str], time: np.ndarray, frequency: float
) -> tuple[np.ndarray, np.ndarray]:
    """The gauges' response to a stop and a crawl on each path and one fast pass; and the clicker's volts."""
    influence = {path: bridge.influence(path, gauges) for path in ("left", "middle", "right")}
    response, clicker = np.zeros((len(gauges), len(time))), np.zeros(len(time))

    def drive(path: str, start: float, x: np.ndarray, bounce: float) -> None:
        ripple = 1 + bounce * (np.gradient(x) > 0) * np.sin(2 * np.pi * frequency * (time - start))
        response[:] += ripple * np.array([np.interp(x, POSITIONS, line) for line in influence[path]])

    for order, path in enumerate(influence):
        start = 40 + 100 * order
        legs = np.diff([POSITIONS[0], _STOP, POSITIONS[-1]]) / (2 * _CRAWL)
        moments = start + np.cumsum([0, legs[0], 40, legs[1]])
        drive(path, start, np.interp(time, moments, [POSITIONS[0], _STOP, _STOP, POSITIONS[-1]]), 0.03)

        start = 340 + 80 * order
        # No driver holds a crawl steady.
        x = POSITIONS[0] + _CRAWL * (time - start + 0.3 * np.sin((time - start) / 5))
        drive(path, start, x, 0.03)
        for moment in np.interp(_MARKS, x, time):
            clicker[(time >= moment) & (time < moment + 0.15)] = 5.0
    drive("middle", 600, POSITIONS[0] + _FAST * (time - 600), AMPLIFICATION)
    return response, clicker


def _electrical(name: str, response: np.ndarray) -> np.ndarray:
    if name[0] == "P":
        return response / _INCHES_PER_MILLIVOLT * (-1 if name == REVERSED else 1)
    arm = 1 + _GAUGE_FACTOR * response
    return 1000 * (arm / (1 + arm) - 0.5)


def _ambient(frequency: float, count: int, random: np.random.Generator) -> np.ndarray:
    """The acceleration, in g, of an oscillator under white noise."""
    pole = np.exp(2 * np.pi * frequency * (-DAMPING + 1j * np.sqrt(1 - DAMPING**2)) / toa5.RATE)
    return lfilter([2e-4, -4e-4, 2e-4], np.poly([pole, pole.conj()]), random.normal(size=count))
