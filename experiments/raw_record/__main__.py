"""Writes a simulated test of SM-5 as a raw logger file: `python -m experiments.raw_record FOLDER`."""

import sys
from pathlib import Path

from calib.api.new_files import write_new_files
from calib.core.errors import InputError
from calib.field.reduction.channel_map import read_channel_map
from experiments.markdown import table
from experiments.raw_record.bridge import BRIDGE, CAMPAIGN, HERE, PLANTED, PlantedBridge
from experiments.raw_record.record import raw_record

CHANNELS = HERE / "channels.toml"


def write_test(folder: Path) -> PlantedBridge:
    bridge = PlantedBridge(read_channel_map(CHANNELS).settings.channels)
    copied = {"bridge.toml": BRIDGE, "campaign.toml": CAMPAIGN, "channels.toml": CHANNELS}
    files = {name: path.read_bytes() for name, path in copied.items()}
    write_new_files(folder, files | {"record.dat": raw_record(bridge).encode()})
    return bridge


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        bridge = write_test(Path(sys.argv[1]))
    except InputError as error:
        sys.exit(str(error))
    rows = [(name, f"{value:g} {unit}") for name, (value, unit) in PLANTED.items()]
    rows += [
        (f"rating factor, {rung}", f"{bridge.rating(rung):.3f}") for rung in ("distribution", "as-tested")
    ]
    print(table(["Planted", "Value"], rows))


if __name__ == "__main__":
    main()
