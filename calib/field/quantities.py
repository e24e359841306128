"""The quantities that calib models, and the columns of a table of readings."""

from __future__ import annotations

import re

from calib.core import units
from calib.field.headers import Layout, fits

MODELLED = {
    "deflection": units.SIZE,
    "strain": units.STRAIN,
    "stress": units.STRESS,
    "moment": units.MOMENT,
    "shear": units.FORCE,
    "reaction": units.FORCE,
    "frequency": units.FREQUENCY,
    "mode_shape": units.RATIO,
}
MODAL = ("frequency", "mode_shape")

READINGS = Layout(
    kind="measurements",
    example="case, quantity, member, x_ft, y_ft, location, value, unit",
    texts=("case", "test_type", "quantity", "member", "location", "unit", "flag"),
    numbers={"x": units.LENGTH, "y": units.LENGTH, "truck_x": units.LENGTH, "value": None, "noise": None},
    synonyms={"units": "unit", "values": "value"},
)


def is_electrical(unit: str) -> bool:
    """mV/V is a pure number, and would pass for a thousandth of strain."""
    return re.fullmatch(r"[muμµ]?v(?:olts?)?\s*/\s*v(?:olts?)?", unit, re.IGNORECASE) is not None


def quantities_with_unit(unit: str) -> list[str]:
    """The modelled quantities that could be given in `unit`."""
    return [name for name, dimension in MODELLED.items() if dimension.base and fits(unit, dimension)]
