"""Small steel bridges, each with a load test that its own model made, and light settings."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from calib.campaign.campaign import read_campaign
from calib.campaign.problem import as_batch, full_model

_BRIDGE = """
name = "Bridge {number}"
year_built = 1950
spans = ["{span} ft"]
width = "14 ft"
[deck]
thickness = "{deck} in"
[girders]
section = "{section}"
count = 3
spacing = "5 ft"
[mesh]
element_length = "{element} ft"
element_width = "2.5 ft"
[rating]
vehicles = ["HS-20"]
methods = ["lfr"]
divisions = 4
"""
_CAMPAIGN = """
bridge = "bridge.toml"
measurements = "measurements.csv"
[trucks.dump]
axle_loads = ["10 kip", "30 kip"]
axle_spacings = ["14 ft"]
weight_sd = 0
[paths]
side = {{ y = "5 ft", across_sd = "0 in", along_sd = "0 in" }}
[cases]
stop = {{ path = "side", at = "{front} ft" }}
[parameters.slip]
sets = "girders.slip_stiffness"
[sampler]
ess = 400
walkers = 32
[sensitivity]
method = "none"
"""


def write_bridge(folder: Path, number: int) -> Path:
    """Returns its campaign file. The same number always gives the same bridge."""
    random = np.random.default_rng(number)
    span, section = int(random.integers(24, 41)), random.choice(["W18x50", "W21x62", "W24x76", "W24x94"])
    sizes = {"span": span, "element": span / 8, "deck": random.choice([6, 7, 8])}
    folder.mkdir(parents=True)
    (folder / "bridge.toml").write_text(_BRIDGE.format(number=number, section=section, **sizes))
    (path := folder / "campaign.toml").write_text(_CAMPAIGN.format(front=span / 2 + 14))
    rows = [("stop", "deflection", member, span / 2, 1.0, "in") for member in ("G1", "G2", "G3")]
    table = pd.DataFrame(rows, columns=["case", "quantity", "member", "x_ft", "value", "unit"])
    table.to_csv(folder / "measurements.csv", index=False)
    campaign, planted = read_campaign(path), {"slip": random.lognormal(3.5, 0.5)}
    [table["value"]] = full_model(campaign, campaign.structure(), campaign.rows)(as_batch(planted))
    table["value"] *= random.lognormal(0, 0.01, len(table))
    table.round(5).to_csv(folder / "measurements.csv", index=False)
    return path
