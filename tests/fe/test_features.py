"""Each part of the general structure, from the bridge file to a closed form."""

import math

import numpy as np
import pytest

from calib.bridge.file import bridge_from_data
from calib.core.errors import InputError
from calib.core.units import GRAVITY
from calib.fe import outputs
from calib.fe.model import build_model
from calib.fe.modes import natural_modes
from calib.fe.stability import require_stable
from tests.fe.beams import (
    APART,
    AREA,
    CONCRETE,
    DEPTH,
    INERTIA,
    SLAB_INERTIA,
    STEEL,
    THICKNESS,
    WEIGHT,
    WIDTH,
    L,
    line_load,
    solved,
    twin_beams,
)  # fmt: skip

LIMP = {"deck.modulus": 1e-3}
"""A deck that leaves the members to themselves."""
X = np.linspace(0, L, 48_001)[:-1] + L / 96_000


def section(inertia, area=AREA, depth=DEPTH, **more):
    sizes = {"area": f"{area} in2", "inertia": f"{inertia} in4", "depth": f"{depth} in"}
    return sizes | {"shear_area": "1e6 in2"} | more


def inches(*values):
    return [f"{value} in" for value in values]


def by_virtual_work(rigidity):
    """The midspan deflection of a simple span under a unit load there, from its EI at X."""
    return float(np.mean((np.minimum(X, L - X) / 2) ** 2 / rigidity) * L)


def deflection(model, **changed):
    return solved(model, line_load(model, L / 2), **changed)(outputs.deflection(model, L / 2, WIDTH / 2))


def point_load(model, x, y):
    return model.grid.weights(x, y).toarray()[0]


def member(model, name):
    return next(one for one in model.bridge.members if one.name == name)


def between(start, end):
    return (start < X) & (end > X)


def test_a_section_that_steps():
    steps = [{"along": inches(120, 300), "section": "heavy"}]
    model = twin_beams(tables={"sections": {"heavy": section(800, 16)}}, segments=steps)
    inertia = np.where(between(120, 300), 800, INERTIA)
    assert deflection(model, **LIMP) == pytest.approx(by_virtual_work(STEEL * inertia), rel=2e-3)


def test_a_section_that_tapers():
    def plate(height):
        return {"plates": [{"width": "2 in", "height": f"{height} in"}], "shear_area": "1e6 in2"}

    taper = [{"along": inches(0, 240), "section": "shallow", "taper_to": "deep"}]
    model = twin_beams(
        tables={"sections": {"shallow": plate(12), "deep": plate(16)}}, section="deep", segments=taper
    )
    inertia = 2 * np.interp(X, (0, 240), (12, 16)) ** 3 / 12
    assert deflection(model, **LIMP) == pytest.approx(by_virtual_work(STEEL * inertia), rel=0.01)


@pytest.mark.parametrize("flange", ["bottom", "both"])
def test_cover_plates(flange):
    plates = [{"along": inches(120, 360), "width": "6 in", "thickness": "0.5 in", "flange": flange}]
    count, lever = 1 + (flange == "both"), DEPTH / 2 + 0.25
    plated = INERTIA + count * (6 * 0.5**3 / 12 + 3 * lever**2) - (count == 1) * (3 * lever) ** 2 / (AREA + 3)
    assert deflection(twin_beams(cover_plates=plates), **LIMP) == pytest.approx(
        by_virtual_work(STEEL * np.where(between(120, 360), plated, INERTIA)), rel=2e-3
    )


def test_a_cracked_zone_of_the_members_or_of_the_deck():
    zone, factor = {"along": inches(180, 300), "stiffness_factor": 0.4}, np.where(between(180, 300), 0.4, 1)
    in_beams = twin_beams(tables={"zones": {"cracked": zone | {"members": "G1,G2"}}})
    assert deflection(in_beams, **LIMP) == pytest.approx(by_virtual_work(STEEL * INERTIA * factor), rel=2e-3)
    assert deflection(twin_beams(tables={"zones": {"cracked": zone}})) == pytest.approx(
        by_virtual_work(STEEL * INERTIA + CONCRETE * SLAB_INERTIA * factor), rel=3e-3
    )


def test_elastic_bearings():
    model = twin_beams(tables={"supports": [{"vertical_stiffness": "5 kip/in"}]})
    assert deflection(model) == pytest.approx(L**3 / (48 * APART) + 0.5 / 5, rel=3e-3)


@pytest.mark.parametrize("ratio", [0, 3, 1e6])
def test_a_spring_between_two_spans_runs_from_simple_to_continuous(ratio):
    spring = f"{ratio * STEEL * INERTIA / L} kip*in/rad"
    model = twin_beams((L, L), 20, joints=inches(L), joint_stiffness=spring)
    read = solved(model, line_load(model, L / 2), **LIMP)
    over_pier = L / 16 * ratio / (2 * ratio / 3 + 1)
    assert read(outputs.moment(model, member(model, "G1"), L / 2)) == pytest.approx(
        L / 4 - over_pier / 2, rel=2e-3
    )


