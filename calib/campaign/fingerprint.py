"""A campaign's inputs, split into what the posterior rests on and what only the ratings do."""

from __future__ import annotations

from dataclasses import replace

from calib.campaign.inputs import Inputs
from calib.campaign.schema import CampaignFile
from calib.store.fingerprint import Part


def parts_of(inputs: Inputs) -> list[Part]:
    """Comments and layout play no part."""
    campaign = inputs.campaign.data
    for key in (*CampaignFile.FILE_KEYS, "seed"):
        campaign.pop(key, None)
    bridge = inputs.bridge.data if inputs.bridge else {}
    rating = bridge.pop("rating", {})
    readings = {
        f"{reading.file} row {reading.row}": replace(reading, file="", row=0, cells={})
        for test in inputs.tests
        for reading in test.readings
    }
    return [
        Part.of("campaign", campaign),
        Part.of("bridge", bridge),
        Part.of("bridge [rating]", rating, ratings_only=True),
        Part.of("measurements", readings),
        Part.of("wheels", inputs.wheels),
    ]
