from itertools import pairwise

import pytest

from calib.bridge.file import parse_bridge, read_bridge
from calib.bridge.sections import gauge_height
from calib.core.errors import InputError
from tests.bridge.examples import GIRDERS, SLAB, member

CURBS = """
[sections.curb]
plates = [{ width = "12 in", height = "9 in" }]
[edges]
section = "curb"
at = ["6 in", "23.5 ft"]
"""


def test_girders_are_centred_named_and_share_the_deck():
    bridge = parse_bridge(GIRDERS)
    assert [(each.name, each.offset) for each in bridge.members] == [
        ("G1", 36), ("G2", 108), ("G3", 180), ("G4", 252)
    ]  # fmt: skip
    assert [each.strip for each in bridge.members] == list(pairwise([0, 72, 144, 216, 288]))
    assert [support.position for support in bridge.members[0].supports] == [0, 480]
    assert bridge.members[0].segments[0].soffit == pytest.approx(-3 - 29.8)


def test_unequal_spacings_start_from_the_first_member():
    bridge = parse_bridge(GIRDERS.replace('"6 ft"', '["5 ft", "6 ft", "7 ft"]\nfirst = "2 ft"'))
    assert [each.offset / 12 for each in bridge.members] == pytest.approx([2, 7, 13, 20])


def test_a_file_in_si_units_is_the_same_bridge():
    metric = GIRDERS
    for us, si in {"40 ft": "12.192 m", "24 ft": "731.52 cm", "6 in": "152.4 mm", "6 ft": "1.8288 m"}.items():
        metric = metric.replace(us, si)
    first = parse_bridge(GIRDERS + 'slip_stiffness = "1 kip/in/in"')
    second = parse_bridge(metric + 'slip_stiffness = "6.894757 MPa"')
    assert second.nominal_values() == pytest.approx(first.nominal_values())
    assert [each.offset for each in second.members] == pytest.approx([each.offset for each in first.members])
    assert second.length == pytest.approx(first.length)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "Creek bridge.toml"
    path.write_bytes(f"# 15° or so{GIRDERS}".replace("\n", "\r\n").encode(encoding))
    bridge = read_bridge(path)
    assert (bridge.name, bridge.length) == ("Creek bridge", 480)


def test_skew_shifts_x_along_the_supports():
    bridge = parse_bridge('skew = "45 deg"' + GIRDERS)
    assert bridge.x_at(0, 288) == pytest.approx(144)
    assert bridge.station(100, 0) == pytest.approx(244)


def test_a_later_exception_wins_and_the_rest_is_inherited():
    bridge = parse_bridge(
        GIRDERS + 'section_loss = 0.1\nmembers.exterior.section = "W24x76"\nmembers.G4.section = "W27x94"'
    )
    assert [each.segments[0].section.inertia for each in bridge.members] == [2100, 4470, 4470, 3270]
    assert {each.section_loss for each in bridge.members} == {0.1}


def test_a_slab_gets_strips_between_its_curbs():
    bridge = parse_bridge(SLAB + 'bars = [{ size = "#8", spacing = "6 in", height = "2 in" }]' + CURBS)
    assert bridge.roadway == (12, 276)
    assert all(each.rated and len(each.supports) == 2 for each in bridge.members)
    bounds = [0, *range(12, 277, 33), 288]
    assert [each.strip for each in bridge.members] == list(pairwise(bounds))
    assert member(bridge, "T1").segments[0].section.bars[0].area.mean == pytest.approx(0.79 * 33 / 6)


def test_curbs_and_diaphragms_of_a_girder_bridge_are_not_rated_and_take_no_deck():
    bridge = parse_bridge(GIRDERS + CURBS + '[diaphragms]\nsection = "C15x33.9"\ncount = 3')
    curb, diaphragm = member(bridge, "E1"), member(bridge, "D2")
    assert (curb.rated, curb.strip, curb.supports, curb.segments[0].soffit) == (False, (6, 6), (), 3)
    assert (diaphragm.rated, diaphragm.interface) == (False, "clear")
    assert (diaphragm.offset, diaphragm.start, diaphragm.end) == (240, 36, 252)
    assert diaphragm.segments[0].soffit + 7.5 == pytest.approx(-3 - 29.8 / 2)


