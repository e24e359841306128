import pytest

from calib.bridge.degrees import degree_of, stiffness_for
from calib.bridge.file import parse_bridge, read_bridge
from calib.bridge.selectors import choose_names, select_properties
from calib.core.errors import InputError
from tests.bridge.examples import GIRDERS


@pytest.mark.parametrize(
    ("selector", "girders"),
    [
        ("girders.G2.slip_stiffness", "2"),
        ("girders.g2-g4.slip_stiffness", "234"),
        ("girders.G4, G1.slip_stiffness", "14"),
        ("girders.interior.slip_stiffness", "23"),
        ("exterior.slip_stiffness", "14"),
        ("G1,G3.slip_stiffness", "13"),
        ("girders.slip_stiffness", "1234"),
        ("slip_stiffness", "1234"),
    ],
)
def test_a_selector_chooses_members(selector, girders):
    chosen = select_properties(parse_bridge(GIRDERS), selector)
    assert chosen == tuple(f"girders.G{n}.slip_stiffness" for n in girders)


def test_a_selector_chooses_support_lines():
    bridge = parse_bridge(GIRDERS)
    assert select_properties(bridge, "girders.exterior.supports.2.rotational_stiffness") == tuple(
        f"girders.{name}.supports.2.rotational_stiffness" for name in ("G1", "G4")
    )
    assert len(select_properties(bridge, "supports.longitudinal_stiffness")) == 8


def test_a_range_of_names_that_hold_hyphens():
    assert choose_names("A-1-A-3", [["A-1", "A-2", "A-3", "A-4"]]) == ["A-1", "A-2", "A-3"]


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        ("girder.slip_stiffness", "Did you mean 'girders'"),
        ("girders.G5.modulus", "unknown member 'G5'"),
        ("girders.slip", "names no property"),
        ("girders.supports.3.rotational_stiffness", "unknown support '3'"),
        ("supports.vertical_stiffness", "rigid until"),
        ("girders..modulus", "not a selector"),
    ],
)
def test_a_wrong_selector_says_what_would_do(selector, message):
    with pytest.raises(InputError, match=message):
        select_properties(parse_bridge(GIRDERS), selector)


def test_properties_are_set_by_selector_with_or_without_quotes():
    values = parse_bridge(
        GIRDERS + '[properties]\n"girders.G1,G2.torsion_factor" = 3\ngirders.G2.torsion_factor = 5'
    ).nominal_values()
    assert [values[f"girders.G{n}.torsion_factor"] for n in (1, 2, 3)] == [3, 5, 1]


def test_end_fixity_is_the_fixity_factor_of_the_composite_section(root):
    # The report gives 1329 in4 for an interior girder of SM-5 with its deck.
    bridge = read_bridge(root / "models/sm-5.toml")
    spring = 3 * 29_000 * 1329 / 487
    assert degree_of(bridge, "girders.G7.supports.1.rotational_stiffness", spring) == pytest.approx(
        0.5, 0.005
    )


def test_every_spring_of_every_model_has_a_degree_that_inverts(root):
    for path in (root / "models").glob("*.toml"):
        bridge = read_bridge(path)
        for name in (name for name, entry in bridge.properties.items() if entry.release):
            assert degree_of(bridge, name, 0.0) == 0
            assert degree_of(bridge, name, stiffness_for(bridge, name, 0.3)) == pytest.approx(0.3)