@pytest.mark.parametrize("ratio", [0, 3, 1e6])
def test_a_hinge_in_the_deck_does_likewise(ratio):
    data = {
        "spans": inches(L, L),
        "width": "48 in",
        "materials": {"concrete": {"modulus": f"{CONCRETE} ksi", "poisson": 0.0}},
        "deck": {"thickness": f"{THICKNESS} in"},
        "strips": {"count": 2},
        "hinges": {"crack": {"stations": inches(L)}},
        "mesh": {"element_width": "12 in"},
    }
    model, spring = build_model(bridge_from_data(data)), ratio * CONCRETE * THICKNESS**3 / 12 / L
    read = solved(model, line_load(model, L / 2), **{"crack.rotational_stiffness": spring})
    over_pier = L / 16 * ratio / (2 * ratio / 3 + 1)
    assert read(outputs.section_moment(model, L / 2)) == pytest.approx(L / 2 - over_pier, rel=2e-3)


def test_a_concrete_t_beam():
    stem = {"plates": [{"width": "8 in", "height": "18 in"}], "shear_area": "1e6 in2"}
    model = twin_beams(tables={"sections": {"stem": stem}}, section="stem", material="concrete")
    flange = WIDTH * THICKNESS
    inertia = SLAB_INERTIA + 8 * 18**3 / 12 + flange * 144 / (flange + 144) * 12**2
    assert deflection(model) == pytest.approx(L**3 / (48 * CONCRETE * inertia), rel=0.01)


def test_curbs_act_with_the_deck():
    curb = {"plates": [{"width": "6 in", "height": "10 in"}], "shear_area": "1e6 in2"}
    model = twin_beams(tables={"sections": {"curb": curb}, "edges": {"section": "curb", "at": inches(3, 45)}})
    slab = WIDTH * THICKNESS
    inertia = SLAB_INERTIA + 6 * 10**3 / 12 + slab * 60 / (slab + 60) * 8**2
    assert deflection(model) == pytest.approx(L**3 / (48 * (STEEL * INERTIA + CONCRETE * inertia)), rel=0.01)


def three_girders(offsets, **tables):
    data = {
        "spans": inches(L),
        "width": "168 in",
        "deck": {"thickness": f"{THICKNESS} in"},
        "sections": {"beam": section(4500, 20, 36, torsion_constant="1e-3 in4")} | tables.pop("sections", {}),
        "girders": {"section": "beam", "at": inches(*offsets)},
        "mesh": {"element_length": "24 in"},
    }
    return build_model(bridge_from_data(data | tables))


def middle_girders_share(model):
    """Of a load over it at midspan."""
    girder = member(model, "G2")
    read = solved(model, point_load(model, L / 2, girder.offset), **LIMP)
    return 2 * read(outputs.reaction(model, girder, 0))


def share_by_flexibility(left, right, cross_beam):
    """`cross_beam` is its deflection under a unit load at the middle girder, resting on the outer two."""
    girder = L**3 / (48 * STEEL * 4500)
    away = cross_beam + girder * (left**2 + right**2) / (left + right) ** 2
    return away / (away + girder)


def test_a_diaphragm_shares_load_among_girders_at_unequal_spacing():
    model = three_girders(
        (12, 60, 156),
        sections={"cross": section(100, 6, 12, torsion_constant="1e-3 in4")},
        diaphragms={"section": "cross", "at": inches(L / 2)},
    )
    expected = share_by_flexibility(48, 96, 48**2 * 96**2 / (3 * STEEL * 100 * 144))
    assert middle_girders_share(model) == pytest.approx(expected, rel=2e-3)


def test_a_cross_frame_shears_as_its_truss_does():
    """With heavy chords: in a beam their force varies along a panel, which adds a third to their part."""
    bars = {"diagonal": "0.5 in2", "bottom_chord": "8 in2", "top_chord": "8 in2"}
    model = three_girders(
        (12, 84, 156),
        sections={"frame": {"cross_frame": {"width": "72 in", "depth": "24 in", **bars}}},
        diaphragms={"section": "frame", "at": inches(L / 2)},
    )
    # In each X panel the diagonals halve the shear of 1/2, and the chords carry the moment at their crossing.
    diagonal = math.hypot(72, 24)
    truss = 4 * ((diagonal / 24 / 4) ** 2 * diagonal / 0.5 + (36 / 2 / 24) ** 2 * 72 / 8) / STEEL
    assert middle_girders_share(model) == pytest.approx(share_by_flexibility(72, 72, truss), rel=0.01)


