"""Bridges that behave as the beams and plates of the textbooks."""

import numpy as np

from calib.bridge.file import bridge_from_data
from calib.fe.model import build_model

L, WIDTH, THICKNESS = 480.0, 24.0, 6.0
STEEL, CONCRETE, AREA, INERTIA, DEPTH = 29_000.0, 4000.0, 12.0, 450.0, 15.0
SLAB_AREA, SLAB_INERTIA, LEVER = WIDTH * THICKNESS, WIDTH * THICKNESS**3 / 12, (DEPTH + THICKNESS) / 2
APART = STEEL * INERTIA + CONCRETE * SLAB_INERTIA
SERIES = 1 / (1 / (STEEL * AREA) + 1 / (CONCRETE * SLAB_AREA))
TOGETHER = APART + SERIES * LEVER**2
WEIGHT = (490 * AREA + 150 * SLAB_AREA) / 12**3 / 1000


def twin_beams(spans=(L,), elements=40, tables=None, **girders):
    """Two like beams, each with WIDTH of a deck that has no Poisson effect, and webs that do not shear.

    `tables` adds to the bridge file.
    """
    section = {
        "area": f"{AREA} in2",
        "inertia": f"{INERTIA} in4",
        "depth": f"{DEPTH} in",
        "shear_area": "1e6 in2",
    }
    data = {
        "spans": [f"{span} in" for span in spans],
        "width": f"{2 * WIDTH} in",
        "materials": {"concrete": {"modulus": f"{CONCRETE} ksi", "poisson": 0.0}},
        "deck": {"thickness": f"{THICKNESS} in"},
        "sections": {"beam": section},
        "girders": {"section": "beam", "count": 2, "spacing": f"{WIDTH} in", **girders},
        "mesh": {"element_length": f"{spans[0] / elements} in", "element_width": f"{WIDTH / 2} in"},
    }
    for name, table in (tables or {}).items():
        data[name] = data[name] | table if name in data else table
    return build_model(bridge_from_data(data))


def line_load(model, station, each=1.0):
    """Across the deck, so much for each of the twin beams."""
    return model.grid.patch((station, station), (0, model.grid.width)) * each / WIDTH


def solved(model, loads, **changed):
    """A function that reads any output, with every property whose name ends in a keyword set to its value."""
    values = model.bridge.nominal_values()
    for ending, value in changed.items():
        values |= {name: value for name in values if name.endswith(ending)}
    displacements = model.solver.factor(values).solve(model.deck_loads @ np.asarray(loads))
    return lambda functional: float(functional.read(values, displacements, loads)[0])
