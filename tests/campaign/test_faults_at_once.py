"""One round of edits cures all that can be known to be wrong."""

import pytest

import calib
from calib.campaign.campaign import read_campaign
from tests.small import BRIDGE, CAMPAIGN

HEADING = "case,quantity,member,x_ft,location,value,unit\n"


def faults_of(folder, rows, bridge=BRIDGE, campaign=CAMPAIGN):
    for name, text in {
        "bridge.toml": bridge,
        "campaign.toml": campaign,
        "measurements.csv": HEADING + rows,
    }.items():
        (folder / name).write_text(text)
    with pytest.raises(calib.InputError) as raised:
        read_campaign(folder)
    return [str(fault) for fault in raised.value.faults]


def test_a_faulty_bridge_file_does_not_hide_unknown_paths_and_cases(tmp_path):
    thickness, path, case = faults_of(
        tmp_path,
        "lft-stop,deflection,G1,15,,0.1,in\nmiddle-stop,deflection,G1,15,,0.1,in\n",
        BRIDGE.replace('"6 in"', '"6"'),
        CAMPAIGN.replace('path = "middle"', 'path = "midle"'),
    )
    assert "deck.thickness" in thickness and "unknown path 'midle'" in path
    assert "row 2" in case and "Did you mean 'left-stop'" in case


def test_a_case_on_a_faulty_path_is_still_known_and_its_gauges_are_checked(tmp_path):
    path, case, member = faults_of(
        tmp_path,
        "lft-stop,deflection,G1,15,,0.1,in\nLEFT-STOP,deflection,G9,15,,0.1,in\n",
        campaign=CAMPAIGN.replace('y = "6 ft"', 'y = "60 ft"'),
    )
    assert "paths.left" in path and "Did you mean 'left-stop'" in case and "unknown member 'G9'" in member


def test_a_row_with_two_faults_has_both_named(tmp_path):
    case, member = faults_of(tmp_path, "lft-stop,deflection,G9,15,,0.1,in\n")
    assert "unknown case" in case and "unknown member" in member
