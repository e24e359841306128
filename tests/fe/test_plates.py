"""Plates against Lévy's series, and the laws that hold on any mesh."""

import math

import numpy as np
import pytest

from calib.bridge.file import bridge_from_data, parse_bridge, read_bridge
from calib.bridge.templates import TEMPLATES, bridge_template
from calib.core.errors import InputError
from calib.core.units import GRAVITY
from calib.fe import outputs
from calib.fe.equilibrium import statics_error
from calib.fe.model import build_model
from calib.fe.modes import natural_modes
from calib.fe.stability import require_stable
from tests.fe.beams import solved

SIDE, THICKNESS, MODULUS, POISSON = 360.0, 3.0, 4000.0, 0.3
RIGIDITY = MODULUS * THICKNESS**3 / (12 * (1 - POISSON**2))


def square_plate(elements=32, skew=0.0):
    data = {
        "spans": [f"{SIDE} in"],
        "width": f"{SIDE} in",
        "skew": f"{skew} deg",
        "materials": {"concrete": {"modulus": f"{MODULUS} ksi", "poisson": POISSON}},
        "deck": {"thickness": f"{THICKNESS} in"},
        "strips": {"count": 2},
        "mesh": dict.fromkeys(("element_length", "element_width"), f"{SIDE / elements} in"),
    }
    return build_model(bridge_from_data(data))


def under_pressure(model, y):
    read = solved(model, model.grid.patch((0, SIDE), (0, SIDE)))
    return read(outputs.deflection(model, SIDE / 2, y)) * RIGIDITY / SIDE**4


def test_a_square_plate_with_two_free_edges_under_pressure():
    """Timoshenko and Woinowsky-Krieger (1959), Table 47."""
    model = square_plate()
    assert (under_pressure(model, SIDE / 2), under_pressure(model, 0)) == pytest.approx(
        (0.01309, 0.01501), rel=6e-3
    )


def test_its_frequencies():
    """Leissa (1973), Table A6: bending, torsion, then bending across."""
    model = square_plate()
    modes = natural_modes(model, model.bridge.nominal_values(), 3)
    scale = 2 * math.pi * SIDE**2 * math.sqrt(0.150 / 12**3 * THICKNESS / GRAVITY / RIGIDITY)
    assert modes.frequencies * scale == pytest.approx((9.6314, 16.1348, 36.7256), rel=6e-3)
    assert modes.labels == ("bending-1", "torsion-1", "transverse-1")


def test_the_shell_converges_with_the_square_of_its_size():
    coarse, middle, fine = (under_pressure(square_plate(n), SIDE / 2) for n in (8, 16, 32))
    assert math.log2((coarse - middle) / (middle - fine)) == pytest.approx(2, abs=0.15)


def test_skew_is_continuous_at_zero_and_mirrors():
    def corner_deflection(skew, y):
        model = square_plate(12, skew)
        x = model.bridge.x_at(SIDE / 6, y)
        return solved(model, model.grid.weights(x, y).toarray()[0])(outputs.deflection(model, x, y))

    assert corner_deflection(0.01, 30) == pytest.approx(corner_deflection(0, 30), rel=2e-3)
    assert corner_deflection(30, 30) == pytest.approx(corner_deflection(-30, SIDE - 30), rel=1e-6)
    assert corner_deflection(30, 30) != pytest.approx(corner_deflection(-30, 30), rel=0.1)


@pytest.mark.parametrize("kind", TEMPLATES)
def test_every_type_of_bridge_is_stable_and_obeys_statics(kind):
    model = build_model(parse_bridge(bridge_template(kind)))
    require_stable(model, model.bridge.nominal_values())
    values = {
        name: entry.value or 50.0 * bool(entry.release) for name, entry in model.bridge.properties.items()
    }
    assert statics_error(model, values) < 1e-6


def test_the_check_of_statics_can_fail():
    from dataclasses import replace

    model = square_plate(8)
    assert (
        statics_error(replace(model, stiffness=model.stiffness.scaled(1.01)), model.bridge.nominal_values())
        > 5e-3
    )


def test_the_girders_moments_sum_to_statics():
    model = build_model(read_bridge("models/sm-5.toml"))
    loads = model.grid.weights(150.0, 40.0).toarray()[0]
    read = solved(model, loads, slip_stiffness=100)
    moments = [read(outputs.moment(model, girder, 243.5)) for girder in model.bridge.members]
    assert sum(moments) == pytest.approx(75, rel=1e-5)
    assert np.argmax(moments) < 3


def test_a_mechanism_is_refused_by_its_place():
    data = {
        "spans": ["30 ft"],
        "width": "20 ft",
        "deck": {"thickness": "12 in"},
        "hinges": {"crack": {"stations": ["12 ft"]}},
    }
    with pytest.raises(InputError, match=r"mechanism|hinge"):
        bridge = bridge_from_data(data)
        require_stable(build_model(bridge), bridge.nominal_values())
