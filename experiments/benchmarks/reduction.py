"""Reducing long logger records."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from experiments.benchmarks.figures import Figure, Section
from experiments.benchmarks.processes import Usage, measured
from experiments.raw_record import toa5

_UNITS = (
    {f"S{n}": "microstrain" for n in range(1, 41)}
    | {f"P{n}": "mm" for n in range(1, 17)}
    | {f"A{n}": "g" for n in range(1, 9)}
)
_PERIOD = 300
"""Seconds in which a truck stops once and crawls once. The record repeats them."""


def measure(folder: Path, run: Path, hours: float = 1) -> Section:
    rows = toa5.cells(_one_period())
    short, long = (_reduced(folder / f"{length:g}", rows, length) for length in (hours, 10 * hours))
    return Section(
        "Reducing a logger record",
        f"`calib reduce` on a TOA5 file of {len(_UNITS)} channels at {toa5.RATE} Hz, plots included. "
        "Every five minutes hold a stop and a crawl, which is written whole. Eight channels give modes.",
        [
            Figure(f"{hours:g} h: seconds", short.seconds, at_most=60),
            Figure(f"{hours:g} h: peak gigabytes", short.gigabytes, at_most=2),
            Figure(f"{10 * hours:g} h: times as long", long.seconds / short.seconds, at_most=12),
            Figure(f"{10 * hours:g} h: peak gigabytes", long.gigabytes, at_most=4),
        ],
    )


def _one_period() -> np.ndarray:
    random, time = np.random.default_rng(0), np.arange(_PERIOD * toa5.RATE) / toa5.RATE
    along = np.interp(time, [40, 50, 90, 100, 180, 200], [0, 0.5, 0.5, 1, 1, 2])
    load, drift = np.abs(np.sin(np.pi * along)), 0.02 * np.sin(2 * np.pi * time / _PERIOD)
    pole = np.exp(2 * np.pi * 7.5 * (-0.02 + 1j) / toa5.RATE)
    shaking = lfilter([1e-4], np.poly([pole, pole.conj()]), random.normal(size=len(time)))
    signals = {"microstrain": 150 * (load + drift), "mm": 6 * (load + drift), "g": shaking}
    clean = np.column_stack([random.uniform(0.3, 1) * signals[unit] for unit in _UNITS.values()])
    return clean + 0.005 * np.abs(clean).max(axis=0) * random.normal(size=clean.shape)


def _reduced(folder: Path, rows: list[str], hours: float) -> Usage:
    periods = round(hours * 3600 / _PERIOD)
    folder.mkdir()
    record, channel_map = folder / "record.dat", folder / "channels.toml"
    with record.open("w", newline="") as file:
        file.write(toa5.header(_UNITS))
        file.writelines(toa5.lines(rows, period * len(rows)) for period in range(periods))
    entries = [f'channels.{name} = {{ member = "G{name[1:]}", x = "20 ft" }}' for name in _UNITS]
    for n in range(1, periods + 1):
        entries.append(f"cases.stop-{n} = {{ event = {2 * n - 1} }}")
        entries.append(f'cases.crawl-{n} = {{ event = {2 * n}, speed = "2 ft/s", enters_at = "0 ft" }}')
    channel_map.write_text("\n".join(entries))
    words = [sys.executable, "-m", "calib", "reduce", record, "--map", channel_map, "--out", folder / "out"]
    usage = measured(words, stdout=subprocess.DEVNULL)
    record.unlink()
    if pd.read_csv(folder / "out/events.csv").test_type.tolist() != ["stop", "crawl"] * periods:
        raise RuntimeError(f"the events found in {hours:g} h are not those that were written")
    return usage
