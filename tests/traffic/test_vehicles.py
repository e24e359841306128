import numpy as np
import pytest

from calib.core.errors import InputError
from calib.traffic.lanes import lane_count, standard_impact
from calib.traffic.vehicle_file import parse_vehicle, read_vehicle
from calib.traffic.vehicles import library_names, library_vehicle

FT = 12.0
TONS = {
    "H-15": 15, "H-20": 20, "HS-20": 36, "HL-93": 36, "Type 3": 25, "Type 3S2": 36, "Type 3-3": 40,
    "Lane-type": 40, "SU4": 27, "SU5": 31, "SU6": 34.75, "SU7": 38.75, "NRL": 40, "EV2": 28.75, "EV3": 43,
}  # fmt: skip
CRANE = {"axle_loads": ["8 kip", "32 kip", "32 kip"], "axle_spacings": ["14 ft", "14 ft"], "gauge": "6 ft"}


def test_the_library_has_the_manuals_weights():
    assert {name: library_vehicle(name).tons for name in library_names()} == TONS


@pytest.mark.parametrize(("typed", "name"), [("hs20", "HS-20"), ("Hs–20", "HS-20"), ("3s2", "Type 3S2")])
def test_names_ignore_case_and_hyphens(typed, name):
    assert library_vehicle(typed).name == name


def test_an_unknown_vehicle_lists_the_known_ones():
    with pytest.raises(InputError, match=r"unknown vehicle 'HS25'.*Known: H-15.*EV3"):
        library_vehicle("HS25")


@pytest.mark.parametrize(("feet", "lanes"), [(11, 1), (17.9, 1), (18, 2), (35.9, 2), (10.9725 / 0.3048, 3)])
def test_lane_count(feet, lanes):
    assert lane_count(feet * FT) == lanes


def test_standard_impact_is_capped():
    assert [standard_impact(feet * FT) for feet in (20, 75)] == pytest.approx([0.3, 0.25])


def test_a_file_that_spells_out_hs20_has_its_wheels(tmp_path):
    path = tmp_path / "crane.toml"
    path.write_text('axle_loads = ["8 kip", "32 kip", "32 kip"]\naxle_spacings = ["14 ft", "14 ft"]\n')
    crane = read_vehicle(path)
    assert (crane.name, crane.tons, crane.category) == ("crane", 36, "permit")
    assert crane.wheels(400, 100) == pytest.approx(library_vehicle("HS-20").wheels(400, 100))


def test_an_si_file_is_the_same_vehicle():
    loads, spacings = ["35.5858 kN", "14514.96 kg", "142.343 kN"], ["4.2672 m", "4267.2 mm"]
    si = parse_vehicle({"axle_loads": loads, "axle_spacings": spacings, "gauge": "1.8288 m"})
    assert si.wheels(0, 0) == pytest.approx(parse_vehicle(CRANE).wheels(0, 0), rel=1e-5)


def test_wheels_are_listed_from_the_drivers_left_whichever_way_it_heads():
    axle = {"wheel_loads": ["1 kip", "2 kip", "3 kip"], "wheel_spacings": ["2 ft", "4 ft"]}
    vehicle = parse_vehicle({"axles": [axle]})
    assert vehicle.wheels(0, 0) == pytest.approx(np.array([[0, 36, 1], [0, 12, 2], [0, -36, 3]]))
    assert vehicle.wheels(0, 0, -1)[:, 1] == pytest.approx([-36, -12, 36])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"axle_spacings": ["14 ft"]}, "axle_spacings: there are 1 spacings for 3 axles"),
        ({"axle_loads": None}, "axle_loads: this key is missing"),
        ({"axle_loads": ["8 kip", "-3 kip", "8 kip"]}, r"axle_loads\[2\]"),
        ({"axle_loads": ["8 kip", "nan kip", "8 kip"]}, r"axle_loads\[2\]"),
        ({"axle_loads": [8, 32, 32]}, "unit"),
        ({"axle_loads": ["8000 kip"] * 3}, "8000 kip on one axle"),
        ({"axle_spacings": ["0 ft", "4 ft"]}, r"axle_spacings\[1\]"),
        ({"gauge": "72 ft"}, "between its outer wheels"),
        ({"wheel_spacings": ["2 ft"]}, "placed twice"),
        ({"axles": [{"load": "8 kip"}]}, "given twice"),
        ({"guage": "6 ft"}, "gauge"),
    ],
)
def test_a_mistake_is_named(change, message):
    with pytest.raises(InputError, match=message):
        parse_vehicle(CRANE | change, "crane.toml")


def test_all_faults_in_the_axles_are_listed_at_once():
    axles = [{"load": "8 kip", "spacing": "4 ft"}, {"wheel_loads": ["1 kip"] * 3}, {"spacing": "4 ft"}]
    with pytest.raises(InputError) as caught:
        parse_vehicle({"axles": axles})
    places = [fault.place for fault in caught.value.faults]
    assert places == ["axles[1].spacing", "axles[2].wheel_loads", "axles[2].spacing", "axles[3]"]