def test_timber_planks_span_across_the_girders():
    planks = {"material": "timber", "thickness": "4 in", "longitudinal_factor": 1e-4}
    model = three_girders(
        (12, 84, 156), deck=planks, mesh={"element_length": "24 in", "element_width": "4 in"}
    )
    read = solved(model, model.grid.patch((0, L), (48, 48)) / L, **{"stiffness_factor": 1e5})
    shares = [2 * read(outputs.reaction(model, girder, 0)) for girder in model.bridge.members]
    assert shares == pytest.approx([13 / 32, 22 / 32, -3 / 32], abs=0.01)


def test_a_hinged_joint_between_units_passes_shear_but_no_moment():
    def far_share(**tables):
        model = three_girders(
            (12, 84, 156), mesh={"element_length": "24 in", "element_width": "4 in"}, **tables
        )
        changed = {"stiffness_factor": 1e5, "longitudinal_factor": 1e-4}
        read = solved(model, model.grid.patch((0, L), (48, 48)) / L, **changed)
        return 2 * read(outputs.reaction(model, member(model, "G3"), 0))

    assert far_share() == pytest.approx(-3 / 32, abs=0.01)
    assert far_share(hinges={"joint": {"y": inches(84)}}) == pytest.approx(0, abs=0.003)


def floor(interface, **stringers):
    data = {
        "spans": inches(240, 240),
        "width": "240 in",
        "deck": {"thickness": f"{THICKNESS} in"},
        "sections": {
            "floor": section(4500, 20, 36, torsion_constant="1e-3 in4"),
            "stringer": section(INERTIA, torsion_constant="1e-3 in4"),
        },
        "floor_beams": {"section": "floor", "count": 3, "interface": interface},
        "stringers": {"section": "stringer", "at": inches(60, 180), **stringers},
        "mesh": {"element_length": "24 in", "element_width": "20 in"},
    }
    return build_model(bridge_from_data(data))


@pytest.mark.parametrize(("stringers", "share"), [({"pinned_at": "crossings"}, 1 / 2), ({}, 11 / 16)])
def test_stringers_bring_their_load_to_a_floor_beam(stringers, share):
    model = floor("clear", **stringers)
    stiff = {f"FB{number}.stiffness_factor": 1e4 for number in (1, 2, 3)}
    read = solved(model, point_load(model, 120, 60), **LIMP, **stiff)
    assert read(outputs.moment(model, member(model, "FB2"), 120)) == pytest.approx(share * 30, rel=2e-3)


@pytest.mark.parametrize(("interface", "peak"), [("unconnected", 1.5), ("clear", 1)])
def test_a_wheel_over_a_floor_beam_loads_it_directly_only_if_the_deck_bears_on_it(interface, peak):
    """The moment peaks under the wheel; if the load comes through the stringers, it is level instead."""
    model = floor(interface, pinned_at="crossings")
    read = solved(model, point_load(model, 240, 120), **{"deck.modulus": 10.0})
    middle, third = (read(outputs.moment(model, member(model, "FB2"), y, alone=True)) for y in (120, 80))
    assert middle / third == pytest.approx(peak, rel=0.02)


@pytest.mark.parametrize(
    ("name", "value", "added"),
    [
        ("deck.added_mass", 2e-4, 2e-4 * WIDTH),
        ("zones.whole.added_mass", 3e-4, 3e-4 * WIDTH),
        ("mass_factor", 3.0, 2 * 490 * AREA / 12**3 / 1000),
    ],
)
def test_any_mass_can_be_a_parameter(name, value, added):
    model = twin_beams(tables={"zones": {"whole": {"along": inches(0, L)}}})
    values = {key: value if key.endswith(name) else own for key, own in model.bridge.nominal_values().items()}
    expected = math.pi / 2 / L**2 * math.sqrt(APART * GRAVITY / (WEIGHT + added))
    assert natural_modes(model, values, 1).frequencies[0] == pytest.approx(expected, rel=5e-3)


def test_girders_hinged_in_their_span_are_refused_by_the_place():
    with pytest.raises(InputError, match=r"mechanism.* x = 20 ft"):
        model = twin_beams(tables={"hinges": {"crack": {"stations": inches(240)}}}, joints=inches(240))
        require_stable(model, model.bridge.nominal_values())


def test_a_distorted_mesh_is_refused_by_its_key():
    with pytest.raises(InputError, match=r"mesh: the mesh is distorted.* 20 ft long"):
        twin_beams(tables={"mesh": {"element_length": "20 ft", "element_width": "2 in"}})
    with pytest.raises(InputError, match=r"skew: .*70"):
        twin_beams(tables={"skew": "85 deg"})