def test_stringers_rest_on_floor_beams_and_floor_beams_on_bearings(root):
    bridge = read_bridge(root / "models/llano.toml")
    stringer, beam = member(bridge, "S1"), member(bridge, "FB2")
    assert not stringer.supports
    assert [joint.position / 12 for joint in stringer.joints] == [0, 22, 44, 66, 88]
    assert [support.position for support in beam.supports] == [0, 310.5]
    assert beam.strip == (132, 396)


def test_only_springs_that_were_not_designed_can_be_released():
    properties = parse_bridge(
        GIRDERS
        + """slip_stiffness = "5 kip/in/in"
        members.G4.stiffness_factor = 2
        [[supports]]
        lines = 1
        bearing = "pin"
        [[supports]]
        lines = 2
        members = "G1"
        rotational_stiffness = "1000 kip-ft/rad"
        [[supports]]
        lines = 2
        members = ["G2", "G3"]
        rotational_stiffness = "1000 kip-ft/rad"
        designed = true
        """
    ).properties
    released = {name: (entry.value, entry.release) for name, entry in properties.items()}
    assert released["girders.G1.slip_stiffness"] == (5, "slip")
    assert released["girders.G4.stiffness_factor"] == (2, None)
    assert released["girders.G1.supports.2.rotational_stiffness"] == (pytest.approx(12_000), "restraint")
    assert released["girders.G3.supports.2.rotational_stiffness"] == (pytest.approx(12_000), None)
    assert released["girders.G4.supports.2.rotational_stiffness"] == (0, "restraint")
    pin, release = released["girders.G1.supports.1.longitudinal_stiffness"]
    assert release is None
    assert pin > 1000 * 29_000 * 31.7 / 480


def test_connectors_leave_no_slip_spring():
    assert not any("slip" in name for name in parse_bridge(GIRDERS + 'interface = "connectors"').properties)


def test_dead_loads_are_weights_per_length_of_bridge():
    loads = parse_bridge(
        'roadway = ["1 ft", "23 ft"]'
        + GIRDERS
        + """[dead_loads]
        asphalt.thickness = "3 in"
        walk = { pressure = "50 psf", across = ["0 ft", "4 ft"] }
        rails = { weight = "30 plf", at = ["0 ft", "24 ft"] }
        """
    ).dead_loads
    assert [load.weight * 12_000 for load in loads] == pytest.approx([140 * 0.25 * 22, 200, 30, 30])
    assert [load.across for load in loads] == [(12, 276), (0, 48), (0, 0), (288, 288)]
    assert [load.is_surfacing for load in loads] == [True, False, False, False]


def test_a_gauge_named_after_a_standard_location_follows_the_section():
    girder = parse_bridge(
        GIRDERS
        + """gauges = { bottom_flange = "bottom_flange_inner", low = "5 in" }
        cover_plates = [{ along = ["10 ft", "30 ft"], width = "9 in", thickness = "0.5 in" }]
        """
    ).members[0]
    soffit = -3 - 29.8
    assert gauge_height(girder, 60, "Bottom flange") == pytest.approx(soffit + 0.76)
    assert gauge_height(girder, 240, "bottom_flange") == pytest.approx(soffit + 0.76)
    assert gauge_height(girder, 240, "bottom_fiber") == pytest.approx(soffit - 0.5)
    assert gauge_height(girder, 60, "low") == pytest.approx(gauge_height(girder, 60, "127 mm"))
    assert gauge_height(girder, 60, "deck_top") == pytest.approx(3)
    for location, message in [("web", "no location 'web'"), ("50 in", "outside G1"), ("", "has no location")]:
        with pytest.raises(InputError, match=message):
            gauge_height(girder, 60, location)
