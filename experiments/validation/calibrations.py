"""Each bridge's calibrated model, with no discrepancy added, against its own readings."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from experiments.benchmarks.processes import Usage, measured

SLUGS = ("sm-5", "sc-12", "cm-5", "cs-9", "leon-river", "flatcar-bcb2", "flatcar-dcb", "llano")
_STOPS = "quantity == 'deflection' and case.str.endswith('-stop')"


@dataclass(frozen=True)
class Fit:
    bridge: str
    name: str
    ours: float
    limit: float
    unit: str

    @property
    def is_met(self) -> bool:
        return self.ours <= self.limit


def run_campaign(slug: str, folder: Path, *, reuse: bool) -> Usage:
    """What the run cost. That is kept beside it, and marks it as finished."""
    out, cost = folder / slug, folder / f"{slug}.json"
    if not (reuse and cost.is_file() and out.is_dir()):
        cost.unlink(missing_ok=True)
        words = ["-m", "calib", "run", f"experiments/{slug}/campaign.toml", "--out", out, "--overwrite"]
        cost.write_text(json.dumps(asdict(measured([sys.executable, *words], stdout=subprocess.DEVNULL))))
    return Usage(**json.loads(cost.read_text()))


def readings(run: calib.Run) -> pd.DataFrame:
    tree = run.tree()
    frame = tree["observed_data"].to_dataset().to_dataframe()
    return frame.assign(model=np.median(tree["posterior_predictive"]["model"], axis=(0, 1))).reset_index()


def fits(slug: str, run: calib.Run) -> Iterator[Fit]:
    frame = readings(run)

    def fit(
        name: str, rows: str, measure: Callable[[pd.DataFrame], float], limit: float, unit: str = "%"
    ) -> Fit:
        return Fit(run.name, name, measure(frame.query(rows)), limit, unit)

    def frequency(label: str, limit: float) -> Fit:
        return fit(
            f"frequency of {label}", f"quantity == 'frequency' and location == '{label}'", _worst, limit
        )

    if slug == "sm-5":
        for case in ("path1-stop", "path2-stop"):
            yield fit(f"{case} deflections, RMS", f"{_STOPS} and case == '{case}'", _rms, 0.015, "in")
        yield from (frequency("bending-1", 5), frequency("torsion-1", 5))
    elif slug == "sc-12":
        yield from (
            fit("peak deflection of each stop, worst", _STOPS, _worst_peak, 8),
            frequency("bending-1", 10),
        )
    elif slug == "cm-5":
        yield fit(
            "stop deflections without G2 and G4, RMS",
            f"{_STOPS} and member not in ('G2', 'G4')",
            _rms,
            0.005,
            "in",
        )
        yield frequency("bending-1", 8)
    elif slug == "cs-9":
        yield from (fit("stop deflections, RMS", _STOPS, _rms, 0.004, "in"), frequency("bending-1", 8))
    elif slug == "leon-river":
        yield fit(
            "strain of the most loaded girder at each section, worst",
            "quantity == 'strain'",
            _worst_at_sections,
            15,
        )
    elif slug == "llano":
        midspan = "reading.str.contains('y 12.94')"
        yield fit(
            "midspan moments in February, worst", f"{midspan} and not case.str.contains('test2')", _worst, 10
        )
        yield fit("midspan moments in April, worst", f"{midspan} and case.str.contains('test2')", _worst, 10)
    else:
        yield fit("peak deflection of each run, worst", "quantity == 'deflection'", _worst_peak, 15)
        yield from [frequency("bending-1", 10)] if slug == "flatcar-dcb" else []


def _rms(frame: pd.DataFrame) -> float:
    return float(np.sqrt(((frame.model - frame.value) ** 2).mean()))


def _worst(frame: pd.DataFrame) -> float:
    return float(100 * (frame.model / frame.value - 1).abs().max())


def _worst_peak(frame: pd.DataFrame) -> float:
    return _worst(frame.loc[frame.value.abs().groupby(frame.case).idxmax()])


def _worst_at_sections(frame: pd.DataFrame) -> float:
    return _worst_peak(frame.assign(case=frame.case + frame.reading.str.extract(r"x ([\d.]+)")[0]))
